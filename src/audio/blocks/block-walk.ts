import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import type { Codec, PacketFormat } from '../codecs/types.js';
import type { TagStore } from '../tags/tag-store.js';
import { Clock, type Moment } from '../time.js';
import { Extent } from './extent.js';
import { type BlockFile, readLaterHeader, warnOfRest } from './parts.js';
import type { Header } from './types.js';

/** Of all channels together. */
const PACKET_SAMPLES = 32 * KIB;

export interface Part {
  readonly header: Header;
  readonly codec: Codec;
  readonly format: PacketFormat;
  readonly block: NonNullable<PacketFormat['block']>;
}

/** Its moment is that of the first sample that is kept. */
export interface BlockPacket extends Moment {
  readonly part: Part;
  /** Borrowed until the next packet. */
  readonly bytes: Uint8Array;
  /** The samples per channel that are kept of those that it decodes to. */
  readonly from: number;
  readonly to: number;
}

/** `undefined` if the data is an inner stream. */
export function partOf(
  { context, input }: Pick<BlockFile, 'context' | 'input'>,
  header: Header,
): Part | undefined {
  const { content } = header;
  if (!('codec' in content)) return undefined;
  const codec = context.codecs.get(content.codec)!;
  const format = codec.describe(content, input);
  return { header, codec, format, block: format.block! };
}

/** One pass over the blocks of all parts, from the cursor at the first, which counts their time. */
export class BlockWalk {
  readonly clock: Clock;
  private lastSize = 0;
  private part!: Part;
  private extent!: Extent;
  /** The clock's offset at the start of the part. */
  private base = 0;
  private tags: TagStore | undefined;
  private state: 'samples' | 'file' | 'junk' | 'end' = 'samples';

  constructor(
    private readonly file: BlockFile,
    first: Part,
  ) {
    this.clock = new Clock(file.context.onLayoutChange);
    this.tags = file.context.tags;
    this.enter(first);
  }

  get hasEnded(): boolean {
    return this.state === 'end' || this.state === 'junk';
  }

  /** `null` at the end. */
  *read(): Task<BlockPacket | null> {
    return (yield* this.reachSamples(true)) ? yield* this.take(Infinity) : null;
  }

  /** Moves on to the block that holds this time, or to the end. For decoding it stops early enough for the codec. */
  *skipTo(seconds: number, isForDecoding = false): Task<void> {
    const { cursor } = this.file.context;
    for (; yield* this.reachSamples(false); yield) {
      const { run } = this.clock;
      const { bytes, samples } = this.part.block;
      const index = Math.floor((seconds - run.startSeconds) * run.sampleRate) - this.base + this.priming;
      const preRoll = isForDecoding ? this.part.format.preRoll : 0;
      const target = this.extent.start + Math.floor((index - preRoll) / samples) * bytes;
      if (target > cursor.position) yield* this.extent.leap(target, bytes);
      this.clock.offset = this.offsetOf(this.index);
      if (target <= cursor.position) return;
      yield* this.take((target - cursor.position) / bytes);
    }
  }

  private get priming(): number {
    return (this.file.context.gapless && this.part.header.trim?.priming) || 0;
  }

  /** How many samples of the part lie before the cursor. */
  private get index(): number {
    const { bytes, samples } = this.part.block;
    return ((this.file.context.cursor.position - this.extent.start) / bytes) * samples;
  }

  /** The index at which the part's real audio ends. `lastBlock` is the index of its last block, once that is known. */
  private endIndex(lastBlock = Infinity): number {
    const { length = Infinity, isSure } = (this.file.context.gapless && this.part.header.trim) || {};
    return isSure || this.priming + length > lastBlock ? this.priming + length : Infinity;
  }

  private offsetOf(index: number, lastBlock?: number): number {
    return this.base + Math.max(Math.min(index, this.endIndex(lastBlock)) - this.priming, 0);
  }

  private enter(part: Part): void {
    const { context, container } = this.file;
    this.part = part;
    this.extent = new Extent(context.cursor, container, part.header);
    this.clock.setLayout(part.format.layout, context.cursor.position);
    this.base = this.clock.offset;
    this.state = 'samples';
  }

  /** Enters the next part if this one is over. Its tags are announced only if it is going to be played. */
  private *reachSamples(isPlaying: boolean): Task<boolean> {
    if (this.state !== 'file') return this.state === 'samples';
    const { file } = this;
    this.tags = isPlaying ? file.context.tags.forPassing(file.context.cursor.position) : undefined;
    const part = yield* readLaterHeader(file, this.tags, (header) => partOf(file, header));
    if (!part) return ((this.state = 'end'), false);
    this.tags?.announce();
    this.enter(part);
    return true;
  }

  private *take(mostBlocks: number): Task<BlockPacket> {
    const { part, clock, index } = this;
    const { block, format } = part;
    // The last block may be padded, so a block is given only once it is known whether it is the last.
    const spare = block.samples > 1 ? 1 : 0;
    const most = Math.min(mostBlocks, Math.ceil(PACKET_SAMPLES / format.layout.channels / block.samples));
    const ahead = yield* this.extent.ahead(block.bytes + spare, most * block.bytes + spare);
    const count = Math.floor((ahead - spare) / block.bytes);
    const isLast = count <= 0;
    const bytes = isLast ? yield* this.takeLast(ahead) : this.file.context.cursor.take(count * block.bytes);
    const { run, offset } = clock;
    clock.offset = this.offsetOf(index + format.blockSizeOf(bytes), isLast ? index : undefined);
    const from = Math.max(this.priming - index, 0);
    return { part, bytes, run, offset, from, to: from + clock.offset - offset };
  }

  /** Gives the last bytes of the samples, and reads what follows them. */
  private *takeLast(count: number): Task<Uint8Array> {
    const { file, extent, tags, index } = this;
    const { cursor } = file.context;
    const bytes = cursor.take(count).slice();
    const size = cursor.position - extent.start;
    this.checkSize(size, index + this.part.format.blockSizeOf(bytes), bytes);
    const hasSequel = file.container.magics.length > 0;
    this.state = hasSequel
      ? yield* extent.sequel.read(size, tags, () => warnOfRest(file, cursor.position))
      : 'end';
    if (tags !== file.context.tags) tags?.announce();
    return bytes;
  }

  private checkSize(size: number, samples: number, last: Uint8Array): void {
    const { header, block, format } = this.part;
    const { cursor, settings } = this.file.context;
    const { warn } = settings;
    const stated = Math.floor(header.size / block.bytes) * block.samples;
    // sox cannot go back in a pipe, and writes the final header after the samples.
    if (size === 0 && header.size === this.lastSize) return;
    this.lastSize = size;
    if (size > header.size && header.size > 0)
      warn(
        'DAMAGED_AUDIO',
        'the audio goes on past the size in its header, and was read to the end of the file',
      );
    else if (samples < stated && stated < Infinity && cursor.available > 0)
      warn('INCOMPLETE', `the audio has ${samples} samples, and its header states ${stated}`);
    else if (samples < stated && stated < Infinity)
      warn('INCOMPLETE', `the file is cut short: it has ${samples} of its ${stated} samples`);
    // Some writers count the chunk's padding.
    else if (last.length >= (header.chunks?.alignment ?? 1) && format.blockSizeOf(last) === 0)
      warn('INCOMPLETE', 'the audio ends inside a sample, which was left out');
  }
}
