import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { identify } from '../../../core/identify.js';
import type { Task } from '../../../core/task.js';
import { readClosingGap } from '../../packets/gap.js';
import type { PcmBlock, PcmSource, SourceContext } from '../../source.js';
import { readClosingTags } from '../../tags/closing-tags.js';
import { searchId3v2 } from '../../tags/leading-tags.js';
import { type Moment, secondsAt } from '../../time.js';
import { Player, WARM_UP_SECONDS } from './decoding/player.js';
import { Framer } from './framing/framer.js';
import { exactLength, type FrameHeader } from '../../codecs/mpeg/header.js';
import { IDENTIFYING_BYTES, readPrologue } from './framing/prologue.js';
import { computeFrameBefore, isComputable } from './timing/computed-seek.js';
import type { Frame } from './timing/frame.js';
import { trimFromItunes } from './timing/itunes-gapless.js';
import { SeekIndex } from './timing/seek-index.js';
import { Timeline, type TimelineOptions } from './timing/timeline.js';
import type { Trim } from './framing/vbr-header.js';

/** Fewer frames than this at the start are strays, and do not set the layout. */
const SETTLED_FRAMES = 4;
const MAX_OPENING_FRAMES = 16;

export interface IndexProvider {
  /** The file's index, once it reaches past this time or to the end. */
  extendTo(seconds: number, source: Mp3Source): Task<SeekIndex>;
}

/** MPEG audio, bare or in a WAV file. */
export function* openMpeg(context: SourceContext): Task<Mp3Source> {
  const audioEnd = yield* readPrologue(
    new FormatInput('mp3', context.cursor, context.settings),
    context.tags,
    context.expected,
  );
  return yield* new Mp3Source(context, audioEnd).open();
}

export class Mp3Source implements PcmSource {
  readonly format = 'mp3';
  end: Moment | undefined;
  /** The first that is no stray. */
  firstFrame!: Frame;
  readonly audioStart: number;
  private firstTrim: Trim | undefined;
  player!: Player;
  private index: SeekIndex | undefined;
  private isComputable: boolean | undefined;
  private hasClosingTags = false;

  constructor(
    readonly context: SourceContext,
    /** Where a WAV file says that the audio ends, or `undefined` outside one. */
    readonly wavEnd: number | undefined,
  ) {
    this.audioStart = context.cursor.position;
  }

  get layout(): FrameHeader {
    return this.firstFrame.header;
  }

  /** Where the header says that the audio ends. */
  get statedEnd(): Moment | undefined {
    const { segment, header, run } = this.firstFrame;
    const frames = segment.vbr?.frames;
    return frames
      ? { run, offset: Math.max(frames * header.samples - segment.trim.start - segment.trim.end, 0) }
      : undefined;
  }

  /** Of the first audio frame, in kbit/s. */
  get bitrate(): number {
    const { header, length } = this.firstFrame;
    return header.bitrate || Math.round((length - header.paddingBytes) / exactLength(header, 1));
  }

  private get audioEnd(): number {
    return this.wavEnd ?? Infinity;
  }

  *open(): Task<this> {
    const { cursor, settings, tags, gapless, needsSamples } = this.context;
    const head = (yield* cursor.peek(IDENTIFYING_BYTES)).slice();
    const comment = gapless ? tags.findValue(':iTunSMPB') : undefined;
    if (comment) this.firstTrim = yield* trimFromItunes(comment, cursor, this.audioEnd);

    const timeline = this.newTimeline(needsSamples);
    const opening: Frame[] = [];
    let [first, count]: [Frame | undefined, number] = [undefined, 0];
    for (
      let frame;
      count < SETTLED_FRAMES && opening.length < MAX_OPENING_FRAMES && (frame = yield* timeline.next());
    ) {
      const { sampleRate, channels } = frame.header;
      if (sampleRate !== first?.header.sampleRate || channels !== first.header.channels)
        [first, count] = [frame, 0];
      count += frame.stride?.count ?? 1;
      opening.push(frame);
    }
    if (!first)
      throw noAudio(new FormatInput('mp3', cursor, settings), head, this.audioStart, this.context.expected);
    this.firstFrame = count >= SETTLED_FRAMES ? first : opening[0];
    const { trackGain, trackPeak } = this.firstFrame.segment.vbr ?? {};
    tags.headerGain = { trackGain, trackPeak };
    this.player = new Player(timeline, opening, 0, this.context);
    return this;
  }

  *read(): Task<PcmBlock | null> {
    const block = yield* this.player.read();
    const { timeline } = this.player;
    if (this.end && secondsAt(timeline.clock) > secondsAt(this.end)) {
      // The file has grown.
      this.end = undefined;
      if (this.index?.hasEnded) this.index.reopen(this.newTimeline(false));
    }
    if (!block) yield* this.reachEnd(timeline);
    return block;
  }

  *seek(seconds: number): Task<void> {
    const { cursor } = this.context;
    if (!cursor.stream.seek) return void (this.player.fromSeconds = seconds);
    const from = seconds - WARM_UP_SECONDS;
    const frame = (yield* this.computeFrame(from)) ?? (yield* this.indexTo(seconds)).frameBefore(from);
    const timeline = this.newTimeline(true);
    if (frame) timeline.resumeAt(frame);
    else cursor.seek(this.audioStart);
    this.player.release();
    this.player = new Player(timeline, [], seconds, this.context);
  }

  *findEnd(): Task<void> {
    yield* this.scan(Infinity);
  }

  *scan(seconds: number): Task<Moment> {
    if (yield* this.computeFrame(seconds)) {
      const end = this.statedEnd!;
      return seconds < secondsAt(end) ? end : (this.end ??= end);
    }
    const index = yield* this.indexTo(seconds);
    // Another read may have taken a shared index to the end, and what lies there does not concern this one.
    if (secondsAt(index.timeline.clock) > seconds && (!index.hasEnded || index !== this.index))
      return index.timeline.clock.now;
    yield* this.reachEnd(index.timeline);
    return this.end!;
  }

  *findLaterTags(): Task<void> {
    const { cursor, tags } = this.context;
    const { size } = cursor.facts;
    if (this.hasClosingTags) return;
    // The chunks after a WAV file's audio cannot be read backwards.
    if (size === undefined || this.audioEnd < Infinity) return yield* this.findEnd();
    const { position } = cursor;
    if (!tags.hasId3v2) {
      cursor.seek(this.audioStart);
      yield* searchId3v2(cursor, tags);
      cursor.seek(position);
    }
    yield* readClosingTags(cursor, this.firstFrame.position + this.firstFrame.length, size, undefined, tags);
    this.hasClosingTags = true;
  }

  release(): void {
    this.player.release();
  }

  private *computeFrame(seconds: number): Task<Frame | undefined> {
    const { context, firstFrame } = this;
    if (seconds === Infinity) return undefined;
    this.isComputable ??= yield* isComputable(context, firstFrame);
    return this.isComputable ? yield* computeFrameBefore(context, firstFrame, seconds) : undefined;
  }

  private *indexTo(seconds: number): Task<SeekIndex> {
    const { cursor, shared } = this.context;
    if (shared) return yield* (shared.mpegIndex as IndexProvider).extendTo(seconds, this);
    this.index ??= new SeekIndex(cursor, this.newTimeline(false), this.audioStart);
    const { position } = cursor;
    yield* this.index.extendTo(seconds);
    cursor.seek(position);
    return this.index;
  }

  /** `apart` is for a scan that outlasts this source, and so uses none of its cursor, listeners and tags. */
  newTimeline(
    keepsBytes: boolean,
    apart?: { cursor: ByteCursor } & Pick<TimelineOptions, 'warn' | 'onLayoutChange'>,
  ): Timeline {
    const { settings, tags, gapless, onLayoutChange } = this.context;
    const { cursor } = apart ?? this.context;
    const framer = new Framer(
      cursor,
      this.audioEnd,
      cursor.stream.seek ? 0 : settings.limits.maxTagBytes,
      apart ? undefined : tags,
    );
    return new Timeline(framer, {
      gapless,
      firstTrim: this.firstTrim,
      keepsBytes,
      warn: settings.warn,
      onLayoutChange,
      ...apart,
    });
  }

  *reachEnd({ clock, closingGap: gap, endPosition }: Timeline): Task<void> {
    if (this.end) return;
    this.end = clock.now;
    this.hasClosingTags = true;
    if (gap) yield* readClosingGap(this.context, gap, endPosition, this.audioEnd);
  }
}

function noAudio(input: FormatInput, head: Uint8Array, offset: number, expected = 'MPEG audio'): Error {
  if (head.length === 0) {
    return input.error(
      'TRUNCATED',
      offset > 0 ? 'no audio: the file ends after its tags' : `not ${expected}: it is empty`,
    );
  }
  const kind = identify(head);
  if (kind) return input.error('UNSUPPORTED', `not ${expected}: it is ${kind}`);
  return input.error('CORRUPT', `not ${expected}: no complete frame was found`);
}
