import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import type { PacketDecoder } from '../codecs/types.js';
import type { Layout } from '../layout.js';
import type { PcmBlock, PcmSource, SourceContext, SourceDescription } from '../source.js';
import { Clock, type Moment, secondsAt } from '../time.js';
import type { OpenTrack } from './open-track.js';
import type { Demuxer, Packet } from './types.js';

/** Short packets are joined up to this many samples, since each block has a cost of its own. */
const BLOCK_SAMPLES = 32 * KIB;

export type DemuxerOpener = (context: SourceContext) => Task<Demuxer>;

export function* openPackets(
  format: string,
  context: SourceContext,
  openDemuxer: DemuxerOpener,
): Task<PcmSource> {
  const start = context.cursor.position;
  return new PacketSource(format, context, yield* openDemuxer(context), function* () {
    context.cursor.seek(start);
    return yield* openDemuxer(context);
  });
}

/** Any codec in any container. */
class PacketSource implements PcmSource {
  readonly codec: string;
  readonly layout: Layout;
  end: Moment | undefined;
  private clock: Clock;
  private queue: Packet[] = [];
  private queueAt = 0;
  private audioStart: number;
  /** Of the last packet that was read. */
  private track: OpenTrack | undefined;
  private decoder: PacketDecoder | undefined;
  private fromSeconds = 0;
  private hasStarted = false;
  /** The demuxer has been used for something else than reading. */
  private isSpent = false;
  private buffer = new Float32Array(0);

  constructor(
    readonly format: string,
    private readonly context: SourceContext,
    private demuxer: Demuxer,
    private readonly reopen: () => Task<Demuxer>,
  ) {
    this.codec = demuxer.track.format.name;
    this.layout = demuxer.track.format.layout;
    this.audioStart = demuxer.audioStart ?? context.cursor.position;
    this.clock = this.newClock();
  }

  *read(): Task<PcmBlock | null> {
    if (!this.hasStarted) {
      const seconds = this.fromSeconds - this.demuxer.track.format.preRoll / this.layout.sampleRate;
      yield* this.startNear(seconds);
      this.resumeBefore(seconds);
    }
    while (this.queueAt === this.queue.length) {
      const packets = yield* this.nextPackets();
      if (!packets) {
        this.finishTrack();
        this.reachEnd();
        return null;
      }
      [this.queue, this.queueAt] = [packets, 0];
      if (packets.length === 0) yield;
    }
    const { track, position } = this.queue[this.queueAt];
    if (track !== this.track) {
      this.finishTrack();
      this.clock.setLayout(track.format.layout, position);
      this.decoder = yield* track.codec.createDecoder!(track.format, track.input);
      this.track = track;
    }
    return this.decodeQueued(track, this.decoder!);
  }

  // eslint-disable-next-line require-yield -- the move is made by the first read
  *seek(seconds: number): Task<void> {
    this.fromSeconds = seconds;
  }

  *findEnd(): Task<void> {
    yield* this.follow(Infinity);
  }

  *describe(seconds: number): Task<SourceDescription> {
    const { cursor, tags } = this.context;
    const { container } = this.demuxer;
    const { name, bitsPerSample } = this.demuxer.track.format;
    yield* this.follow(cursor.stream.seek ? Infinity : seconds);
    const reach = this.clock.now;
    const bitrate =
      (8 * (this.demuxer.audioBytes ?? cursor.position - this.audioStart)) / secondsAt(reach) / 1000;
    return {
      container,
      codec: name,
      bitsPerSample,
      bitrate,
      encoder: tags.vendor,
      reach,
    };
  }

  *findLaterTags(): Task<void> {
    this.isSpent = true;
    if (this.demuxer.findLaterTags) yield* this.demuxer.findLaterTags();
  }

  release(): void {
    this.decoder?.release();
    this.track = this.decoder = undefined;
  }

  /** The clock has counted all earlier packets. */
  private nextPackets(): Task<Packet[] | null> {
    const { demuxer, clock } = this;
    const points = this.context.shared?.seekPoints;
    const state = points?.isDue(clock.offset, this.layout.sampleRate) && demuxer.save?.();
    if (state) points?.add({ sample: clock.offset, state });
    return demuxer.next();
  }

  private resumeBefore(seconds: number): void {
    const point = this.context.shared?.seekPoints.lastBefore(Math.floor(seconds * this.layout.sampleRate));
    if (!point) return;
    this.demuxer.restore!(point.state);
    this.demuxer.track.isWhole = false;
    this.clock.offset = point.sample;
  }

  private newClock(): Clock {
    const clock = new Clock(this.context.onLayoutChange);
    clock.setLayout(this.layout, 0);
    return clock;
  }

  private reachEnd(): void {
    this.end ??= this.clock.now;
    this.context.tags.setDuration(secondsAt(this.end));
  }

  private finishTrack(): void {
    if (this.track?.isWhole) this.decoder!.finish?.();
    this.release();
  }

  private *follow(seconds: number): Task<void> {
    yield* this.startNear(seconds);
    [this.isSpent, this.hasStarted] = [true, false];
    const { clock } = this;
    for (let packets: Packet[] | null = this.queue; packets; packets = yield* this.nextPackets()) {
      for (const { track, position, length } of packets) {
        clock.setLayout(track.format.layout, position);
        clock.offset += length;
      }
      if (secondsAt(clock) > seconds) return;
      yield;
    }
    this.reachEnd();
  }

  /** At the start of the audio, or somewhere before this time if that saves much. */
  private *startNear(seconds: number): Task<void> {
    if (this.isSpent) {
      this.demuxer = yield* this.reopen();
      this.clock = this.newClock();
    }
    [this.isSpent, this.hasStarted, this.queue, this.queueAt] = [false, true, [], 0];
    const { demuxer } = this;
    if (!demuxer.seek || !this.context.cursor.stream.seek || seconds <= 0) return;
    const sample = yield* demuxer.seek(seconds * this.layout.sampleRate);
    this.isSpent = sample === undefined;
    if (sample === undefined) return yield* this.startNear(0);
    demuxer.track.isWhole &&= sample === 0;
    this.clock.offset = sample;
  }

  /** A block of the queued packets. Those that end before the time that was sought give an empty one. */
  private decodeQueued(track: OpenTrack, decoder: PacketDecoder): PcmBlock {
    const { clock, queue } = this;
    const { layout, preRoll } = track.format;
    const { run } = clock;
    const from = (this.fromSeconds - run.startSeconds) * run.sampleRate;
    let [offset, filled] = [clock.offset, 0];
    while (filled < BLOCK_SAMPLES && queue[this.queueAt]?.track === track) {
      const packet = queue[this.queueAt++];
      const length = packet.bytes ? packet.length : Math.min(packet.length, BLOCK_SAMPLES);
      if (length < packet.length) queue[--this.queueAt].length -= length;
      clock.offset += length;
      const samples =
        clock.offset + preRoll >= from ? this.samplesOf(packet, length, decoder) : void decoder.interrupt();
      const count = length * layout.channels;
      if (clock.offset <= from) offset = clock.offset;
      else if (samples && filled === 0 && this.queueAt === queue.length)
        return { samples, layout, run, offset };
      else filled = this.append(samples, filled, count);
    }
    return { samples: this.buffer.subarray(0, filled), layout, run, offset };
  }

  /** `undefined` for silence. */
  private samplesOf(
    { track, bytes, position, index, statedLength, skip }: Packet,
    length: number,
    decoder: PacketDecoder,
  ): Float32Array | undefined {
    const samples = bytes && decoder.decode(bytes, index);
    const { channels } = track.format.layout;
    if (samples && (statedLength === undefined || samples.length === statedLength * channels)) {
      const end = (skip + length) * channels;
      return samples.length < end
        ? undefined
        : samples.length === length * channels
          ? samples
          : samples.subarray(skip * channels, end);
    }
    if (bytes)
      this.context.settings.warn(
        'DAMAGED_AUDIO',
        `the frame at byte ${position} is damaged; silence stands in for it`,
        undefined,
        `the frame at byte ${position} is damaged`,
      );
    return void decoder.interrupt();
  }

  private append(samples: Float32Array | undefined, at: number, count: number): number {
    if (this.buffer.length < at + count) {
      const larger = new Float32Array(2 * (at + count));
      larger.set(this.buffer.subarray(0, at));
      this.buffer = larger;
    }
    if (samples) this.buffer.set(samples, at);
    else this.buffer.fill(0, at, at + count);
    return at + count;
  }
}
