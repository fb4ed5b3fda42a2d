// Ogg (RFC 3533). Of streams that run side by side it reads the first that is audio, and it follows a chain.
import { byteString } from '../../../core/bytes.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { seekByBisection, type SeekPoint, type SeekPoints } from '../../packets/bisection.js';
import { type OpenTrack, openTrack } from '../../packets/open-track.js';
import { describeJunk, type Loss } from '../../packets/timing.js';
import type { Demuxer, Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import type { TagStore } from '../../tags/tag-store.js';
import { type HeaderReader, LogicalStream } from './logical-stream.js';
import { type Mapping, MAPPINGS, UNREAD_STREAMS } from './mappings.js';
import { type Page, readPage, startsPage } from './pages.js';

/** What was passed over since the stream's last page. */
interface Junk extends Loss {
  startsAsPage: boolean;
  /** Of the first whole page in it. */
  wrongCrcAt?: number | undefined;
}

/** Video may lie between two pages of audio. */
const MAX_SEARCH_BYTES = MIB / 2;
const MAX_KNOWN_STREAMS = 1024;

export function* openOgg(context: SourceContext): Task<Demuxer> {
  return yield* new OggDemuxer(context).open();
}

class OggDemuxer implements Demuxer, SeekPoints {
  readonly container = 'ogg';
  track!: OpenTrack;
  private readonly input: FormatInput;
  private first: LogicalStream | undefined;
  private stream: LogicalStream | undefined;
  /** The first pages of a link's streams all come before any other. */
  private isAmongFirstPages = false;
  private readonly unreadKinds = new Set<string>();
  /** Of this link's streams, read or not. */
  private readonly serials = new Set<number>();
  private junk: Junk | undefined;
  private held: Packet[] | undefined;

  constructor(private readonly context: SourceContext) {
    this.input = new FormatInput('ogg', context.cursor, context.settings);
  }

  *open(): Task<this> {
    for (; !this.first?.track; yield) {
      const packets = yield* this.readOn();
      if (!packets) throw this.noHeaders();
      if (packets.length > 0) this.held = packets;
    }
    this.track = this.first.track;
    return this;
  }

  *next(): Task<Packet[] | null> {
    const packets = this.held ?? (yield* this.readOn());
    this.held = undefined;
    if (!packets) this.endLink();
    return packets;
  }

  seek(sample: number): Task<number | undefined> {
    return seekByBisection(this, this.context.cursor, sample);
  }

  *findAfter(position: number): Task<SeekPoint | undefined> {
    if (this.stream !== this.first) return undefined;
    this.context.cursor.seek(position);
    for (let page; (page = yield* readPage(this.input, position + MAX_SEARCH_BYTES));) {
      const sample = this.first!.samplesThrough(page);
      if (sample !== undefined) return { position: page.position, sample };
    }
    return undefined;
  }

  *jumpsAfter({ position }: SeekPoint, end: number): Task<boolean> {
    this.context.cursor.seek(position);
    const jumpsAt = this.first!.jumpFinder();
    for (let page; (page = yield* readPage(this.input, end));) if (jumpsAt(page)) return true;
    return false;
  }

  resumeAt({ position }: SeekPoint): void {
    this.context.cursor.seek(position);
    this.first!.resume();
  }

  private *readOn(): Task<Packet[] | null> {
    const { cursor } = this.context;
    const { position } = cursor;
    let damaged: Page | undefined;
    let wrongCrcAt: number | undefined;
    const startsAsPage = yield* startsPage(this.input);
    const page = yield* readPage(
      this.input,
      Infinity,
      (found) => ((wrongCrcAt ??= found.position), (damaged = found)),
    );
    const passed = (page ?? cursor).position - position;
    if (passed > 0) (this.junk ??= { position, bytes: 0, startsAsPage, wrongCrcAt }).bytes += passed;
    if (!page && damaged?.isLast && damaged.serial === this.stream?.serial && this.stream.hasAudio) {
      const silence = this.stream.endWithLoss(damaged, this.junk!);
      this.junk = undefined;
      return silence;
    }
    if (!page) return null;
    if (page.isFirst) this.meetStream(page);
    else if (!this.stream) throw this.noAudio();
    else if (!this.serials.has(page.serial)) this.meetHeadlessStream(page);
    if (this.serials.size < MAX_KNOWN_STREAMS) this.serials.add(page.serial);
    this.isAmongFirstPages = page.isFirst;

    const { stream, junk } = this;
    if (page.serial !== stream?.serial) return [];
    const wasOpen = stream.track !== undefined;
    this.junk = undefined;
    const packets = stream.packetsOf(page, junk);
    if (!wasOpen && stream.track && stream !== this.first) stream.tags?.announce();
    return packets;
  }

  private meetStream(page: Page): void {
    const { tags, settings } = this.context;
    if (!this.isAmongFirstPages) {
      // Some streams say their headers twice.
      if (this.stream?.hasAudio !== false) this.endLink();
      if (!this.first?.track) this.first = undefined;
      this.stream = undefined;
      this.unreadKinds.clear();
      this.serials.clear();
    }
    const head = byteString(page.body.subarray(0, 8));
    const mapping = MAPPINGS.find(({ magic }) => head.startsWith(magic));
    const unread = UNREAD_STREAMS.find(([magic]) => head.startsWith(magic));
    if (unread) this.unreadKinds.add(unread[1]);
    if (!mapping) return;
    if (this.stream)
      return settings.warn(
        'SKIPPED',
        'it has several streams of audio side by side, and only the first is read',
      );
    const store = this.first ? tags.forPassing(page.position) : tags;
    this.stream = new LogicalStream(page.serial, this.headerReader(mapping, store), store, settings.warn);
    this.first ??= this.stream;
  }

  private headerReader({ codec, prefixBytes }: Mapping, tags: TagStore | undefined): HeaderReader {
    const { input } = this;
    const { codecs } = this.context;
    const headers: Uint8Array[] = [];
    return (packet, position, isAfterLoss) => {
      const own = packet.subarray(headers.length === 0 ? prefixBytes : 0);
      const isLast = codecs.get(codec)!.readHeader!(own, { headers, input, tags, position, isAfterLoss });
      return isLast ? openTrack(codecs, { codec, headers, tags }, input) : undefined;
    };
  }

  private meetHeadlessStream({ position }: Page): void {
    const problem = `the stream at byte ${position} has lost its first page, and is left out`;
    this.context.settings.warn('DAMAGED_AUDIO', problem);
    if (this.stream!.hasEnded) this.junk = undefined;
  }

  private endLink(): void {
    const { stream, junk } = this;
    const { cursor, settings } = this.context;
    this.junk = undefined;
    if (stream && !stream.hasEnded) {
      if (stream.track) stream.track.isWhole = false;
      stream.hasEnded = true;
      const end = (junk ?? cursor).position;
      if (junk?.wrongCrcAt !== undefined)
        return settings.warn(
          'DAMAGED_AUDIO',
          `the stream's pages from byte ${junk.wrongCrcAt} on have a wrong checksum, and were left out`,
        );
      if (junk?.startsAsPage || stream.isInsidePacket)
        return settings.warn(
          'INCOMPLETE',
          `the audio is cut short: the stream stops at byte ${end} without its last page`,
        );
      // Many recorders never set the flag.
      settings.warn(
        'INCOMPLETE',
        `the page that ends at byte ${end} is the stream's last, but its end flag is missing`,
      );
    }
    if (junk) settings.warn('TRAILING_DATA', describeJunk(junk));
  }

  private noHeaders(): Error {
    const { input, junk } = this;
    if (!this.first && this.unreadKinds.size > 0) return this.noAudio();
    if (junk?.wrongCrcAt === undefined) return input.truncated('its headers');
    return input.corrupt(`its pages from byte ${junk.wrongCrcAt} on have a wrong checksum (CRC)`);
  }

  private noAudio(): Error {
    const { unreadKinds: kinds, input } = this;
    if (kinds.size > 0)
      return input.error(
        'UNSUPPORTED',
        `the Ogg file has ${[...kinds].join(' and ')}, which arsd does not decode`,
      );
    const labels = MAPPINGS.map(({ codec }) => this.context.codecs.get(codec)!.label);
    if (this.isAmongFirstPages)
      return input.error(
        'UNSUPPORTED',
        `the Ogg file has no ${labels.slice(0, -1).join(', ')} or ${labels.at(-1)} audio`,
      );
    return input.corrupt('the headers of its stream are missing or damaged');
  }
}
