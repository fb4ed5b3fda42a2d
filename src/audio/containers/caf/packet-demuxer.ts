// CAF with a codec whose packets differ in size. A table has their sizes, and may come before the data or after it.
import { hasText, NO_BYTES } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { findSamples, type HeaderParser, peekBody } from '../../blocks/chunks.js';
import { Sequel } from '../../blocks/sequel.js';
import type { Chunk } from '../../blocks/types.js';
import { parseEsDescriptor } from '../../codecs/aac/es-descriptor.js';
import { MAX_HEADER_BYTES, parseFrameHeader } from '../../codecs/flac/frame-header.js';
import type { Track } from '../../codecs/types.js';
import { type OpenTrack, openTrack } from '../../packets/open-track.js';
import { keepBetween } from '../../packets/timing.js';
import type { Demuxer, Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import { CAF, cafChunks, enterData, FILE_HEADER_BYTES } from './caf.js';
import { type Description, DESCRIPTION_BYTES, parseDescription } from './description.js';
import { PacketTable } from './packet-table.js';

const CHUNK_HEADER_BYTES = 12;
const MAX_COOKIE_BYTES = 64 * KIB;
/** Twice the largest frame of FLAC. */
const MAX_PACKET_BYTES = 4 * MIB;
const BATCH_PACKETS = 256;

interface Mapping {
  /** A key of the table of codecs. */
  readonly codec: string;
  /** From the "magic cookie", which may be empty, and the first bytes of the data. */
  configure(cookie: Uint8Array, data: Uint8Array): Pick<Track, 'headers' | 'bitsPerSample'>;
  /** The description alone does not tell how to decode. */
  readonly needsCookie?: boolean;
}

const AAC: Mapping = {
  codec: 'aac',
  configure: (cookie) => ({ headers: [parseEsDescriptor(cookie)?.config ?? cookie] }),
};

const OPUS: Mapping = {
  codec: 'opus',
  configure: (cookie) => ({ headers: hasText(cookie, 0, 'OpusHead') ? [cookie] : [] }),
};

/** Each frame states its own format, so the cookie is not needed. */
const FLAC: Mapping = {
  codec: 'flac',
  configure: (_, data) => ({ headers: [], bitsPerSample: parseFrameHeader(data, 0, undefined)?.bits }),
};

const MAPPINGS: ReadonlyMap<string, Mapping> = new Map<string, Mapping>([
  ['aac ', AAC],
  ['aach', { ...AAC, needsCookie: true }],
  ['aacp', { ...AAC, needsCookie: true }],
  ['opus', OPUS],
  ['flac', FLAC],
]);

/** The description is a file's first chunk. `undefined` unless it names a codec with packets. */
export function* peekPacketDescription(cursor: ByteCursor): Task<Description | undefined> {
  const at = FILE_HEADER_BYTES + CHUNK_HEADER_BYTES;
  const head = yield* cursor.peek(at + DESCRIPTION_BYTES);
  const description = hasText(head, FILE_HEADER_BYTES, 'desc')
    ? parseDescription(head.subarray(at))
    : undefined;
  return description && MAPPINGS.has(description.id) ? description : undefined;
}

export function* openCafPackets(context: SourceContext): Task<Demuxer> {
  return yield* new CafDemuxer(context, (yield* peekPacketDescription(context.cursor))!).open();
}

class CafDemuxer implements Demuxer {
  readonly container = 'caf';
  track!: OpenTrack;
  private readonly input: FormatInput;
  private readonly mapping: Mapping;
  private readonly chunks = cafChunks({});
  private table: PacketTable | undefined;
  private data = { start: 0, size: 0 };
  /** In samples before trimming: where the next packet starts, and where the real audio starts and ends. */
  private sample = 0;
  private kept = { from: 0, to: Infinity };
  private provenSamples = NaN;
  private lastLength = NaN;
  private hasEnded = false;

  constructor(
    private readonly context: SourceContext,
    private readonly description: Description,
  ) {
    this.input = new FormatInput('caf', context.cursor, context.settings);
    this.mapping = MAPPINGS.get(description.id)!;
  }

  *open(): Task<this> {
    const { input, mapping, description } = this;
    const { cursor, codecs, tags, gapless } = this.context;
    let cookie: Uint8Array | undefined;
    // A call that only reads tags has no decoder, and no use for the table.
    const lacksTable = (): boolean => !this.table && codecs.get(mapping.codec)!.createDecoder !== undefined;
    const readTable = (chunk: Chunk, from: FormatInput): Task<void> => this.readTable(chunk, from);
    const parser: HeaderParser<true> = {
      chunks: this.chunks,
      description: undefined,
      *read(chunk, from) {
        if (chunk.id === 'kuki') cookie = new Uint8Array(yield* peekBody(from, chunk, MAX_COOKIE_BYTES));
        if (chunk.id === 'pakt' && lacksTable()) yield* readTable(chunk, from);
        if (!lacksTable() && (cookie || !mapping.needsCookie)) this.description = true;
        if (chunk.id !== 'data') return undefined;
        if (chunk.size === Infinity && lacksTable())
          throw from.error('TRUNCATED', 'the recording broke off before its packet table was written');
        return yield* enterData(chunk, from);
      },
    };
    yield* input.skip(FILE_HEADER_BYTES, 'its header');
    const [, size] = yield* findSamples(input, parser, tags);
    this.data = { start: cursor.position, size };
    const config = mapping.configure(cookie ?? NO_BYTES, yield* cursor.peek(MAX_HEADER_BYTES));
    this.track = openTrack(codecs, { codec: mapping.codec, layout: description.layout, ...config }, input);
    if (this.table && gapless) this.setTrim(this.table);
    return this;
  }

  *next(): Task<Packet[] | null> {
    const { table, track, kept } = this;
    const { cursor, settings } = this.context;
    if (this.hasEnded) return null;
    if (!table || !this.fits(table.size, cursor.position) || !(yield* cursor.fill(table.size)))
      return (yield* this.finish(), null);
    const packets: Packet[] = [];
    for (let count = 0; count < BATCH_PACKETS; count++, table.advance()) {
      const { position } = cursor;
      if (table.size > cursor.available || !this.fits(table.size, position)) break;
      const bytes = cursor.take(table.size);
      const length = this.lengthOf(bytes, table);
      if (Number.isNaN(length))
        settings.warn('DAMAGED_AUDIO', `a packet at byte ${position} is damaged, and was left out`);
      if (!length) continue;
      const packet = { track, bytes, position, index: table.index, statedLength: length, skip: 0, length };
      keepBetween(packet, kept.from - this.sample, kept.to - this.sample);
      this.sample += length;
      packets.push(packet);
    }
    return packets;
  }

  *seek(target: number): Task<number> {
    const { table, kept } = this;
    const { cursor } = this.context;
    const { size } = cursor.facts;
    const length = this.track.format.packetSamples;
    if (!table || !length || size === undefined) return 0;
    let { position } = cursor;
    while (this.sample + length <= kept.from + target && this.fits(table.size, position)) {
      if (position + table.size > size) break;
      position += table.size;
      if (table.size > 0) this.sample += length;
      table.advance();
      if (table.index % (BATCH_PACKETS * KIB) === 0) yield;
    }
    cursor.seek(position);
    return Math.max(Math.min(this.sample, kept.to) - kept.from, 0);
  }

  *findLaterTags(): Task<void> {
    const { cursor, tags } = this.context;
    const { start, size } = this.data;
    if (size === Infinity || !(yield* cursor.skip(start + size - cursor.position))) return;
    yield* this.sequel().read(size, tags);
  }

  /** Once the table has proved right, it is believed, so that a damaged packet keeps its length. The last may be shorter. */
  private lengthOf(packet: Uint8Array, table: PacketTable): number {
    const length = this.track.format.blockSizeOf(packet);
    if (length === table.samples) this.provenSamples = length;
    const isBelieved =
      table.samples === this.provenSamples && table.index < table.count - 1 && packet.length > 0;
    return (this.lastLength = isBelieved ? table.samples : Number.isNaN(length) ? this.lastLength : length);
  }

  private sequel(): Sequel {
    const { chunks, data } = this;
    return new Sequel(this.context.cursor, CAF, { content: { container: 'caf' }, size: data.size, chunks });
  }

  private *readTable({ size }: Chunk, input: FormatInput): Task<void> {
    if (size > input.settings.limits.maxBufferBytes)
      throw input.overLimit('maxBufferBytes', 'the packet table');
    if (!(yield* input.cursor.fill(size))) throw input.truncated('its packet table');
    this.table = new PacketTable(new Uint8Array(yield* input.cursor.peek(size)), this.description, input);
  }

  /** The table counts at the rate of the description, which for HE-AAC is twice that of the core. */
  private setTrim({ priming, validFrames }: PacketTable): void {
    const { layout, preSkip } = this.track.format;
    const ratio = layout.sampleRate / this.description.layout.sampleRate;
    const scaled = (frames: number): number =>
      Math.round(frames * (ratio > 0 && ratio < Infinity ? ratio : 1));
    this.kept = {
      from: scaled(priming) || preSkip,
      to: validFrames > 0 ? scaled(priming + validFrames) : Infinity,
    };
  }

  /** Whether a packet of this size can lie at this position. After the table's last packet the size is `NaN`. */
  private fits(size: number, position: number): boolean {
    return size <= MAX_PACKET_BYTES && position + size <= this.data.start + this.data.size;
  }

  private *finish(): Task<void> {
    const { table, data } = this;
    const { cursor, settings, tags } = this.context;
    const { position } = cursor;
    this.hasEnded = true;
    const warnOfRest = (from: number): void =>
      settings.warn('TRAILING_DATA', `ignored what follows the audio, from byte ${from} on`);
    const isOver = !(yield* cursor.fill(1)) || position === data.start + data.size;
    if (table && table.index < table.count) {
      const counts = `${table.index} of its ${table.count} packets`;
      if (isOver || this.fits(table.size, position))
        settings.warn('INCOMPLETE', `the file is cut short: it has ${counts}`);
      else settings.warn('DAMAGED_AUDIO', `the packet table is damaged after ${counts}`);
    } else if (table && !isOver) {
      warnOfRest(position);
    }
    if (data.size === Infinity || !(yield* cursor.skip(data.start + data.size - position))) return;
    const rest = yield* this.sequel().read(data.size, tags);
    if (rest !== 'end') warnOfRest(cursor.position);
  }
}
