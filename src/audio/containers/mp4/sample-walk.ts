// The samples of one track in order: those of its table, and then those of the fragments.
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { PacketFormat } from '../../codecs/types.js';
import { describeJunk, type Loss } from '../../packets/timing.js';
import { type Box, BoxReader } from './boxes.js';
import { chunksOfFragment, endOfSegments, type FragmentContext } from './fragments.js';
import type { Extent, MediaFile } from './media-file.js';
import { bytesIn, type Chunk, type SampleTable } from './sample-table.js';

export interface Sample extends Extent {
  /** In ticks. */
  readonly duration: number;
  /** In ticks, for the first of a fragment that says when it starts. */
  readonly fragmentTime: number | undefined;
}

/** Samples that are blocks, as of PCM, are joined up to this size. */
const JOINED_BYTES = 32 * KIB;

export class SampleWalk {
  /** What was passed over before the present chunk. Its reader clears it. */
  loss: Loss | undefined;
  /** The first box of a file that was joined to this one, once the walk has reached it. */
  nextFile: Box | undefined;
  /** Has the next sample. `undefined` if `load` must find it. */
  chunk: Chunk | undefined;
  private chunks: Iterator<Chunk>;
  private taken = 0;
  private position = 0;
  private runEnd = 0;
  private hasEnded = false;
  /** Where a segment index says that the fragments end. */
  private indexedEnd = 0;

  constructor(
    private readonly file: MediaFile,
    table: SampleTable | undefined,
    base: number,
    private readonly fragments: FragmentContext | undefined,
  ) {
    const warn = (): void =>
      file.input.settings.warn(
        'DAMAGED_AUDIO',
        "the MP4 file's index is damaged, so audio may be missing at its end",
      );
    this.chunks = table?.chunks(base, warn) ?? [].values();
    this.nextChunk();
  }

  get hasFragments(): boolean {
    return this.fragments !== undefined;
  }

  /** The bytes of the next sample, as the table has them. */
  get upcoming(): Extent {
    const { size } = this.chunk!;
    const bytes = typeof size === 'number' ? size : size(this.taken);
    return { position: this.position, size: bytes, runEnd: this.position + bytes };
  }

  /** Reads on to the next fragment of the track, if need be. `undefined` at the end. */
  *load(): Task<Chunk | undefined> {
    while (!this.chunk && !this.hasEnded) {
      const box = yield* this.file.nextBox();
      if (box) yield* this.readBox(box);
      else yield* this.recover();
      yield;
    }
    return this.chunk;
  }

  /** From `chunk`. `block` is that of its codec. */
  take(block: PacketFormat['block']): Sample {
    const { position, taken } = this;
    const chunk = this.chunk!;
    const { size } = chunk;
    let [count, bytes] = [1, typeof size === 'number' ? size : size(taken)];
    if (block && typeof size === 'number') {
      // QuickTime's tables count single frames of sound, and give them a size of 1.
      const [step, stepBytes] = size < block.bytes ? [block.samples, block.bytes] : [1, size];
      count = Math.min(chunk.count - taken, step * Math.ceil(JOINED_BYTES / stepBytes));
      bytes = Math.ceil(count / step) * stepBytes;
      this.runEnd = position + Math.ceil((chunk.count - taken) / step) * stepBytes;
    } else if (taken === 0) {
      this.runEnd = position + bytesIn(chunk);
    }
    const fragmentTime = taken === 0 ? chunk.time : undefined;
    const sample = {
      position,
      size: bytes,
      runEnd: this.runEnd,
      duration: chunk.nextDuration(count),
      fragmentTime,
    };
    this.position += bytes;
    if ((this.taken += count) === chunk.count) this.nextChunk();
    return sample;
  }

  /** Leaves out the rest of the table or the fragment. */
  dropListed(): void {
    [this.chunks, this.chunk] = [[].values(), undefined];
  }

  /** For a file that ends at this byte, and should not. */
  endEarly(position: number): void {
    if (!this.hasEnded)
      this.file.input.settings.warn('INCOMPLETE', `the file is cut short at byte ${position}`);
    this.dropListed();
    this.hasEnded = true;
  }

  private nextChunk(): void {
    // A run of samples that are all empty may be of any length, and takes no room in the file.
    do this.chunk = this.chunks.next().value as Chunk | undefined;
    while (this.chunk && (this.chunk.count === 0 || this.chunk.size === 0));
    [this.taken, this.position] = [0, this.chunk?.position ?? 0];
  }

  private *readBox(box: Box): Task<void> {
    const { file, fragments } = this;
    if (box.type === 'ftyp') return void ([this.nextFile, this.hasEnded] = [box, true]);
    if (!fragments || (box.type !== 'moof' && box.type !== 'sidx')) return;
    file.enter(box);
    const body = yield* new BoxReader(file.input).read(box);
    if (box.start + body.length < box.end) return this.endEarly(box.start + body.length);
    if (box.type === 'sidx')
      return void (this.indexedEnd = Math.max(this.indexedEnd, endOfSegments(box, body)));
    const loss = { position: box.position, bytes: box.end - box.position };
    this.chunks = chunksOfFragment(box, body, fragments, () => void (this.loss ??= loss));
    this.nextChunk();
  }

  /** Where there is no box. Only fragments can be found again, and after a table anything may follow. */
  private *recover(): Task<void> {
    const { file, fragments } = this;
    const { cursor, settings } = file.input;
    if (!fragments) return void (this.hasEnded = true);
    const { statedEnd } = file;
    const junk = statedEnd < Infinity ? yield* file.findFragment() : { position: 0, bytes: 0 };
    if (junk.bytes > 0 && cursor.available > 0) {
      this.loss = { position: (this.loss ?? junk).position, bytes: (this.loss?.bytes ?? 0) + junk.bytes };
      return;
    }
    if (statedEnd < Infinity && cursor.position < Math.max(statedEnd, this.indexedEnd))
      this.endEarly(cursor.position);
    else if (this.loss)
      settings.warn('DAMAGED_AUDIO', `the last fragment, at byte ${this.loss.position}, is damaged`);
    else if (junk.bytes > 0)
      settings.warn('INCOMPLETE', `${describeJunk(junk)}; a fragment may be lost there`);
    [this.hasEnded, this.loss] = [true, undefined];
  }
}
