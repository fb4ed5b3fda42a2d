// Matroska and WebM (RFC 9559). Segments and clusters are stepped into and never out of, so their sizes need not
// be known.
import { concatBytes, readBigEndian } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { OpenTrack } from '../../packets/open-track.js';
import { skipToByte } from '../../packets/skip-to-byte.js';
import { describeJunk, type Loss } from '../../packets/timing.js';
import type { Demuxer, Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import {
  Element,
  type ElementHeader,
  hasWrongCrc,
  ID,
  integerLength,
  MAX_ELEMENT_HEADER_BYTES,
  parseElementHeader,
  readInteger,
} from './ebml.js';
import { unlace } from './lacing.js';
import { METADATA, SegmentMetadata } from './metadata.js';
import { type ClockState, TrackClock } from './track-clock.js';
import { chooseTrack, type TrackEntry } from './track.js';
import { areSkippable, HEADERS, KNOWN, TELLING_BYTES, trackNumberIn } from './unknown-elements.js';

/** A larger block is most likely video, and is read only if its start says otherwise. */
const USUAL_BLOCK_BYTES = MIB;
/** For a block, and for a cluster whose CRC is to be checked. */
const MAX_HELD_BYTES = 16 * MIB;
/** Beside its clusters, a segment has a handful of elements. */
const MAX_INDEXED = 256;
const BLOCKS_PER_TURN = 16;
const CLUSTER_FIRST_BYTE = 0x1f;

interface SavedState {
  position: number;
  clock: ClockState;
  segment: { start: number; end: number; hasTracks: boolean };
  clusterEnd: number;
  clusterTicks: number;
  secondsPerTick: number;
}

export function* openMatroska(context: SourceContext): Task<Demuxer> {
  return yield* new MatroskaDemuxer(context).open();
}

class MatroskaDemuxer implements Demuxer {
  container = 'matroska';
  track!: OpenTrack;
  private readonly cursor: ByteCursor;
  private readonly input: FormatInput;
  private metadata: SegmentMetadata | undefined;
  private entry: TrackEntry | undefined;
  private clock!: TrackClock;
  private segment = { start: 0, end: Infinity, hasTracks: false };
  private clusterEnd: number | undefined;
  /** Where a seek head says that elements are, and which. */
  private readonly indexed = new Map<number, number | undefined>();
  /** These two are `NaN` until they are stated. */
  private secondsPerTick = NaN;
  private clusterTicks = NaN;
  private loss: Loss | undefined;
  private isCut = false;

  constructor(private readonly context: SourceContext) {
    this.cursor = context.cursor;
    this.metadata = new SegmentMetadata(context.tags);
    this.input = new FormatInput('matroska', context.cursor, context.settings);
  }

  *open(): Task<this> {
    if (readBigEndian(yield* this.cursor.peek(4), 0, 4) !== ID.header)
      throw this.input.error(
        'CORRUPT',
        'it is a later piece of a WebM or Matroska recording, and the first piece, which has the headers, is missing; join the pieces in order',
      );
    while (this.clusterEnd === undefined && (yield* this.readElement())) yield;
    if (!this.entry)
      throw this.clusterEnd === undefined && (this.isCut || !this.loss)
        ? this.input.truncated('its headers')
        : this.input.corrupt('it has no list of tracks');
    this.track = this.entry.track;
    return this;
  }

  *next(): Task<Packet[] | null> {
    const packets = yield* this.readElement();
    if (packets) return packets.length > 0 ? this.withBlocksAtHand(packets) : packets;
    this.announceJoinedPart();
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

  save(): SavedState | undefined {
    const { cursor, segment, clusterEnd, clusterTicks, secondsPerTick } = this;
    if (this.entry!.track !== this.track || clusterEnd === undefined || this.loss || this.isCut)
      return undefined;
    const { position } = cursor;
    return {
      position,
      clock: this.clock.save(),
      segment: { ...segment },
      clusterEnd,
      clusterTicks,
      secondsPerTick,
    };
  }

  restore({ position, clock, segment, ...fields }: SavedState): void {
    this.cursor.seek(position);
    this.clock.restore(clock);
    Object.assign(this, fields, { segment: { ...segment }, loss: undefined });
  }

  *findLaterTags(): Task<void> {
    yield* this.readIndexed(METADATA);
  }

  /** Adds the simple blocks that follow in the cluster and are in memory already, since each turn has a cost of its own. */
  private withBlocksAtHand(packets: Packet[]): Packet[] {
    const { cursor } = this;
    for (let count = 1; count < BLOCKS_PER_TURN && cursor.bytes[cursor.at] === ID.simpleBlock; count++) {
      const { position } = cursor;
      const header = parseElementHeader(cursor.bytes, cursor.at);
      const room = Math.min(cursor.available, (this.clusterEnd ?? 0) - position, USUAL_BLOCK_BYTES);
      if (!header || header.length + header.size > room) break;
      cursor.at += header.length;
      packets.push(...this.packetsOf(cursor.take(header.size), position, 0));
    }
    return packets;
  }

  private *readIndexed(ids: readonly number[]): Task<void> {
    // The map grows if one seek head points to another.
    for (const position of this.indexed.keys()) {
      if (position >= (this.cursor.facts.size ?? Infinity)) continue;
      this.cursor.seek(position);
      const header = parseElementHeader(yield* this.cursor.peek(MAX_ELEMENT_HEADER_BYTES), 0);
      if (header && header.size < Infinity && (header.id === ID.seekHead || ids.includes(header.id)))
        yield* this.readElement();
      yield;
    }
  }

  /** An editor moves a header that has grown to the end of the file. */
  private *findLaterHeaders(): Task<void> {
    const { cursor, segment } = this;
    const { position } = cursor;
    if (segment.hasTracks && this.secondsPerTick) return;
    if (cursor.stream.seek) {
      yield* this.readIndexed([ID.info, ID.tracks]);
      cursor.seek(position);
    } else if (
      !segment.hasTracks &&
      [...this.indexed].some(([at, id]) => id === ID.tracks && at > position)
    ) {
      const problem =
        'the Matroska file lists its tracks after the audio, so it needs a source that can seek';
      throw this.input.error('UNSUPPORTED', problem);
    }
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
    const parentEnd = position < (this.clusterEnd ?? 0) ? this.clusterEnd! : undefined;
    const isPlausible =
      header &&
      (KNOWN.has(header.id)
        ? this.fits(header, parentEnd)
        : yield* areSkippable(cursor, parentEnd ?? this.segment.end, this.entry?.number));
    if (!isPlausible) return (yield* this.skipToCluster(), []);
    const { id, size } = header;
    cursor.at += header.length;
    if (id === ID.segment)
      this.segment = { start: cursor.position, end: cursor.position + size, hasTracks: false };
    else if (id === ID.cluster) yield* this.enterCluster(size, position);
    else if (
      !this.wants(header, position, size > USUAL_BLOCK_BYTES ? yield* cursor.peek(TELLING_BYTES) : undefined)
    )
      this.isCut = !(yield* cursor.skip(size));
    else if (cursor.available >= size || (yield* cursor.fill(size)))
      return this.take(id, cursor.take(size), position);
    else [this.isCut, cursor.at] = [true, cursor.bytes.length];
    return [];
  }

  private fits({ id, size, length }: ElementHeader, parentEnd = Infinity): boolean {
    if (id === ID.segment || id === ID.cluster) return true;
    if (size === Infinity) return false;
    return this.cursor.position + length + size <= parentEnd || HEADERS.includes(id) || METADATA.includes(id);
  }

  private *enterCluster(size: number, position: number): Task<void> {
    const { cursor, context } = this;
    const isFirst = this.clusterEnd === undefined;
    [this.clusterEnd, this.clusterTicks] = [cursor.position + size, NaN];
    if (isFirst) {
      yield* this.findLaterHeaders();
      this.announceJoinedPart();
    }
    if (!context.needsSamples || size > MAX_HELD_BYTES || (yield* cursor.peek(1))[0] !== ID.crc32) return;
    const body = yield* cursor.peek(size);
    // The damage may be in another track, or in one packet of hundreds, so the audio is kept.
    if (body.length === size && hasWrongCrc(body))
      context.settings.warn('DAMAGED_AUDIO', `the cluster at byte ${position} has a wrong CRC`);
  }

  /** `head` is the start of a large element's body. */
  private wants({ id, size }: ElementHeader, position: number, head: Uint8Array | undefined): boolean {
    if (id === ID.simpleBlock || id === ID.blockGroup || id === ID.timestamp) {
      if (head && trackNumberIn(head) !== this.entry?.number) return false;
      if (size > MAX_HELD_BYTES) this.lose(position, size);
      return size <= MAX_HELD_BYTES;
    }
    if (METADATA.includes(id)) return this.metadata?.store.admits(position, size, 'Matroska') ?? false;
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
  }

  private take(id: number, bytes: Uint8Array, position: number): Packet[] {
    if (id === ID.simpleBlock) return this.packetsOf(bytes, position, 0);
    const element = new Element(bytes);
    if (id === ID.blockGroup) {
      const block = element.child(ID.block);
      const onDamage = (): void =>
        this.context.settings.warn('DAMAGED_AUDIO', `the group of the block at byte ${position} is damaged`);
      if (block)
        return this.packetsOf(
          block.bytes,
          position,
          new Element(bytes, onDamage).child(ID.discardPadding)?.signedNumber ?? 0,
        );
      this.lose(position, bytes.length);
    } else if (id === ID.timestamp) {
      this.clusterTicks = element.number;
    } else {
      this.takeHeader(id, bytes, position);
    }
    return [];
  }

  private takeHeader(id: number, bytes: Uint8Array, position: number): void {
    const { tags, settings } = this.context;
    const warn = (): void =>
      settings.warn(
        id === ID.tracks ? 'DAMAGED_AUDIO' : 'DAMAGED_TAG',
        `the header at byte ${position} is damaged`,
      );
    const element = new Element(new Uint8Array(bytes), warn);
    if (hasWrongCrc(element.bytes)) warn();
    if (id === ID.header) {
      if (this.entry) this.startJoinedPart(position);
      else if (element.child(ID.docType)?.text === 'webm') this.container = 'webm';
    } else if (id === ID.seekHead) {
      this.takeSeekHead(element, position);
    } else if (id === ID.tracks) {
      if (!this.segment.hasTracks) this.takeTracks(element);
    } else {
      if (id === ID.info) {
        this.secondsPerTick = (element.child(ID.timestampScale)?.number || 1e6) / 1e9;
        tags.vendor ??= element.child(ID.writingApp)?.text;
      }
      this.metadata?.add(id, element, position);
    }
  }

  private takeSeekHead(seekHead: Element, position: number): void {
    let count = this.indexed.size;
    for (const seek of seekHead.all(ID.seek)) {
      const id = seek.child(ID.seekId)?.number;
      if (id === ID.cluster) continue;
      if (count++ >= MAX_INDEXED)
        return this.context.settings.warn('LIMIT', `skipped part of the long seek head at byte ${position}`);
      this.indexed.set(this.segment.start + (seek.child(ID.seekPosition)?.number ?? 0), id);
    }
  }

  /** Only where the part's audio starts and where the part ends, since all its tags are read each time. */
  private announceJoinedPart(): void {
    if (this.metadata?.store !== this.context.tags) this.metadata?.store.announce();
  }

  /** Recordings are joined by putting one after another. */
  private startJoinedPart(position: number): void {
    this.announceJoinedPart();
    const store = this.context.tags.forPassing(position);
    this.metadata = store && new SegmentMetadata(store);
    [this.clusterEnd, this.secondsPerTick] = [undefined, NaN];
    this.indexed.clear();
  }

  private takeTracks(tracks: Element): void {
    const { metadata, context } = this;
    this.entry = chooseTrack(tracks, context.codecs, this.input, metadata?.store);
    this.clock = new TrackClock(this.entry.track, this.entry.preSkip, context.settings.warn);
    this.segment.hasTracks = true;
    if (metadata) metadata.trackUid = this.entry.uid;
  }

  private packetsOf(block: Uint8Array, position: number, padding: number): Packet[] {
    const { entry, loss, secondsPerTick } = this;
    const number = readInteger(block, 0);
    if (number !== entry?.number) {
      if (!entry?.knownNumbers.has(number)) this.lose(position, block.length);
      return [];
    }
    const at = integerLength(block[0]);
    let frames = block.length > at + 2 ? unlace(block.subarray(at + 3), (block[at + 2] >> 1) & 3) : undefined;
    if (!frames) return (this.lose(position, block.length), []);
    const { strippedBytes } = entry;
    if (strippedBytes.length > 0) frames = frames.map((frame) => concatBytes([strippedBytes, frame]));
    const ticks = this.clusterTicks + ((readBigEndian(block, at, 2) << 16) >> 16);
    this.loss = undefined;
    return this.clock.packetsOf({ frames, position, ticks, secondsPerTick, padding }, loss);
  }
}
