// How many samples each packet yields, and which of them are part of the audio. Packets are joined as they decode,
// whatever the table says of their times, since recorders take those from a wall clock. The times place the edits.
import { isAllZero } from '../../../core/bytes.js';
import type { Warn } from '../../../core/warnings.js';
import type { OpenTrack } from '../../packets/open-track.js';
import { type Loss, PacketTimer, silenceFor } from '../../packets/timing.js';
import type { Packet } from '../../packets/types.js';
import { type Edit, UNEDITED } from './edits.js';
import type { Sample } from './sample-walk.js';

const MIN_WIPED_BYTES = 8;

export class TrackClock {
  private timer!: PacketTimer;
  private track!: OpenTrack;
  private ticksPerSample = 1;
  /** In ticks: when the next packet starts, counted from the first, and where the fragments' own times have that first. */
  private time = 0;
  private origin: number | undefined;
  private edit = 0;
  private index = 0;
  private toSkip = 0;
  private last = { duration: NaN, length: 0 };

  constructor(
    track: OpenTrack,
    private readonly timescale: number,
    private readonly edits: readonly Edit[],
    private readonly warn: Warn,
  ) {
    this.setTrack(track);
  }

  /** No later packet is part of the audio. */
  get isOver(): boolean {
    return this.time >= this.edits.at(-1)!.end;
  }

  setTrack(track: OpenTrack): void {
    if (track === this.track) return;
    this.track = track;
    this.timer = new PacketTimer(track, this.warn);
    this.ticksPerSample = this.timescale / track.format.layout.sampleRate;
    this.toSkip = track.format.preSkip;
    this.last = { duration: NaN, length: 0 };
  }

  /**
   * A packet's length, where the codec or the table tells it without the packet's bytes.
   * A table tells it where it is regular, but writers only guess how long the last of a list is.
   */
  lengthByTable({ size, duration, isLastListed }: Sample): number | undefined {
    const { block, packetSamples, isLapped } = this.track.format;
    if (block) return Math.floor(size / block.bytes) * block.samples;
    if (size === 0) return 0;
    const isRegular = !isLapped && !isLastListed && this.wasExact && duration === this.last.duration;
    return packetSamples ?? (isRegular ? this.last.length : undefined);
  }

  /** For a packet whose length the table does not tell. If it is plainly damaged, its duration stands in. */
  lengthOf(bytes: Uint8Array, { duration, position }: Sample): number {
    const { format } = this.track;
    if (!Number.isNaN(format.blockSizeOf(bytes)) && !this.isWiped(bytes))
      return this.timer.packetOf(bytes, position)?.length ?? 0;
    return Math.min(Math.round(duration / this.ticksPerSample), format.layout.sampleRate);
  }

  /**
   * If so and it is the last, the table has taken the encoder's padding off it. A writer that has no edit list
   * knows of no padding: Chromium's recorder only guesses how long its last packet is.
   */
  isShortened({ duration }: Sample, length: number): boolean {
    return (
      this.edits !== UNEDITED && this.wasExact && duration > 0 && length * this.ticksPerSample - duration >= 1
    );
  }

  /** The silence for fragments that were lost before the one which starts at `fragmentTime`. */
  silenceFor(loss: Loss, fragmentTime: number | undefined): Packet {
    const ticks = (fragmentTime ?? NaN) - (this.origin ?? 0) - this.time;
    const packet = silenceFor(this.track, loss, Math.round(ticks / this.ticksPerSample), this.warn);
    this.timer.interrupt();
    this.index += Math.round(packet.length / (this.last.length || 1));
    this.time += packet.length * this.ticksPerSample;
    this.origin = undefined;
    return packet;
  }

  /** `isPadded` is for a last packet that `isShortened`. */
  packetOf(sample: Sample, length: number, bytes: Uint8Array | undefined, isPadded: boolean): Packet {
    const { track, edits, ticksPerSample, time } = this;
    this.noteDelay(sample);
    const duration = sample.duration || length * ticksPerSample;
    const next = (this.time += duration);
    this.last = { duration, length };
    while (edits[this.edit].end <= time && this.edit + 1 < edits.length) this.edit++;
    const { start, end } = edits[this.edit];
    const samplesTo = (tick: number): number =>
      Math.min(Math.max(Math.round((tick - time) / ticksPerSample), 0), length);
    const skip = Math.max(next <= start ? length : samplesTo(start), Math.min(this.toSkip, length));
    const isEditOver = next >= end && !(edits[this.edit + 1]?.start < next);
    const kept = isEditOver ? samplesTo(end) : isPadded ? samplesTo(next) : length;
    this.toSkip = Math.max(this.toSkip - length, 0);
    return {
      track,
      bytes,
      position: sample.position,
      statedLength: track.format.isLapped && !(bytes && this.isWiped(bytes)) ? undefined : length,
      index: this.index++,
      skip,
      length: Math.max(kept - skip, 0),
    };
  }

  /** Zeros, as a disk or a download leaves them, are a valid packet of Opus and of Vorbis, but no encoder's. */
  private isWiped(bytes: Uint8Array): boolean {
    return this.index > 0 && bytes.length >= MIN_WIPED_BYTES && isAllZero(bytes);
  }

  private get wasExact(): boolean {
    return Math.abs(this.last.duration - this.last.length * this.ticksPerSample) < 1;
  }

  /** A pause shows as a packet that lasts too long, or as a fragment that starts late. */
  private noteDelay({ fragmentTime, position }: Sample): void {
    const { last, ticksPerSample } = this;
    let ticks = last.length > 0 ? last.duration - last.length * ticksPerSample : 0;
    if (fragmentTime !== undefined) {
      const origin = fragmentTime - this.time;
      ticks += origin - (this.origin ?? origin);
      this.origin = origin;
    }
    if (ticks > 0) this.timer.noteJump(ticks / ticksPerSample, position);
  }
}
