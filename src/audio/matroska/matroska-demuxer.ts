// Matroska and WebM (RFC 9559). Segments and clusters are stepped into and never out of, so their sizes need not
// be known.
import { readBigEndian } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { skipToByte } from '../packets/scan.js';
import { describeJunk, type Loss, PacketTimer, silenceFor, trimEnd, trimStart } from '../packets/timing.js';
import type { Demuxer, Packet, PacketCodec } from '../packets/types.js';
import type { SourceContext } from '../source.js';
import { PRECEDENCE, type TagStore } from '../tags/tag-store.js';
import type { ReadFrame } from '../tags/types.js';
import {
  Element,
  type ElementHeader,
  ID,
  integerLength,
  MAX_ELEMENT_HEADER_BYTES,
  parseElementHeader,
  readInteger,
} from './ebml.js';
import { unlace } from './lacing.js';
import { METADATA_READERS, textFrame } from './metadata.js';
import { openTrack, type Track } from './track.js';

/** A larger block is video. */
const MAX_BLOCK_BYTES = MIB;
const HEADERS: readonly number[] = [ID.header, ID.seekHead, ID.info, ID.tracks];
const IGNORED: readonly number[] = [ID.void, ID.crc32, ID.cues, ID.position, ID.previousSize];
const CLUSTER_FIRST_BYTE = 0x1f;

export function* openMatroska(context: SourceContext): Task<Demuxer> {
  return yield* new MatroskaDemuxer(context).open();
}

class MatroskaDemuxer implements Demuxer {
  container = 'matroska';
  codec!: PacketCodec;
  private readonly cursor: ByteCursor;
  private readonly input: FormatInput;
  private tags: TagStore | undefined;
  private track: Track | undefined;
  private timer!: PacketTimer;
  private segment = { start: 0, end: Infinity };
  private clusterEnd: number | undefined;
  /** Where a seek head says that metadata is. */
  private readonly indexed = new Set<number>();
  private secondsPerTick = 1e-3;
  private clusterTicks = 0;
  /** When the last block ended, by its timestamp. */
  private expectedSeconds = 0;
  private toSkip = 0;
  private loss: Loss | undefined;
  private isCut = false;

  constructor(private readonly context: SourceContext) {
    ({ cursor: this.cursor, tags: this.tags } = context);
    this.input = new FormatInput('matroska', context.cursor, context.settings);
  }

  *open(): Task<this> {
    while (this.clusterEnd === undefined && (yield* this.readElement())) yield;
    if (!this.track)
      throw this.clusterEnd === undefined && (this.isCut || !this.loss)
        ? this.input.truncated('its headers')
        : this.input.corrupt('it has no list of tracks');
    this.codec = this.track.codec;
    return this;
  }

  *next(): Task<Packet[] | null> {
    const packets = yield* this.readElement();
    if (packets) return packets;
    const { loss, cursor } = this;
    const { warn } = this.context.settings;
    const stated = Math.max(...[this.segment.end, this.clusterEnd ?? 0].filter(Number.isFinite));
    if (this.isCut || cursor.position < stated)
      warn('INCOMPLETE', `the file is cut short at byte ${cursor.position}`);
    else if (loss && loss.position >= this.segment.end) warn('TRAILING_DATA', describeJunk(loss));
    else if (loss)
      warn(
        'DAMAGED_AUDIO',
        `the last ${loss.bytes} bytes, from byte ${loss.position} on, are damaged and were left out`,
      );
    return null;
  }

  *findLaterTags(): Task<void> {
    // The set grows if one seek head points to another.
    for (const position of this.indexed) {
      if (position >= (this.cursor.stream.size ?? Infinity)) continue;
      this.cursor.seek(position);
      const id = parseElementHeader(yield* this.cursor.peek(MAX_ELEMENT_HEADER_BYTES), 0)?.id ?? 0;
      if (id === ID.seekHead || METADATA_READERS.has(id)) yield* this.readElement();
    }
  }

  release(): void {
    this.track?.codec.release();
  }

  private *readElement(): Task<Packet[] | null> {
    const { cursor } = this;
    if (
      cursor.available < MAX_ELEMENT_HEADER_BYTES &&
      !(yield* cursor.fill(MAX_ELEMENT_HEADER_BYTES)) &&
      cursor.available === 0
    )
      return null;
    const { position } = cursor;
    const header = parseElementHeader(cursor.bytes, cursor.at);
    if (!header || !this.isPlausible(header)) return (yield* this.skipToCluster(), []);
    const { id, size } = header;
    cursor.at += header.length;
    const end = cursor.position + size;
    if (id === ID.segment) this.segment = { start: cursor.position, end };
    else if (id === ID.cluster) this.clusterEnd = end;
    else if (!this.wants(header, position)) this.isCut = !(yield* cursor.skip(size));
    else if (cursor.available >= size || (yield* cursor.fill(size)))
      return this.take(id, cursor.take(size), position);
    else [this.isCut, cursor.at] = [true, cursor.bytes.length];
    return [];
  }

  /** Inside a cluster only some elements can come, which is how damage shows. */
  private isPlausible({ id, size, length }: ElementHeader): boolean {
    if (id === ID.segment || id === ID.cluster) return true;
    if (size === Infinity) return false;
    if (this.clusterEnd === undefined || HEADERS.includes(id) || METADATA_READERS.has(id)) return true;
    const { position } = this.cursor;
    const fits = position >= this.clusterEnd || position + length + size <= this.clusterEnd;
    return (
      fits && (id === ID.simpleBlock || id === ID.blockGroup || id === ID.timestamp || IGNORED.includes(id))
    );
  }

  private wants({ id, size }: ElementHeader, position: number): boolean {
    if (id === ID.simpleBlock || id === ID.blockGroup || id === ID.timestamp) return size <= MAX_BLOCK_BYTES;
    if (METADATA_READERS.has(id)) return this.tags?.admits(position, size, 'Matroska') ?? false;
    if (HEADERS.includes(id) && size > this.context.settings.limits.maxMetadataBytes)
      throw this.input.overLimit('maxMetadataBytes', 'a Matroska header');
    return HEADERS.includes(id);
  }

  private *skipToCluster(): Task<void> {
    const { cursor } = this;
    const { position } = cursor;
    this.isCut = cursor.available < MAX_ELEMENT_HEADER_BYTES && position < this.segment.end;
    do cursor.at++;
    while (
      (yield* skipToByte(cursor, CLUSTER_FIRST_BYTE)) &&
      readBigEndian(yield* cursor.peek(4), 0, 4) !== ID.cluster
    );
    this.lose(position, cursor.position - position);
  }

  private lose(position: number, bytes: number): void {
    (this.loss ??= { position, bytes: 0 }).bytes += bytes;
    this.timer?.interrupt();
  }

  private take(id: number, bytes: Uint8Array, position: number): Packet[] {
    if (id === ID.simpleBlock) return this.packetsOf(bytes, position, 0);
    const element = new Element(bytes);
    if (id === ID.blockGroup) {
      const block = element.child(ID.block);
      if (block)
        return this.packetsOf(block.bytes, position, element.child(ID.discardPadding)?.signedNumber ?? 0);
      this.lose(position, bytes.length);
    } else if (id === ID.timestamp) {
      this.clusterTicks = element.number;
    } else {
      this.takeHeader(id, new Element(new Uint8Array(bytes)), position);
    }
    return [];
  }

  private takeHeader(id: number, element: Element, position: number): void {
    const { context } = this;
    if (id === ID.header) {
      // Recordings are joined by putting one after another.
      if (this.track) [this.tags, this.clusterEnd] = [context.tags.forPassing(position), undefined];
      else if (element.child(ID.docType)?.text === 'webm') this.container = 'webm';
    } else if (id === ID.seekHead) {
      for (const seek of element.all(ID.seek))
        this.indexed.add(this.segment.start + (seek.child(ID.seekPosition)?.number ?? 0));
    } else if (id === ID.info) {
      this.secondsPerTick = (element.child(ID.timestampScale)?.number || 1e6) / 1e9;
      context.tags.vendor ??= element.child(ID.writingApp)?.text;
      const title = element.child(ID.title);
      if (title && this.tags?.admits(position, title.bytes.length, 'Matroska'))
        this.addFrames([textFrame('TITLE', title)], position, PRECEDENCE.chunks);
    } else if (id !== ID.tracks) {
      this.addFrames(METADATA_READERS.get(id)!(element, this.track?.uid), position, PRECEDENCE.own);
    } else if (!this.track || this.clusterEnd === undefined) {
      this.release();
      this.track = openTrack(element, this.input, this.tags, context.loadOpus);
      [this.timer, this.toSkip, this.expectedSeconds] = [
        new PacketTimer(this.track.codec),
        this.track.preSkip,
        0,
      ];
    }
  }

  private addFrames(found: Iterable<ReadFrame>, position: number, precedence: number): void {
    const tags = this.tags!;
    const frames: ReadFrame[] = [];
    for (const frame of found) {
      if (!tags.admitsFrame()) break;
      frames.push(frame);
    }
    tags.add(position, precedence, () => frames);
    if (tags !== this.context.tags) tags.announce();
  }

  /** Padding is in nanoseconds at the block's end, or at its start if it is negative. */
  private packetsOf(block: Uint8Array, position: number, padding: number): Packet[] {
    if (!this.track || readInteger(block, 0) !== this.track.number) return [];
    const { codec } = this.track;
    const { sampleRate } = codec.layout;
    const at = integerLength(block[0]);
    const frames =
      block.length > at + 2 ? unlace(block.subarray(at + 3), (block[at + 2] >> 1) & 3) : undefined;
    if (!frames) return (this.lose(position, block.length), []);
    const packets = frames.flatMap((frame) => this.timer.packetOf(frame, position) ?? []);
    const seconds = (this.clusterTicks + ((readBigEndian(block, at, 2) << 16) >> 16)) * this.secondsPerTick;
    const length = packets.reduce((sum, packet) => sum + packet.length, 0);
    if (this.loss) {
      // The first lapped packet after a loss yields nothing, and about half its block is missing for that.
      const unlapped = codec.isLapped ? codec.blockSizeOf(frames[0]) / 2 : 0;
      const missing = Math.round((seconds - this.expectedSeconds) * sampleRate) + unlapped;
      packets.unshift(silenceFor(codec, this.loss, missing, this.context.settings.warn));
    }
    [this.loss, this.expectedSeconds] = [undefined, seconds + length / sampleRate];
    const discarded = Math.round((padding * sampleRate) / 1e9);
    trimEnd(packets, discarded);
    this.toSkip = trimStart(packets, Math.max(this.toSkip, Math.min(-discarded, length)));
    return packets;
  }
}
