import { byteString, isAllZero } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { Layout } from '../../layout.js';
import type { PcmBlock, PcmSource, SourceContext, SourceDescription } from '../../source.js';
import { readClosingTags } from '../../tags/closing-tags.js';
import { readLeadingTag } from '../../tags/leading-tags.js';
import { startsTag } from '../../tags/locate.js';
import { type Moment, startOf } from '../../time.js';
import { CHUNK_HEADER_BYTES, parseChunkHeader, readOtherChunk, skipChunk } from './chunks.js';
import type { PcmDescription } from './format-chunks.js';
import { type SampleReader, sampleReaderFor } from '../../codecs/pcm/sample-formats.js';

export interface DataChunk {
  cursor: ByteCursor;
  start: number;
  /** As stated. `Infinity` is for up to the end of the file. */
  size: number;
  /** Where the file's header says that the file ends. */
  fileEnd: number;
  /** Of the chunks' sizes. */
  isLittleEndian: boolean;
}

const BLOCK_SAMPLES = 32 * KIB;
/** Less than this after the stated end is junk, and no audio. */
const LEAST_OVERRUN_BYTES = 4 * KIB;
const CLOSING_CHUNK =
  /^\0?(LIST|id3 |ID3|TAG|APETAGEX|cue |JUNK|PAD |bext|iXML|smpl|RIFF|FORM|COMM|MARK|NAME|ANNO)/;

/** Uncompressed samples in one chunk. */
export class RawSource implements PcmSource {
  readonly layout: Layout;
  end: Moment | undefined;
  private readonly run;
  private readonly cursor: ByteCursor;
  private readonly frameBytes: number;
  private readonly readSamples: SampleReader;
  private output = new Float32Array(0);
  private dataEnd: number;
  private isEndChecked = false;
  private hasReadRest = false;

  constructor(
    readonly format: string,
    private readonly context: SourceContext,
    private readonly description: PcmDescription,
    private readonly data: DataChunk,
  ) {
    this.layout = description.layout;
    this.run = startOf(this.layout.sampleRate).run;
    this.cursor = data.cursor;
    this.frameBytes = description.bytes * this.layout.channels;
    this.readSamples = sampleReaderFor(description);
    this.dataEnd = data.start + data.size;
  }

  *open(): Task<this> {
    const { size = 0, isRemote } = this.cursor.facts;
    // Looking behind the samples would cost a request, which a reader that goes straight on can do without.
    if (!isRemote || this.dataEnd >= size) yield* this.settleEnd();
    return this;
  }

  /** Finds the end of the samples in a source that can seek. */
  private *settleEnd(): Task<void> {
    const { cursor } = this;
    const { seek } = cursor.stream;
    const { size } = cursor.facts;
    if (this.end || !seek || size === undefined) return;
    if (!this.isEndChecked && this.dataEnd < size) {
      const { position } = cursor;
      cursor.seek(this.dataEnd);
      yield* this.checkEnd();
      cursor.seek(position);
    }
    this.isEndChecked = true;
    this.endAt(Math.min(this.dataEnd, size));
  }

  *read(): Task<PcmBlock | null> {
    const { layout, run, cursor, frameBytes } = this;
    const frames = Math.min(yield* this.framesAhead(), Math.ceil(BLOCK_SAMPLES / layout.channels));
    if (frames === 0) return (yield* this.readRest(), null);
    if (this.output.length < frames * layout.channels)
      this.output = new Float32Array(frames * layout.channels);
    const { offset } = this.momentAt(cursor.position);
    const [bytes, samples] = [
      cursor.take(frames * frameBytes),
      this.output.subarray(0, frames * layout.channels),
    ];
    this.readSamples(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), samples);
    return { samples, layout, run, offset };
  }

  *seek(seconds: number): Task<void> {
    const { cursor, frameBytes } = this;
    const target = Math.floor(seconds * this.layout.sampleRate);
    yield* this.settleEnd();
    if (this.end) return cursor.seek(this.data.start + Math.min(target, this.end.offset) * frameBytes);
    for (
      let frames;
      (frames = Math.min(yield* this.framesAhead(), target - this.momentAt(cursor.position).offset)) > 0;
    )
      cursor.at += frames * frameBytes;
  }

  *findEnd(): Task<void> {
    yield* this.findLaterTags();
  }

  *describe(seconds: number): Task<SourceDescription> {
    const { cursor, layout } = this;
    yield* this.seek(cursor.stream.seek ? Infinity : seconds);
    if ((yield* this.framesAhead()) === 0) yield* this.readRest();
    const bitrate = (8 * this.frameBytes * layout.sampleRate) / 1000;
    return {
      container: this.format,
      codec: 'pcm',
      bitsPerSample: this.description.bitsPerSample,
      bitrate,
      reach: this.end ?? this.momentAt(cursor.position),
    };
  }

  *findLaterTags(): Task<void> {
    const { position } = this.cursor;
    yield* this.seek(Infinity);
    yield* this.readRest();
    this.cursor.seek(position);
  }

  release(): void {}

  private momentAt(position: number): Moment {
    return { run: this.run, offset: Math.floor((position - this.data.start) / this.frameBytes) };
  }

  private endAt(position: number): void {
    this.end = this.momentAt(position);
    const stated = this.momentAt(this.dataEnd).offset;
    if (this.end.offset < stated && stated < Infinity)
      this.context.settings.warn(
        'INCOMPLETE',
        `the file is cut short: it has ${this.end.offset} of its ${stated} samples`,
      );
    // One byte may be the chunk's padding, which some writers count.
    else if ((this.dataEnd - this.data.start) % this.frameBytes > 1)
      this.context.settings.warn('INCOMPLETE', 'the audio ends inside a sample, which was left out');
  }

  /** How many whole frames are available, which is 0 only at the end. */
  private *framesAhead(): Task<number> {
    const { cursor, frameBytes } = this;
    if (!this.isEndChecked && this.dataEnd - cursor.position < frameBytes) yield* this.checkEnd();
    if (this.dataEnd - cursor.position >= frameBytes) yield* cursor.fill(frameBytes);
    return Math.max(Math.floor(Math.min(cursor.available, this.dataEnd - cursor.position) / frameBytes), 0);
  }

  /** A recorder that crashes leaves the sizes of some time before, or of no samples at all. */
  private *checkEnd(): Task<void> {
    const { cursor, data, dataEnd } = this;
    this.isEndChecked = true;
    const isUnset = data.size === 0;
    const after = (yield* cursor.peek(dataEnd - cursor.position + LEAST_OVERRUN_BYTES)).subarray(
      dataEnd - cursor.position,
    );
    const chunk = parseChunkHeader(after, after[0] === 0 ? 1 : 0, data.isLittleEndian);
    const isChunk =
      CLOSING_CHUNK.test(byteString(after.subarray(0, 9))) || (chunk && dataEnd + chunk.size < data.fileEnd);
    if (
      isChunk ||
      after.length === 0 ||
      (!isUnset && (after.length < LEAST_OVERRUN_BYTES || isAllZero(after)))
    )
      return;
    this.dataEnd = Infinity;
    if (!isUnset)
      this.context.settings.warn(
        'DAMAGED_AUDIO',
        'the audio goes on past the size in its header, and was read to the end of the file',
      );
  }

  /** After the last frame: the chunks that follow. */
  private *readRest(): Task<void> {
    const { cursor, data } = this;
    const { tags, settings } = this.context;
    if (!this.end) this.endAt(cursor.position);
    tags.setDuration(this.end!.offset / this.layout.sampleRate);
    if (this.hasReadRest || this.dataEnd === Infinity) return;
    this.hasReadRest = true;
    let isWhole = yield* skipChunk(cursor, { id: '', size: data.size }, this.dataEnd - cursor.position);
    for (; isWhole && (yield* cursor.fill(1)); yield) {
      if (yield* readLeadingTag(cursor, tags)) continue;
      const { position } = cursor;
      const head = yield* cursor.peek(LEAST_OVERRUN_BYTES);
      const chunk = parseChunkHeader(head, 0, data.isLittleEndian);
      if (startsTag(head, 0) && cursor.stream.seek && cursor.facts.size)
        return void (yield* readClosingTags(cursor, position, cursor.facts.size, undefined, tags));
      if (startsTag(head, 0) || isAllZero(head)) return;
      if (!chunk || /^(RIFF|FORM|data)$/.test(chunk.id))
        return settings.warn('TRAILING_DATA', `ignored what follows the audio, from byte ${position} on`);
      cursor.at += CHUNK_HEADER_BYTES;
      isWhole = yield* readOtherChunk(cursor, chunk, data.isLittleEndian, tags);
    }
  }
}
