// Where a track's samples lie, and how long they last. In MP4's words a sample is a packet (ISO/IEC 14496-12, 8.7).
import { readBigEndian } from '../../../core/bytes.js';
import { uint32, VERSION_BYTES } from './boxes.js';
import type { MovieTrack } from './movie.js';

/** Samples that lie one after another. */
export interface Chunk {
  readonly position: number;
  readonly count: number;
  /** The number of their entry in `stsd`, from 1. */
  readonly description: number;
  /** Of every sample, or by a sample's number in the chunk. */
  readonly size: number | ((index: number) => number);
  /** In ticks: how long the next so many samples last. */
  readonly nextDuration: (count: number) => number;
  /** In ticks: when the first starts, if a fragment says so. */
  readonly time?: number | undefined;
}

export function bytesIn({ count, size }: Pick<Chunk, 'count' | 'size'>): number {
  if (typeof size === 'number') return count * size;
  let sum = 0;
  for (let i = 0; i < count; i++) sum += size(i);
  return sum;
}

/** Rows of 32-bit fields that follow their count. Only those that are there count. */
export class Rows {
  readonly count: number;
  private readonly view: DataView;

  constructor(
    private readonly body: Uint8Array,
    private readonly rowBytes: number,
    private readonly start = VERSION_BYTES + 4,
    stated = uint32(body, start - 4),
  ) {
    this.count = Math.max(Math.min(stated, Math.floor((body.length - start) / rowBytes)), 0) || 0;
    this.view = new DataView(body.buffer, body.byteOffset, body.length);
  }

  field(row: number, at = 0): number {
    return this.view.getUint32(this.start + row * this.rowBytes + at);
  }

  wideField(row: number, at: number, bytes: number): number {
    return readBigEndian(this.body, this.start + row * this.rowBytes + at, bytes);
  }
}

const SIZES = { common: 4, fieldBits: 7, count: 8, start: 12 };

interface Sizes {
  stated: number;
  count: number;
  size: Chunk['size'];
}

function sizesIn(stsz: Uint8Array): Sizes {
  const [common, stated] = [uint32(stsz, SIZES.common), uint32(stsz, SIZES.count)];
  if (common > 0) return { stated, count: stated, size: common };
  const rows = new Rows(stsz, 4, SIZES.start);
  return { stated, count: rows.count, size: (index) => rows.field(index) };
}

function compactSizesIn(stz2: Uint8Array): Sizes {
  const bits = stz2[SIZES.fieldBits];
  const rows = new Rows(stz2, bits / 8, SIZES.start);
  return {
    stated: uint32(stz2, SIZES.count),
    count: [4, 8, 16].includes(bits) ? rows.count : 0,
    size: (index) =>
      bits === 4
        ? (stz2[SIZES.start + (index >> 1)] >> (index % 2 ? 0 : 4)) & 15
        : rows.wideField(index, 0, bits / 8),
  };
}

/** Reads `stts` in order. Past its end a sample lasts 0 ticks. */
function durationReader(rows: Rows): Chunk['nextDuration'] {
  let [row, used] = [0, 0];
  return (count) => {
    let ticks = 0;
    while (count > 0 && row < rows.count) {
      const taken = Math.min(count, rows.field(row) - used);
      ticks += taken * rows.field(row, 4);
      count -= taken;
      used += taken;
      if (used === rows.field(row)) [row, used] = [row + 1, 0];
    }
    return ticks;
  };
}

export class SampleTable {
  /** `undefined` if one of its boxes is missing. */
  static of({ boxes }: MovieTrack): SampleTable | undefined {
    const [stts, stsc, stsz, stz2, stco, co64] = ['stts', 'stsc', 'stsz', 'stz2', 'stco', 'co64'].map(
      (type) => boxes.get(type),
    );
    const sizes = stsz ? sizesIn(stsz) : stz2 && compactSizesIn(stz2);
    const offsets = stco ?? co64;
    if (!stts || !stsc || !sizes || !offsets) return undefined;
    const offsetBytes = stco ? 4 : 8;
    return new SampleTable(
      new Rows(stts, 8),
      new Rows(stsc, 12),
      sizes,
      new Rows(offsets, offsetBytes),
      offsetBytes,
    );
  }

  private constructor(
    private readonly durations: Rows,
    private readonly chunkRuns: Rows,
    private readonly sizes: Sizes,
    private readonly offsets: Rows,
    private readonly offsetBytes: number,
  ) {}

  get count(): number {
    return this.sizes.count;
  }

  get ticks(): number {
    return durationReader(this.durations)(this.count);
  }

  /** Offsets count from `base`. `onLoss` hears of samples that are listed, and have no place or no size. */
  *chunks(base: number, onLoss?: () => void): Generator<Chunk> {
    const { chunkRuns, offsets, sizes } = this;
    const { size } = sizes;
    const nextDuration = durationReader(this.durations);
    let done = 0;
    for (
      let chunk = 0, run = 0;
      chunk < offsets.count && run < chunkRuns.count && done < sizes.count;
      chunk++
    ) {
      while (run + 1 < chunkRuns.count && chunkRuns.field(run + 1) <= chunk + 1) run++;
      const [first, count] = [done, Math.min(chunkRuns.field(run, 4), sizes.count - done)];
      done += count;
      yield {
        position: base + offsets.wideField(chunk, 0, this.offsetBytes),
        count,
        description: chunkRuns.field(run, 8),
        size: typeof size === 'number' ? size : (index) => size(first + index),
        nextDuration,
      };
    }
    if (done !== sizes.stated) onLoss?.();
  }
}
