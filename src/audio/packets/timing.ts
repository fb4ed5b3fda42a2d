// What every container does to keep time.
import type { Warn } from '../../core/warnings.js';
import type { OpenTrack } from './open-track.js';
import type { Packet } from './types.js';

/** A gap is believed up to this long, and a second longer for every so many bytes that were lost. */
const PLAUSIBLE_GAP = { seconds: 30, bytesPerSecond: 100 };
/** Muxers round times, and recorders take them from a wall clock. */
const JITTER = { seconds: 0.01, packets: 0.75 };
/** Where ffmpeg joins or loops MP3 files, the time jumps by less than this. */
const USUAL_JUMP_SECONDS = 0.1;

export type TimerState = [lastBlockSize: number, largestBlockSize: number, count: number];

/** Tells how many samples each packet yields, without decoding. */
export class PacketTimer {
  private lastBlockSize = 0;
  private largestBlockSize = 0;
  private count = 0;

  constructor(
    private readonly track: OpenTrack,
    private readonly warn: Warn,
  ) {}

  /** By how many samples a container's time may be late with no packet missing. */
  get jitter(): number {
    const { isLapped, layout, preRoll } = this.track.format;
    const longestPacket = isLapped ? preRoll / 2 : this.largestBlockSize;
    return Math.max(JITTER.seconds * layout.sampleRate, JITTER.packets * longestPacket);
  }

  /** `undefined` for what is no audio. */
  packetOf(bytes: Uint8Array, position: number): Packet | undefined {
    const { track, lastBlockSize } = this;
    const size = track.format.blockSizeOf(bytes);
    if (Number.isNaN(size))
      this.warn('DAMAGED_AUDIO', `a packet at byte ${position} is damaged, and was left out`);
    if (!size) return undefined;
    this.lastBlockSize = size;
    this.largestBlockSize = Math.max(this.largestBlockSize, size);
    const length = track.format.isLapped ? lastBlockSize && (lastBlockSize + size) / 4 : size;
    return { track, bytes, position, index: this.count++, skip: 0, length };
  }

  isJump(delay: number): boolean {
    return delay > this.jitter && delay / this.track.format.layout.sampleRate > USUAL_JUMP_SECONDS;
  }

  /** For a time that is `delay` samples late though no byte is lost. As in other decoders, that is not filled. */
  noteJump(delay: number, position: number): void {
    if (!this.isJump(delay)) return;
    const seconds = delay / this.track.format.layout.sampleRate;
    this.warn(
      'DAMAGED_AUDIO',
      `the time jumps ahead by ${seconds.toFixed(3)} s at byte ${position}, so audio may be missing there`,
    );
  }

  save(): TimerState {
    return [this.lastBlockSize, this.largestBlockSize, this.count];
  }

  restore(state: TimerState): void {
    [this.lastBlockSize, this.largestBlockSize, this.count] = state;
  }

  interrupt(): void {
    this.lastBlockSize = 0;
  }
}

/** Drops up to `count` samples, and gives how many are still to be dropped. */
export function trimStart(packets: readonly Packet[], count: number): number {
  for (const packet of packets) {
    const dropped = Math.min(count, packet.length);
    packet.skip += dropped;
    packet.length -= dropped;
    count -= dropped;
  }
  return count;
}

export function trimEnd(packets: readonly Packet[], count: number): void {
  for (let i = packets.length - 1; i >= 0 && count > 0; i--) {
    const dropped = Math.min(count, packets[i].length);
    packets[i].length -= dropped;
    count -= dropped;
  }
}

/** Drops the packet's samples that lie outside a range, which is counted from its first sample. */
export function keepBetween(packet: Packet, from: number, to: number): void {
  packet.skip = Math.min(Math.max(from, 0), packet.length);
  packet.length = Math.max(Math.min(to, packet.length) - packet.skip, 0);
}

export interface Loss {
  position: number;
  /** How many bytes were passed over. */
  bytes: number;
}

export function describeJunk({ position, bytes }: Loss): string {
  return `ignored ${bytes} bytes that are not audio at byte ${position}`;
}

/** Warns of a loss, and gives the silence for the `missing` samples that the container's clock tells of. */
export function silenceFor(track: OpenTrack, { position, bytes }: Loss, missing: number, warn: Warn): Packet {
  const seconds = missing / track.format.layout.sampleRate;
  const length =
    missing > 0 && seconds <= PLAUSIBLE_GAP.seconds + bytes / PLAUSIBLE_GAP.bytesPerSecond ? missing : 0;
  const problem = `audio is ${bytes > 0 ? 'damaged' : 'missing'} at byte ${position}`;
  if (length > 0)
    warn(
      'DAMAGED_AUDIO',
      `${problem}; ${seconds.toFixed(3)} s of silence stand in for it`,
      undefined,
      problem,
    );
  else if (missing === 0 && bytes > 0) warn('DAMAGED_AUDIO', describeJunk({ position, bytes }));
  else warn('DAMAGED_AUDIO', `${problem}, and how much is not known`);
  return { track, bytes: undefined, position, skip: 0, length };
}
