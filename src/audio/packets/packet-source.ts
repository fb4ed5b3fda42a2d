import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import type { Layout } from '../layout.js';
import type { PcmBlock, PcmSource, SourceContext, SourceDescription } from '../source.js';
import { Clock, type Moment, secondsAt } from '../time.js';
import { findLandmark } from './bisection.js';
import type { Demuxer, Packet, PacketCodec } from './types.js';

/** Short packets are joined up to this many samples, since each block has a cost of its own. */
const BLOCK_SAMPLES = 32 * KIB;
/** Up to this size a file is read through to find a time, which is exact even if its own times are wrong. */
const WALKED_BYTES = { nearby: 16 * MIB, costly: 256 * KIB };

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
  readonly layout: Layout;
  end: Moment | undefined;
  private clock: Clock;
  private queue: Packet[] = [];
  private queueAt = 0;
  private audioStart: number;
  /** The one that has decoded the last packet. */
  private codec: PacketCodec | undefined;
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
    this.layout = demuxer.codec.layout;
    this.audioStart = context.cursor.position;
    this.clock = this.newClock();
  }

  *read(): Task<PcmBlock | null> {
    if (!this.hasStarted)
      yield* this.startNear(this.fromSeconds - this.demuxer.codec.preRoll / this.layout.sampleRate);
    while (this.queueAt === this.queue.length) {
      const packets = yield* this.demuxer.next();
      if (!packets) {
        this.changeCodec(undefined);
        this.reachEnd();
        return null;
      }
      [this.queue, this.queueAt] = [packets, 0];
      if (packets.length === 0) yield;
    }
    const { codec, position } = this.queue[this.queueAt];
    if (codec !== this.codec) {
      this.changeCodec(codec);
      this.clock.setLayout(codec.layout, position);
      if (codec.prepare) yield* codec.prepare();
    }
    return this.decodeQueued(codec);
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
    const { container, codec } = this.demuxer;
    yield* this.follow(cursor.stream.seek ? Infinity : seconds);
    const reach = this.clock.now;
    const bitrate = (8 * (cursor.position - this.audioStart)) / secondsAt(reach) / 1000;
    return {
      container,
      codec: codec.name,
      bitsPerSample: codec.bitsPerSample,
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
    this.demuxer.release();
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

  private changeCodec(codec: PacketCodec | undefined): void {
    this.codec?.finish?.();
    this.codec = codec;
  }

  private *follow(seconds: number): Task<void> {
    yield* this.startNear(seconds);
    [this.isSpent, this.hasStarted] = [true, false];
    const { clock } = this;
    for (let packets: Packet[] | null = this.queue; packets; packets = yield* this.demuxer.next()) {
      for (const { codec, position, length } of packets) {
        clock.setLayout(codec.layout, position);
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
      this.demuxer.release();
      this.demuxer = yield* this.reopen();
      this.clock = this.newClock();
    }
    [this.isSpent, this.hasStarted, this.queue, this.queueAt] = [false, true, [], 0];
    const { cursor } = this.context;
    const { seek } = cursor.stream;
    const { size = 0, isCostly } = cursor.facts;
    const { landmarks, codec } = this.demuxer;
    if (
      !landmarks ||
      !seek ||
      seconds <= 0 ||
      size - this.audioStart <= WALKED_BYTES[isCostly ? 'costly' : 'nearby']
    )
      return;
    // The first packets show where the file's own clock starts.
    while ((yield* this.demuxer.next())?.length === 0);
    const landmark = yield* findLandmark(landmarks, cursor.position, size, seconds * this.layout.sampleRate);
    this.isSpent = !landmark;
    if (!landmark) return yield* this.startNear(0);
    landmarks.resumeAt(landmark);
    codec.interrupt();
    this.clock.offset = landmark.sample;
  }

  /** A block of the queued packets. Those that end before the time that was sought give an empty one. */
  private decodeQueued(codec: PacketCodec): PcmBlock {
    const { clock, queue } = this;
    const { layout } = codec;
    const { run } = clock;
    const from = (this.fromSeconds - run.startSeconds) * run.sampleRate;
    let [offset, filled] = [clock.offset, 0];
    while (filled < BLOCK_SAMPLES && queue[this.queueAt]?.codec === codec) {
      const packet = queue[this.queueAt++];
      const length = packet.bytes ? packet.length : Math.min(packet.length, BLOCK_SAMPLES);
      if (length < packet.length) queue[--this.queueAt].length -= length;
      clock.offset += length;
      const samples =
        clock.offset + codec.preRoll >= from ? this.samplesOf(packet, length) : void codec.interrupt();
      const count = length * layout.channels;
      if (clock.offset <= from) offset = clock.offset;
      else if (samples && filled === 0 && this.queueAt === queue.length)
        return { samples, layout, run, offset };
      else filled = this.append(samples, filled, count);
    }
    return { samples: this.buffer.subarray(0, filled), layout, run, offset };
  }

  /** `undefined` for silence. */
  private samplesOf({ codec, bytes, position, skip }: Packet, length: number): Float32Array | undefined {
    const samples = bytes && codec.decode(bytes);
    const { channels } = codec.layout;
    if (samples) {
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
      );
    return void codec.interrupt();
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
