// One stream of audio in an Ogg file: its headers, its packets, and its time by the granule positions.
import { MIB } from '../../../core/limits.js';
import type { Warn } from '../../../core/warnings.js';
import {
  describeJunk,
  type Loss,
  PacketTimer,
  silenceFor,
  trimEnd,
  trimStart,
} from '../../packets/timing.js';
import type { OpenTrack } from '../../packets/open-track.js';
import type { Packet } from '../../packets/types.js';
import type { TagStore } from '../../tags/tag-store.js';
import { PacketAssembler } from './assembler.js';
import { FULL_SEGMENT, type Page } from './pages.js';

/** More than any codec's setup or frame. */
const MAX_PACKET_BYTES = 4 * MIB;
/** A granule position that is further behind than this starts a new count. */
const MAX_LAG_SECONDS = 0.25;

/** Takes the packets before the audio, one at a time, and gives the track after the last. */
export type HeaderReader = (
  packet: Uint8Array,
  position: number,
  isAfterLoss: boolean,
) => OpenTrack | undefined;

export class LogicalStream {
  track: OpenTrack | undefined;
  hasEnded = false;
  private readonly assembler = new PacketAssembler();
  private timer!: PacketTimer;
  private sequence: number | undefined;
  /** The granule position of the first sample that the codec gives, and of the next. */
  private origin: number | undefined;
  private granule = 0;
  /** Of the next sample by the last page's word, which remuxing may have rounded. */
  private statedGranule = 0;
  private toSkip = 0;
  private leadIn = 0;
  private loss: Loss | undefined;
  private headerLoss: Loss | undefined;
  private isResuming = false;
  private lacksTimes = false;

  constructor(
    readonly serial: number,
    private readonly readHeader: HeaderReader,
    readonly tags: TagStore | undefined,
    private readonly warn: Warn,
  ) {}

  get hasAudio(): boolean {
    return this.origin !== undefined;
  }

  get isInsidePacket(): boolean {
    return this.assembler.isInsidePacket;
  }

  /** `junk` is what was passed over since this stream's last page. */
  packetsOf(page: Page, junk: Loss | undefined): Packet[] {
    this.noteGap(page, junk);
    this.hasEnded = page.isLast;
    const packets = [];
    const maxBytes = this.track ? MAX_PACKET_BYTES : Math.max(MAX_PACKET_BYTES, this.tags?.room ?? 0);
    const onOversize = (): void => {
      if (this.track) this.loss = { position: page.position, bytes: maxBytes };
      else this.tags?.reserve(Infinity, `the tag that ends at byte ${page.position}`);
    };
    for (const [i, bytes] of this.assembler.packetsOf(page, maxBytes, onOversize).entries()) {
      const packet = this.track
        ? this.timer.packetOf(bytes, page.position)
        : this.takeHeader(bytes, page.position + i, page.granule);
      if (packet) packets.push(packet);
    }
    if (!this.isResuming)
      return packets.length > 0 || (page.isLast && this.loss) ? this.timed(packets, page) : packets;
    this.isResuming = false;
    this.granule = this.statedGranule = page.granule!;
    return [];
  }

  /** For a last page whose CRC is wrong. Its header may still say where the audio ends. */
  endWithLoss({ granule = NaN }: Page, loss: Loss): Packet[] {
    this.hasEnded = true;
    return [silenceFor(this.track!, loss, granule - this.granule, this.warn)];
  }

  /** How many samples of the audio come before the end of this page, if reading can go on from there. */
  samplesThrough({ serial, granule, isFirst, isLast, isContinued, lacing }: Page): number | undefined {
    if (serial !== this.serial || !granule || this.origin === undefined || isFirst || isLast)
      return undefined;
    // A lapped packet's length depends on the one before it, so that one must be whole.
    const isWhole =
      lacing.filter((size) => size < FULL_SEGMENT).length >
      (isContinued && this.track!.format.isLapped ? 1 : 0);
    const sample = granule - this.origin - this.leadIn;
    return isWhole && sample >= 0 ? sample : undefined;
  }

  /** Gives a function that takes this stream's pages in a row, from anywhere, and tells whether the time jumps at one. */
  jumpFinder(): (page: Page) => boolean {
    const ignore = (): void => {};
    const [assembler, timer] = [new PacketAssembler(), new PacketTimer(this.track!, ignore)];
    let [end, next] = [NaN, NaN];
    return (page) => {
      if (page.serial !== this.serial) return false;
      // Silence stands in for pages that are lost, so their time is no jump.
      if (page.sequence !== next) end = NaN;
      next = page.sequence + 1;
      for (const bytes of assembler.packetsOf(page, MAX_PACKET_BYTES, ignore))
        end += timer.packetOf(bytes, 0)?.length ?? 0;
      if (page.granule === undefined) return false;
      const delay = page.granule - end;
      end = this.samplesThrough(page) === undefined ? NaN : page.granule;
      return timer.isJump(delay);
    };
  }

  /** The next page is one that `samplesThrough` took. Its own packets are passed over. */
  resume(): void {
    [this.isResuming, this.sequence, this.loss, this.toSkip] = [true, undefined, undefined, 0];
    this.assembler.interrupt();
  }

  private takeHeader(bytes: Uint8Array, position: number, granule: number | undefined): Packet | undefined {
    this.track = this.readHeader(bytes, position, this.headerLoss !== undefined);
    if (!this.track) return;
    this.timer = new PacketTimer(this.track, this.warn);
    this.toSkip = this.leadIn = this.track.format.preSkip;
    // Opus and FLAC can do without their last header, and audio may have come in its place.
    return granule !== 0 ? this.timer.packetOf(bytes, position) : undefined;
  }

  private noteGap({ sequence, position }: Page, junk: Loss | undefined): void {
    const isInOrder = sequence === (this.sequence ?? sequence);
    this.sequence = sequence + 1;
    if (isInOrder && junk) this.warn('DAMAGED_AUDIO', describeJunk(junk));
    if (isInOrder) return;
    this.assembler.interrupt();
    if (!this.track) {
      this.headerLoss = junk ?? { position, bytes: 0 };
      return this.warn(
        'DAMAGED_TAG',
        `the header at byte ${this.headerLoss.position} is ${junk ? 'damaged' : 'missing'}`,
      );
    }
    // A radio station sends its headers, and then the pages from wherever it is.
    if (!junk && this.origin === undefined) return;
    this.timer.interrupt();
    this.loss = {
      position: (this.loss ?? junk)?.position ?? position,
      bytes: (this.loss?.bytes ?? 0) + (junk?.bytes ?? 0),
    };
  }

  /** Some muxers leave every granule position at 0. A lapped stream may start there, after about a block. */
  private granuleOf({ granule }: Page, length: number): number | undefined {
    if (granule !== 0) return granule;
    const { isLapped, preRoll } = this.track!.format;
    if (this.statedGranule === 0 && length > (isLapped && !this.hasAudio ? preRoll : 0)) {
      this.lacksTimes = true;
      this.warn('DAMAGED_AUDIO', 'the pages state no times, so the padding at the end cannot be dropped');
    }
    return this.lacksTimes ? undefined : 0;
  }

  private timed(packets: Packet[], page: Page): Packet[] {
    const { isLast, position } = page;
    const { format } = this.track!;
    const length = packets.reduce((sum, packet) => sum + packet.length, 0);
    const granule = this.granuleOf(page, length);
    // How much later these packets start than the count so far says.
    let delay = granule === undefined ? 0 : granule - length - this.granule;
    if (!this.hasAudio && delay > this.timer.jitter) this.loss ??= this.headerLoss;
    if (this.hasAudio && !this.loss) this.timer.noteJump(delay, position);
    const isStart = !this.hasAudio && !this.loss;
    if (isLast) trimEnd(packets, this.paddingIn(length, granule));
    else if (isStart && delay < 0 && format.isLapped) this.toSkip = this.leadIn = -delay;
    if (this.loss) {
      packets.unshift(silenceFor(this.track!, this.loss, isLast ? Math.max(delay, 0) : delay, this.warn));
      this.granule += packets[0].length;
      delay -= packets[0].length;
    }
    if (isStart || delay > this.timer.jitter || -delay > MAX_LAG_SECONDS * format.layout.sampleRate)
      this.granule += delay;
    this.origin ??= isStart ? this.granule : 0;
    this.granule += length;
    this.statedGranule = granule ?? this.statedGranule + length;
    this.loss = undefined;
    if (this.toSkip > 0) this.toSkip = trimStart(packets, this.toSkip);
    return packets;
  }

  /** The last page keeps as much as its granule position is past the one before (RFC 7845, 4.4). */
  private paddingIn(length: number, granule = Infinity): number {
    const kept = granule - this.statedGranule;
    const isLossless = this.track!.format.bitsPerSample !== undefined;
    return kept < 0 || isLossless ? 0 : length - kept;
  }
}
