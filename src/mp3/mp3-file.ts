import type { ByteStream } from '../core/byte-stream.js';
import { ByteCursor } from '../core/cursor.js';
import { FormatInput } from '../core/format-input.js';
import { identify } from '../core/identify.js';
import { limitError } from '../core/limits.js';
import type { Settings } from '../core/options.js';
import type { Task } from '../core/task.js';
import type { WarningCode } from '../core/warnings.js';
import { Framer } from './framer.js';
import type { Gap } from './gap.js';
import { exactLength } from './header.js';
import { trimFromItunes } from './itunes-gapless.js';
import { type Mp3Options, resolveMp3Settings } from './options.js';
import { warmUpLength, Player } from './player.js';
import { IDENTIFYING_BYTES, readPrologue } from './prologue.js';
import { SeekIndex } from './seek-index.js';
import { readClosingTags } from './tags/closing-tags.js';
import { TagStore } from './tags/tag-store.js';
import { type Frame, Timeline } from './timeline.js';
import type { Trim } from './vbr-header.js';

const OUTPUT_SAMPLE_BYTES = 4;

/**
 * An MPEG audio stream, for every interface: its format, tags, samples, length and seeking.
 * Positions count samples per channel at the output rate, from the start of the part that was asked for.
 */
export class Mp3File {
  readonly tags: TagStore;
  readonly warnings: ReadonlyMap<string, WarningCode>;
  // These are set by `open`.
  firstFrame!: Frame;
  sampleRate = 0;
  channels = 0;

  private readonly cursor: ByteCursor;
  private readonly settings: Settings;
  private audioStart = 0;
  private audioEnd = Infinity;
  private firstTrim: Trim | undefined;
  private windowStart = 0;
  private windowEnd = Infinity;
  private player!: Player;
  private index: SeekIndex | undefined;
  private wholeLength: number | undefined;
  private hasClosingTags = false;
  private outputBytes = 0;

  constructor(
    stream: ByteStream,
    private readonly options: Mp3Options,
  ) {
    const settings = resolveMp3Settings(options);
    this.settings = settings;
    this.warnings = settings.warnings;
    this.cursor = new ByteCursor(stream);
    this.tags = new TagStore(settings);
  }

  get canSeek(): boolean {
    return this.cursor.stream.seek !== undefined;
  }

  get bytesRead(): number {
    return this.cursor.position;
  }

  /** Of the first audio frame, in kbit/s. */
  get bitrate(): number {
    const { header, length } = this.firstFrame;
    return header.bitrate || Math.round((length - header.paddingBytes) / exactLength(header, 1));
  }

  /** Exact once the end has been seen. Before that, what the header says, or `NaN`. */
  get knownLength(): number {
    if (this.wholeLength !== undefined) return this.withinWindow(this.wholeLength);
    const { segment, header } = this.firstFrame;
    const frames = segment.vbr?.frames || NaN;
    const declared = Math.max(frames * header.samples - segment.trim.start - segment.trim.end, 0);
    return this.withinWindow(Math.round((declared * this.sampleRate) / header.sampleRate));
  }

  /** Reads up to the first frame. `keepsBytes` is false if no samples will be asked for. */
  *open(keepsBytes = true): Task<void> {
    const { cursor, options } = this;
    const input = new FormatInput('mp3', cursor, this.settings);
    this.audioEnd = yield* readPrologue(input, this.tags);
    this.audioStart = cursor.position;
    const head = (yield* cursor.peek(IDENTIFYING_BYTES)).slice();
    const comment = options.gapless === false ? undefined : this.tags.findComment('iTunSMPB');
    if (comment) this.firstTrim = yield* trimFromItunes(comment, cursor, this.audioEnd);

    const timeline = this.newTimeline(keepsBytes);
    const first = yield* timeline.next();
    if (!first) throw noAudio(input, head, this.audioStart);
    this.firstFrame = first;
    this.sampleRate = timeline.outputRate!;
    this.channels = options.channels ?? first.header.channels;
    this.windowStart = Math.round((options.start ?? 0) * this.sampleRate);
    this.windowEnd = this.windowStart + Math.round((options.duration ?? Infinity) * this.sampleRate);
    this.player = new Player(timeline, first, this, this.windowStart, this.settings.warn);
    if (this.windowStart > 0 && keepsBytes) yield* this.seek(0);
  }

  /** The next interleaved samples, never empty and borrowed until the next call, or `null` at the end. */
  *read(): Task<Float32Array | null> {
    const { player, channels } = this;
    const samples = player.position < this.windowEnd ? yield* player.read() : undefined;
    if (!samples) {
      player.release();
      if (samples === null) yield* this.reachEnd(player.timeline);
      return null;
    }
    const excess = (player.position - this.windowEnd) * channels;
    const result = excess > 0 ? samples.subarray(0, -excess) : samples;
    const { limits } = this.settings;
    this.outputBytes += result.length * OUTPUT_SAMPLE_BYTES;
    if (this.outputBytes <= limits.maxOutputBytes) return result;
    throw limitError(limits, 'maxOutputBytes', 'the output', { format: 'mp3', offset: this.cursor.position });
  }

  /** False, with nothing changed, if the stream cannot seek or is shorter than that. */
  *seek(position: number): Task<boolean> {
    const target = this.windowStart + position;
    if (!this.canSeek || !(position >= 0 && target <= this.windowEnd)) return false;
    const index = yield* this.scanTo(target);
    if (position > 0 && target > index.timeline.outputLength) return false;

    const timeline = this.newTimeline(true);
    const frame = index.frameBefore(target - warmUpLength(this.sampleRate));
    if (frame) timeline.resumeAt(frame);
    else this.cursor.seek(this.audioStart);
    this.player.release();
    this.player = new Player(timeline, undefined, this, target, this.settings.warn);
    return true;
  }

  /** Exact for a stream that can seek, which is scanned the first time. */
  *measureLength(): Task<number> {
    if (this.canSeek && this.wholeLength === undefined) yield* this.scanTo(Infinity);
    return this.knownLength;
  }

  /** In place of decoding: shows every frame, the first too, to `onFrame`. */
  *walkFrames(onFrame: (frame: Frame) => void): Task<void> {
    const { timeline } = this.player;
    for (
      let frame: Frame | null = this.firstFrame;
      frame;
      frame = timeline.nextAtHand() ?? (yield* timeline.next())
    ) {
      onFrame(frame);
    }
    yield* this.reachEnd(timeline);
  }

  /** Adds the tags at the end of a stream that can seek. A pipe's are added when it has been read. */
  *findClosingTags(): Task<void> {
    const { size } = this.cursor.stream;
    if (this.hasClosingTags || !this.canSeek) return;
    // The chunks after a WAV file's audio cannot be read backwards.
    if (size === undefined || this.audioEnd < Infinity) return void (yield* this.scanTo(Infinity));
    const { position, length } = this.firstFrame;
    yield* readClosingTags(this.cursor, position + length, size, undefined, this.tags);
    this.hasClosingTags = true;
  }

  close(): void | Promise<void> {
    this.player?.release();
    return this.cursor.stream.close();
  }

  private withinWindow(length: number): number {
    return Math.max(Math.min(length, this.windowEnd) - this.windowStart, 0);
  }

  private newTimeline(keepsBytes: boolean): Timeline {
    const { limits, warn } = this.settings;
    const framer = new Framer(this.cursor, this.audioEnd, this.canSeek ? 0 : limits.maxTagBytes);
    const outputRate = this.sampleRate || this.options.sampleRate;
    const gapless = this.options.gapless ?? true;
    return new Timeline(framer, { gapless, firstTrim: this.firstTrim, outputRate, keepsBytes, warn });
  }

  private *scanTo(position: number): Task<SeekIndex> {
    const index = (this.index ??= new SeekIndex(this.cursor, this.newTimeline(false), this.audioStart));
    yield* index.extendTo(position);
    if (index.hasEnded) yield* this.reachEnd(index.timeline);
    return index;
  }

  private *reachEnd({ outputLength, closingGap: gap, endPosition }: Timeline): Task<void> {
    if (this.wholeLength !== undefined) return;
    this.wholeLength = outputLength;
    this.hasClosingTags = true;
    if (!gap) return;
    const tagsStart = yield* readClosingTags(this.cursor, gap.start, endPosition, gap, this.tags);
    this.warnOfEnd(gap, Math.min(tagsStart, this.audioEnd));
  }

  private warnOfEnd(gap: Gap, end: number): void {
    const { warn } = this.settings;
    if (gap.startsWithCutFrame)
      warn('INCOMPLETE', `the last frame, at byte ${gap.start}, is incomplete and was left out`);
    else if (gap.firstJunk < end)
      warn(
        'TRAILING_DATA',
        `ignored ${end - gap.firstJunk} bytes that are not audio at byte ${gap.firstJunk}`,
      );
    if (gap.hasCutTag) warn('DAMAGED_TAG', 'the file ends inside a tag');
  }
}

function noAudio(input: FormatInput, head: Uint8Array, offset: number): Error {
  if (head.length === 0) {
    return input.error(
      'TRUNCATED',
      offset > 0 ? 'no audio: the file ends after its tags' : 'not MPEG audio: it is empty',
    );
  }
  const kind = identify(head);
  if (kind) return input.error('UNSUPPORTED', `not MPEG audio: it is ${kind}`);
  return input.error('CORRUPT', 'not MPEG audio: no complete frame was found');
}
