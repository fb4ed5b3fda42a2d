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
  /** It ends the table or its fragment. */
  readonly isLastListed: boolean;
}

/** Samples that are blocks, as of PCM, are joined up to this size. */
const JOINED_BYTES = 32 * KIB;

/** Apple's recorders write data before its header, after one of these. */
const BEFORE_UNLISTED_DATA = ['mdat', 'wide', 'free', 'skip'];

export class SampleWalk {
  /** What was passed over before the present chunk. Its reader clears it. */
  loss: Loss | undefined;
  /** The first box of a file that was joined to this one, once the walk has reached it. */
  nextFile: Box | undefined;
  /** Has the next sample. `undefined` if the table or the fragment has no more. */
  listed: Chunk | undefined;
  private chunks: Iterator<Chunk>;
  /** The header of the present fragment. */
  private fragment: Loss | undefined;
  private taken = 0;
  private position = 0;
  private runEnd = 0;
  private isReached = false;
  private hasHadChunk = false;
  private hasEnded = false;
  /** Where a segment index says that the fragments end. */
  private indexedEnd = 0;
  /** How many bytes of the next data the other tracks account for. It is `Infinity` where that cannot be told. */
  private otherBytes = Infinity;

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

  /** `listed`, once the walk has reached the box that holds it. `undefined` if `load` is needed. */
  get chunk(): Chunk | undefined {
    return this.isReached ? this.listed : undefined;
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
      const box = this.listed ? undefined : yield* this.file.nextBox();
      if (this.listed) yield* this.approach();
      else if (box) yield* this.readBox(box);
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
    }
    const fragmentTime = taken === 0 ? chunk.time : undefined;
    const [{ runEnd }, duration] = [this, chunk.nextDuration(count)];
    this.position += bytes;
    if ((this.taken += count) === chunk.count) this.nextChunk();
    return { position, size: bytes, runEnd, duration, fragmentTime, isLastListed: !this.listed };
  }

  /** Leaves out the rest of the table or the fragment. */
  dropListed(): void {
    [this.chunks, this.listed] = [[].values(), undefined];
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
    do this.listed = this.chunks.next().value as Chunk | undefined;
    while (this.listed && (this.listed.count === 0 || this.listed.size === 0));
    if (!this.listed) return;
    [this.taken, this.position, this.hasHadChunk] = [0, this.listed.position, true];
    this.runEnd = this.position + bytesIn(this.listed);
    this.isReached = this.runEnd <= this.file.statedEnd;
  }

  /** A fragment whose data lies astray is lost. A table is believed, since the size of the data is often wrong. */
  private *approach(): Task<void> {
    this.isReached = (yield* this.file.approach(this.position, this.runEnd)) || !this.fragment;
    if (this.isReached) return void (this.otherBytes = Infinity);
    this.dropListed();
    this.loss ??= this.fragment;
  }

  private *readBox(box: Box): Task<void> {
    const { file, fragments } = this;
    if (box.type === 'ftyp') return void ([this.nextFile, this.hasEnded] = [box, true]);
    // Data of this track is passed by `approach`. So data that no other track has here has lost its header.
    if (fragments && box.type === 'mdat' && box.end - box.start > this.otherBytes && box.end < Infinity)
      this.loss ??= { position: box.position, bytes: box.end - box.position };
    this.otherBytes = BEFORE_UNLISTED_DATA.includes(box.type) ? Infinity : 0;
    if (!fragments || (box.type !== 'moof' && box.type !== 'sidx')) return;
    file.enter(box);
    const body = yield* new BoxReader(file.input).read(box);
    if (box.start + body.length < box.end) return this.endEarly(box.start + body.length);
    if (box.type === 'sidx')
      return void (this.indexedEnd = Math.max(this.indexedEnd, endOfSegments(box, body)));
    const loss = (this.fragment = { position: box.position, bytes: box.end - box.position });
    this.chunks = chunksOfFragment(box, body, fragments, {
      onDamage: () => void (this.loss ??= loss),
      onOtherRun: (bytes) => (this.otherBytes += bytes),
    });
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
    else if (!this.hasHadChunk)
      settings.warn('INCOMPLETE', 'it is only the header of a recording, with no audio');
    [this.hasEnded, this.loss] = [true, undefined];
  }
}
