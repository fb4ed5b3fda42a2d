// Ogg (RFC 3533). Of streams that run side by side it reads the first that is audio, and it follows a chain.
import { byteString } from '../../../core/bytes.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { flacHeaders } from '../../codecs/flac/flac-codec.js';
import type { OpusLoader } from '../../codecs/opus/engine.js';
import { opusHeaders } from '../../codecs/opus/opus-codec.js';
import { describeJunk, type Loss } from '../../packets/timing.js';
import type { Demuxer, HeaderReader, Landmark, Packet, PacketCodec } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import type { TagStore } from '../../tags/tag-store.js';
import { vorbisHeaders } from '../../codecs/vorbis/vorbis-codec.js';
import { LogicalStream } from './logical-stream.js';
import { type Page, readPage } from './pages.js';

type HeaderOpener = (
  input: FormatInput,
  tags: TagStore | undefined,
  loadOpus: OpusLoader | undefined,
) => HeaderReader;

/** By how a stream's first packet starts. */
const CODECS: readonly (readonly [string, HeaderOpener | string])[] = [
  ['\x01vorbis', vorbisHeaders],
  ['OpusHead', opusHeaders],
  ['\x7fFLAC', flacHeaders],
  ['Speex ', 'Speex audio'],
  ['CELT ', 'CELT audio'],
  ['PCM ', 'PCM audio'],
  ['fLaC', 'FLAC audio in the form from before 2004'],
  ['\x80theora', 'Theora video'],
  ['OVP80', 'VP8 video'],
];

/** Video may lie between two pages of audio. */
const MAX_SEARCH_BYTES = MIB / 2;
const MAX_KNOWN_STREAMS = 1024;

export function* openOgg(context: SourceContext): Task<Demuxer> {
  return yield* new OggDemuxer(context).open();
}

class OggDemuxer implements Demuxer {
  readonly container = 'ogg';
  readonly landmarks = { findAfter: this.findLandmark.bind(this), resumeAt: this.resumeAt.bind(this) };
  codec!: PacketCodec;
  private readonly input: FormatInput;
  private first: LogicalStream | undefined;
  private stream: LogicalStream | undefined;
  /** Those of earlier links, which the reader has yet to finish. */
  private readonly retired: PacketCodec[] = [];
  /** The first pages of a link's streams all come before any other. */
  private isAmongFirstPages = false;
  private readonly unreadKinds = new Set<string>();
  /** Of this link's streams, read or not. */
  private readonly serials = new Set<number>();
  private junk: Loss | undefined;
  private held: Packet[] | undefined;

  constructor(private readonly context: SourceContext) {
    this.input = new FormatInput('ogg', context.cursor, context.settings);
  }

  *open(): Task<this> {
    for (; !this.first?.opened; yield) {
      const packets = yield* this.readOn();
      if (!packets)
        throw this.first || this.unreadKinds.size === 0
          ? this.input.truncated('its headers')
          : this.noAudio();
      if (packets.length > 0) this.held = packets;
    }
    this.codec = this.first.opened.codec;
    return this;
  }

  *next(): Task<Packet[] | null> {
    const packets = this.held ?? (yield* this.readOn());
    this.held = undefined;
    if (!packets) this.endLink();
    return packets;
  }

  release(): void {
    for (const codec of [this.stream?.opened?.codec, ...this.retired]) codec?.release();
  }

  private *readOn(): Task<Packet[] | null> {
    const { cursor } = this.context;
    const { position } = cursor;
    let damaged: Page | undefined;
    const page = yield* readPage(this.input, Infinity, (found) => (damaged = found));
    const passed = (page ?? cursor).position - position;
    if (passed > 0) (this.junk ??= { position, bytes: 0 }).bytes += passed;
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
    const wasOpen = stream.opened !== undefined;
    this.junk = undefined;
    const packets = stream.packetsOf(page, junk);
    if (!wasOpen && stream.opened && stream !== this.first) stream.tags?.announce();
    return packets;
  }

  private meetStream(page: Page): void {
    const { tags, settings, loadOpus } = this.context;
    if (!this.isAmongFirstPages) {
      // Some streams say their headers twice.
      if (this.stream?.hasAudio !== false) this.endLink();
      if (this.stream?.opened) this.retired.push(this.stream.opened.codec);
      while (this.retired.length > 1) this.retired.shift()!.release();
      if (!this.first?.opened) this.first = undefined;
      this.stream = undefined;
      this.unreadKinds.clear();
      this.serials.clear();
    }
    const head = byteString(page.body.subarray(0, 8));
    const kind = CODECS.find(([start]) => head.startsWith(start))?.[1];
    if (typeof kind === 'string') this.unreadKinds.add(kind);
    if (typeof kind !== 'function') return;
    if (this.stream)
      return settings.warn(
        'SKIPPED',
        'it has several streams of audio side by side, and only the first is read',
      );
    const store = this.first ? tags.forPassing(page.position) : tags;
    this.stream = new LogicalStream(page.serial, kind(this.input, store, loadOpus), store, settings.warn);
    this.first ??= this.stream;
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
      stream.opened?.codec.interrupt();
      stream.hasEnded = true;
      settings.warn(
        'INCOMPLETE',
        `the audio is cut short: the stream stops at byte ${(junk ?? cursor).position} without its last page`,
      );
    } else if (junk) {
      settings.warn('TRAILING_DATA', describeJunk(junk));
    }
  }

  private noAudio(): Error {
    const { unreadKinds: kinds, input } = this;
    if (kinds.size > 0)
      return input.error(
        'UNSUPPORTED',
        `the Ogg file has ${[...kinds].join(' and ')}, which arsd does not decode`,
      );
    if (this.isAmongFirstPages)
      return input.error('UNSUPPORTED', 'the Ogg file has no Vorbis, Opus or FLAC audio');
    return input.corrupt('the headers of its stream are missing or damaged');
  }

  private *findLandmark(position: number): Task<Landmark | undefined> {
    if (this.stream !== this.first) return undefined;
    this.context.cursor.seek(position);
    for (let page; (page = yield* readPage(this.input, position + MAX_SEARCH_BYTES));) {
      const sample = this.first!.samplesThrough(page);
      if (sample !== undefined) return { position: page.position, sample };
    }
    return undefined;
  }

  private resumeAt({ position }: Landmark): void {
    this.context.cursor.seek(position);
    this.first!.resume();
  }
}
