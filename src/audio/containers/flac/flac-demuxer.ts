// Native FLAC: metadata, and then frames. The metadata may be missing, or come again where files were joined.
import { hasText } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { seekByBisection, type SeekPoint, type SeekPoints } from '../../packets/bisection.js';
import { type OpenTrack, openTrack } from '../../packets/open-track.js';
import { skipToByte } from '../../packets/skip-to-byte.js';
import { describeJunk, type Loss, silenceFor } from '../../packets/timing.js';
import type { Demuxer, Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import { readClosingTags } from '../../tags/closing-tags.js';
import { ID3V1_BYTES, skippableTagLength, startsTag, TAG_HEAD_BYTES } from '../../tags/locate.js';
import type { FlacFormat } from '../../codecs/flac/flac-format.js';
import {
  type FrameHeader,
  hasSameLayout,
  MAX_HEADER_BYTES,
  maxFrameBytes,
  parseFrameHeader,
} from '../../codecs/flac/frame-header.js';
import { MAGIC, parseStreamInfo, type StreamInfo } from '../../codecs/flac/metadata.js';
import type { PacketLength, Track } from '../../codecs/types.js';
import { peekSuccessor } from './framing.js';
import { readMetadata } from './metadata.js';

/** The largest frame of plain samples. */
const MAX_SEARCH_BYTES = 2 * MIB;

export function* openFlac(context: SourceContext): Task<Demuxer> {
  return yield* new FlacDemuxer(context).open();
}

class FlacDemuxer implements Demuxer, SeekPoints {
  readonly container = 'flac';
  track!: OpenTrack<FlacFormat>;
  private current!: OpenTrack<FlacFormat>;
  private readonly input: FormatInput;
  private readonly cursor: ByteCursor;
  private info: StreamInfo | undefined;
  /** By the frames' own count: the sample that should come next, and the one that came first. */
  private expected: number | undefined;
  private origin: number | undefined;
  /** The sample that came first after the last metadata. */
  private partOrigin: number | undefined;
  /** How many samples a step in the frames' numbers stands for. */
  private unit = 0;
  private loss: Loss | undefined;
  /** The first frame in the loss that has a header. */
  private lostFrame: { blockSize: number; isCut: boolean } | undefined;
  private longestFrame = 0;
  private hasEnded = false;

  constructor(private readonly context: SourceContext) {
    this.cursor = context.cursor;
    this.input = new FormatInput('flac', context.cursor, context.settings);
  }

  get statedSamples(): number | undefined {
    return this.track.format.stream.samples || undefined;
  }

  *open(): Task<this> {
    const { cursor, input } = this;
    const { tags, settings } = this.context;
    const { position } = cursor;
    if (hasText(yield* cursor.peek(MAGIC.length), 0, MAGIC)) {
      const info = yield* readMetadata(input, tags);
      this.info = parseStreamInfo(info, input);
      this.expected = 0;
      this.track = this.startPart({ headers: [info], tags: this.info.channels > 2 ? tags : undefined });
      return this;
    }
    const header = yield* this.skipToFrames(Infinity);
    if (!header) throw input.corrupt('no complete frame was found');
    if (cursor.position > position)
      settings.warn('LEADING_DATA', `ignored ${cursor.position - position} bytes before the first frame`);
    this.track = this.startPartAt(header);
    return this;
  }

  *next(): Task<Packet[] | null> {
    const { cursor } = this;
    if (this.hasEnded) return null;
    if (
      cursor.available < MAX_HEADER_BYTES &&
      !(yield* cursor.fill(MAX_HEADER_BYTES)) &&
      cursor.available === 0
    )
      return this.finish();
    const header = parseFrameHeader(cursor.bytes, cursor.at, this.info);
    if (!header) return (yield* this.passOther(), []);
    const { distance, header: successor } = yield* peekSuccessor(cursor, header, this.info);
    const isAll = distance === cursor.available;
    let length = successor ? distance : this.measure(cursor.bytes.subarray(cursor.at, cursor.at + distance));
    // Its samples may look like headers. Inside damage that is not worth a long look for each header.
    if (length === 'cut short' && !this.loss)
      length = this.measure(yield* cursor.peek(maxFrameBytes(header)));
    if (typeof length !== 'number') {
      const isCut = length === 'cut short' && isAll;
      if (!this.loss) this.lostFrame = { blockSize: header.blockSize, isCut };
      return (this.lose(1), []);
    }
    if (header.hasVariableBlocks) this.unit = 1;
    else if (successor) this.unit = header.blockSize / (successor.number - header.number);
    return this.packetsFor(header, length);
  }

  *findLaterTags(): Task<void> {
    const { size } = this.cursor.facts;
    if (size !== undefined)
      yield* readClosingTags(this.cursor, this.cursor.position, size, undefined, this.context.tags);
  }

  seek(sample: number): Task<number | undefined> {
    return seekByBisection(this, this.cursor, sample);
  }

  *findAfter(position: number): Task<SeekPoint | undefined> {
    this.cursor.seek(position);
    const header = yield* this.skipToFrames(position + MAX_SEARCH_BYTES);
    if (!header || !hasSameLayout(header, this.track.format.stream) || this.origin === undefined)
      return undefined;
    return { position: this.cursor.position, sample: header.number * this.unit - this.origin };
  }

  resumeAt({ position, sample }: SeekPoint): void {
    this.cursor.seek(position);
    this.expected = sample + this.origin!;
  }

  /** A call that only looks for tags has no decoder, and need not know where the frame ends. */
  private measure(bytes: Uint8Array): PacketLength {
    const { codec, format } = this.current;
    return codec.measure?.(bytes, format, this.input) ?? bytes.length;
  }

  private packetsFor(header: FrameHeader, length: number): Packet[] {
    const { cursor, loss } = this;
    const { position } = cursor;
    const packets = [];
    const sample = header.number * (this.unit ||= header.blockSize);
    // With no bytes lost, a stream that was cut out of a longer one starts where it starts.
    const missing = this.origin === undefined && !loss ? 0 : sample - (this.expected ?? sample);
    const isSameLayout = hasSameLayout(header, this.current.format.stream);
    if (loss || (missing > 0 && isSameLayout))
      packets.push(
        silenceFor(this.current, loss ?? { position, bytes: 0 }, missing, this.context.settings.warn),
      );
    if (missing < 0 || (this.origin === undefined && sample > 0)) this.current.isWhole = false;
    if (!isSameLayout) {
      this.current.isWhole = false;
      this.startPartAt(header);
    }
    this.origin ??= sample - (packets[0]?.length ?? 0);
    this.partOrigin ??= sample - (packets[0]?.length ?? 0);
    this.expected = sample + header.blockSize;
    this.longestFrame = Math.max(this.longestFrame, length);
    this.loss = this.lostFrame = undefined;
    packets.push({
      track: this.current,
      bytes: cursor.take(length),
      position,
      skip: 0,
      length: header.blockSize,
    });
    return packets;
  }

  private startPart(track: Omit<Track, 'codec'>): OpenTrack<FlacFormat> {
    return (this.current = openTrack(this.context.codecs, { codec: 'flac', ...track }, this.input));
  }

  /** Where no metadata describes the frames. */
  private startPartAt({ sampleRate, channels, bits }: FrameHeader): OpenTrack<FlacFormat> {
    return this.startPart({ headers: [], layout: { sampleRate, channels }, bitsPerSample: bits });
  }

  private lose(count: number): void {
    (this.loss ??= { position: this.cursor.position, bytes: 0 }).bytes += count;
    this.cursor.at += count;
  }

  /** For whatever is no frame. */
  private *passOther(): Task<void> {
    const { cursor, input } = this;
    const head = yield* cursor.peek(TAG_HEAD_BYTES);
    if (hasText(head, 0, MAGIC) && (head[4] & 0x7f) === 0) {
      this.warnOfEnding();
      const tags = this.context.tags.forPassing(cursor.position);
      const info = yield* readMetadata(input, tags);
      this.info = parseStreamInfo(info, input);
      tags?.announce();
      [this.expected, this.unit, this.loss, this.lostFrame] = [0, 0, undefined, undefined];
      this.partOrigin = undefined;
      return void this.startPart({ headers: [info] });
    }
    if (!this.loss && startsTag(head, 0))
      return void (yield* cursor.skip(skippableTagLength(head, 0) || ID3V1_BYTES));
    let count = 1;
    while (
      count < cursor.available &&
      cursor.bytes[cursor.at + count] !== 0xff &&
      cursor.bytes[cursor.at + count] !== MAGIC.charCodeAt(0)
    )
      count++;
    this.lose(count);
  }

  private finish(): Packet[] {
    const { loss, lostFrame } = this;
    this.hasEnded = true;
    // A cut leaves less than a frame.
    const stated =
      loss && loss.bytes > 1.5 * this.longestFrame && this.longestFrame > 0
        ? (this.current.format.stream.samples ?? 0) - this.expected!
        : 0;
    const missing = stated > 0 ? stated : lostFrame && !lostFrame.isCut ? lostFrame.blockSize : 0;
    if (!loss || missing === 0) return (this.warnOfEnding(), []);
    const silence = silenceFor(this.current, loss, missing, this.context.settings.warn);
    [this.expected, this.loss] = [(this.expected ?? 0) + silence.length, undefined];
    this.warnOfEnding();
    return [silence];
  }

  private warnOfEnding(): void {
    const { loss, expected = 0 } = this;
    const { warn } = this.context.settings;
    const stated = this.current.format.stream.samples ?? 0;
    if (loss && (this.lostFrame || stated === 0)) this.current.isWhole = false;
    const count = expected - (this.partOrigin ?? 0);
    if (expected < stated && this.lostFrame)
      warn('INCOMPLETE', `the file is cut short: it has ${count} of its ${stated} samples`);
    // A part that was copied out of a longer file keeps that file's header.
    else if (expected < stated)
      warn('INCOMPLETE', `the header states ${stated} samples, and the file has ${count}`);
    else if (loss && this.lostFrame)
      warn('INCOMPLETE', `the last frame, at byte ${loss.position}, is incomplete and was left out`);
    else if (loss) warn('TRAILING_DATA', describeJunk(loss));
  }

  /** To a frame that another follows. */
  private *skipToFrames(limit: number): Task<FrameHeader | undefined> {
    const { cursor, info } = this;
    for (; yield* skipToByte(cursor, 0xff, limit); cursor.at++) {
      const header = parseFrameHeader(yield* cursor.peek(MAX_HEADER_BYTES), 0, info);
      if (header && (yield* peekSuccessor(cursor, header, info)).header) return header;
    }
    return undefined;
  }
}
