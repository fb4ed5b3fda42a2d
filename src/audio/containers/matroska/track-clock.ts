// The time of one track, by the timestamps of its blocks.
import type { Warn } from '../../../core/warnings.js';
import {
  type Loss,
  PacketTimer,
  silenceFor,
  type TimerState,
  trimEnd,
  trimStart,
} from '../../packets/timing.js';
import type { OpenTrack } from '../../packets/open-track.js';
import type { Packet } from '../../packets/types.js';

export interface Block {
  frames: Uint8Array[];
  position: number;
  /** `NaN` if it is not known. */
  ticks: number;
  secondsPerTick: number;
  /** In nanoseconds at the block's end, or at its start if it is negative. */
  padding: number;
}

export type ClockState = [timer: TimerState, lastEnd: number, expected: number | undefined, toSkip: number];

export class TrackClock {
  private readonly timer: PacketTimer;
  /** In samples: where the last block ended by its timestamp, and where the next may start without a gap. */
  private lastEnd = -Infinity;
  private expected: number | undefined;

  constructor(
    private readonly track: OpenTrack,
    private toSkip: number,
    private readonly warn: Warn,
  ) {
    this.timer = new PacketTimer(track, warn);
  }

  /** `loss` is what was passed over since the last block. */
  packetsOf({ frames, position, ticks, secondsPerTick, padding }: Block, loss: Loss | undefined): Packet[] {
    const { track, timer } = this;
    const { sampleRate } = track.format.layout;
    if (loss) timer.interrupt();
    const packets = frames.flatMap((frame) => timer.packetOf(frame, position) ?? []);
    const length = packets.reduce((sum, packet) => sum + packet.length, 0);
    // A lapped packet that follows no other yields nothing, and about half its block is missing for that.
    const unlapped = packets[0]?.length === 0 ? track.format.blockSizeOf(packets[0].bytes!) / 2 : 0;
    const start = ticks * secondsPerTick * sampleRate;
    // A recording may start at any time.
    const delay = start - (this.expected ?? (loss ? 0 : start));
    if (loss) packets.unshift(silenceFor(track, loss, Math.round(delay) + unlapped, this.warn));
    else if (delay > secondsPerTick * sampleRate) timer.noteJump(delay, position);
    this.advance(start, length + unlapped);

    const discarded = Math.round((padding * sampleRate) / 1e9);
    trimEnd(packets, discarded);
    this.toSkip = trimStart(packets, Math.max(this.toSkip, Math.min(-discarded, length)));
    return packets;
  }

  save(): ClockState {
    return [this.timer.save(), this.lastEnd, this.expected, this.toSkip];
  }

  restore(state: ClockState): void {
    [, this.lastEnd, this.expected, this.toSkip] = state;
    this.timer.restore(state[0]);
  }

  private advance(start: number, length: number): void {
    if (Number.isNaN(start)) {
      if (this.expected !== undefined) this.lastEnd = this.expected += length;
      return;
    }
    // One early timestamp makes no gap after it.
    this.expected = Math.max(start, this.lastEnd) + length;
    this.lastEnd = start + length;
  }
}
