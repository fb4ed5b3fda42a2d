// Where the members lie, by the central directory. They must not overlap: that is how a small zip claims to hold
// the same data many times over.
import { crc32 } from '../../../compression/crc32.js';
import { hasText } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { MemoryBudget } from '../../../core/memory-budget.js';
import type { CentralRecords } from './central-records.js';
import type { Directory } from './directory.js';
import {
  endsWithSlash,
  LOCAL,
  type MemberHeader,
  parseHeader,
  SIGNATURE,
  SIGNATURE_BYTES,
  WRAP,
} from './records.js';
import { sorted } from './sort.js';

const RECORDS_PER_PAUSE = 4096;
/** Two numbers, their sorted copies, and room to grow and to sort. */
const RECORD_COST = 48;
/** A position and a digest in a map. */
export const DIGEST_COST = 96;
/** Writers without Zip64 let the count wrap around. */
const COUNT_MODULUS = 0x10000;

export class Layout {
  /** By record: where its local header is, or `NaN` for one that only repeats an earlier record. */
  private readonly starts: number[] = [];
  private readonly leastLengths: number[] = [];
  /** Every member's position in order, and then the directory's. */
  private positions: Float64Array = new Float64Array(0);
  /** macOS writes past 4 GiB without Zip64, and lets positions and sizes wrap around. */
  private readonly mayWrap: boolean;

  constructor(
    private readonly input: FormatInput,
    private readonly directory: Directory,
    private readonly budget: MemoryBudget,
  ) {
    this.mayWrap = directory.shift >= WRAP;
  }

  get recordCount(): number {
    return this.starts.length;
  }

  get firstPosition(): number {
    return this.positions[0];
  }

  /** Reads and checks the whole directory, and shows each record to `onRecord`. */
  *survey(records: CentralRecords, onRecord: (header: MemberHeader) => void): Task<void> {
    const { input, directory, starts, leastLengths } = this;
    for (let record; (record = yield* records.next());) {
      const header = parseHeader(record, 0);
      onRecord(header);
      this.budget.charge(RECORD_COST, input);
      starts.push(
        header.position + directory.shift + (input.cursor.facts.volumes?.starts?.[header.disk] ?? 0),
      );
      leastLengths.push(LOCAL.bytes + (endsWithSlash(header.name) ? 0 : header.compressedSize));
      if (starts.length > input.settings.limits.maxEntries)
        throw input.overLimit('maxEntries', 'the number of entries');
      if (starts.length % RECORDS_PER_PAUSE === 0) yield;
    }
    if (
      starts.length % COUNT_MODULUS !== directory.count % COUNT_MODULUS &&
      directory.count !== COUNT_MODULUS - 1
    ) {
      throw input.corrupt(
        `the central directory has ${starts.length} members, not the ${directory.count} that it announces`,
      );
    }
    if (this.mayWrap) yield* this.unwrap();
    if (yield* this.isSound()) return;
    yield* this.dropRepeats(records);
    if (!(yield* this.isSound())) throw input.corrupt('members overlap each other or the central directory');
  }

  /** `undefined` for a record that only repeats an earlier one. */
  locate(
    index: number,
    { compressedSize }: MemberHeader,
  ): { position: number; limit: number; compressedSize: number } | undefined {
    const position = this.starts[index];
    if (Number.isNaN(position)) return undefined;
    const limit = this.positionAfter(position);
    const wraps = this.mayWrap ? Math.max(Math.floor((limit - position - compressedSize) / WRAP), 0) : 0;
    return { position, limit, compressedSize: compressedSize + wraps * WRAP };
  }

  private *isSound(): Task<boolean> {
    const { directory, starts, leastLengths } = this;
    let positions: Float64Array = new Float64Array(starts.length + 1);
    let ends: Float64Array = new Float64Array(starts.length);
    let count = 0;
    for (let i = 0; i < starts.length; i++) {
      if (Number.isNaN(starts[i])) continue;
      positions[count] = starts[i];
      ends[count++] = starts[i] + leastLengths[i];
    }
    positions[count] = directory.start;
    positions = this.positions = yield* sorted(positions.subarray(0, count + 1));
    // Ranges that do not overlap are in the same order by their ends as by their starts.
    ends = yield* sorted(ends.subarray(0, count));
    return (
      positions[0] >= 0 &&
      positions[count] === directory.start &&
      ends.every((end, i) => end <= positions[i + 1])
    );
  }

  /** Some tools for jars list a member twice. */
  private *dropRepeats(records: CentralRecords): Task<void> {
    const digests = new Map<number, number>();
    this.budget.charge(this.starts.length * DIGEST_COST, this.input);
    records.rewind();
    for (let record, index = 0; (record = yield* records.next()); index++) {
      const digest = crc32(record);
      if (digests.get(this.starts[index]) === digest) this.starts[index] = NaN;
      else digests.set(this.starts[index], digest);
      if (index % RECORDS_PER_PAUSE === 0) yield;
    }
  }

  /** Members are listed in the order in which they were written. Each is at the first place that fits and has a header. */
  private *unwrap(): Task<void> {
    const { starts, directory, leastLengths } = this;
    const { cursor } = this.input;
    const lost = directory.shift - (directory.shift % WRAP);
    for (let index = 0, end = 0; index < starts.length; index++) {
      let start = starts[index] - lost;
      if (start < end) start += Math.ceil((end - start) / WRAP) * WRAP;
      for (; start + WRAP < directory.start; start += WRAP) {
        cursor.seek(start);
        if (hasText(yield* cursor.peek(SIGNATURE_BYTES), 0, SIGNATURE.local)) break;
      }
      starts[index] = start;
      end = start + leastLengths[index];
      if (index % RECORDS_PER_PAUSE === 0) yield;
    }
  }

  private positionAfter(position: number): number {
    const { positions } = this;
    let high = positions.length - 1;
    for (let low = 0; low < high;) {
      const middle = (low + high) >> 1;
      if (positions[middle] > position) high = middle;
      else low = middle + 1;
    }
    return positions[high];
  }
}
