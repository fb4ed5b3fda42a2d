// The four ways in which GNU tar stores the map of a sparse file.
import { byteString } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { BLOCK_BYTES, type Field, readNumber } from './header-block.js';
import type { PaxRecords } from './pax.js';

export interface SparseMap {
  /** The size of the file with its holes. */
  size: number;
  /** The offset and the length of each run of data, in turn. */
  runs: number[];
  /** How much of the entry's body the map took up. */
  bodyBytes: number;
}

const NUMBER_BYTES = 12;
const RUN_BYTES = 2 * NUMBER_BYTES;
const HEADER_RUNS = { at: 386, count: 4 };
const EXTENSION_RUNS = { at: 0, count: 21 };
const REAL_SIZE: Field = [483, NUMBER_BYTES];

export function parseDecimal(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : NaN;
}

/** The old GNU format: a few runs in the header, and more in the blocks after it. */
export function* readOldSparseMap(input: FormatInput, header: Uint8Array): Task<SparseMap> {
  const map: SparseMap = { size: readNumber(header, REAL_SIZE), runs: [], bodyBytes: 0 };
  let block = header;
  let { at, count } = HEADER_RUNS;
  for (let bytes = BLOCK_BYTES; ; bytes += BLOCK_BYTES) {
    const end = at + count * RUN_BYTES;
    for (; at < end && block[at + NUMBER_BYTES] !== 0; at += RUN_BYTES) {
      map.runs.push(
        readNumber(block, [at, NUMBER_BYTES]),
        readNumber(block, [at + NUMBER_BYTES, NUMBER_BYTES]),
      );
    }
    const isExtended = block[end] !== 0;
    if (!isExtended) return map;
    checkMapSize(input, bytes);
    block = yield* input.read(BLOCK_BYTES, 'a sparse map');
    ({ at, count } = EXTENSION_RUNS);
  }
}

/** Any one of these means that the body is not the file as it is. */
const SPARSE_KEYS = ['realsize', 'size', 'major', 'map', 'offset'].map((key) => `GNU.sparse.${key}`);

export function isPaxSparse(pax: PaxRecords): boolean {
  return !pax.isEmpty && SPARSE_KEYS.some((key) => pax.get(key));
}

/** Versions 0.0 and 0.1 keep the runs in pax records, and 1.0 at the start of the body. */
export function* readPaxSparseMap(input: FormatInput, pax: PaxRecords, bodySize: number): Task<SparseMap> {
  const text = (key: string): string | undefined => {
    const value = pax.get(`GNU.sparse.${key}`);
    return value && byteString(value);
  };
  const size = parseDecimal(text('realsize') ?? text('size') ?? '');
  const major = text('major') ?? '0';
  if (major === '1') return { size, ...(yield* readRunsFromBody(input, bodySize)) };
  if (major !== '0') throw input.error('UNSUPPORTED', 'a sparse file has a map of an unknown version');
  const runs =
    text('map')?.split(',') ??
    pax.own
      .filter(([key]) => /^GNU\.sparse\.(offset|numbytes)$/.test(key))
      .map(([, value]) => byteString(value));
  return { size, runs: runs.map(parseDecimal), bodyBytes: 0 };
}

/** Decimal lines: the number of runs, then the runs. They are padded to whole blocks. */
function* readRunsFromBody(input: FormatInput, bodySize: number): Task<Omit<SparseMap, 'size'>> {
  const MAX_DIGITS = 32;
  const numbers: number[] = [];
  const isComplete = (): boolean => numbers.length > 2 * numbers[0];
  let bodyBytes = 0;
  let unfinished = '';
  while (!isComplete()) {
    bodyBytes += BLOCK_BYTES;
    const isInvalid = bodyBytes > bodySize || unfinished.length > MAX_DIGITS || Number.isNaN(numbers[0]);
    if (isInvalid) throw input.corrupt('a sparse map is invalid');
    checkMapSize(input, bodyBytes);
    const lines = (unfinished + byteString(yield* input.read(BLOCK_BYTES, 'a sparse map'))).split('\n');
    unfinished = lines.pop()!;
    for (const line of lines) if (!isComplete()) numbers.push(parseDecimal(line));
  }
  return { runs: numbers.slice(1), bodyBytes };
}

function checkMapSize(input: FormatInput, bytes: number): void {
  if (bytes > input.settings.limits.maxMetadataBytes)
    throw input.overLimit('maxMetadataBytes', 'a sparse map');
}

/** The runs must be in order, lie within the file, and add up to the data that is stored. */
export function isSoundMap({ size, runs }: SparseMap, dataSize: number): boolean {
  let end = 0;
  for (let i = 0; i < runs.length; i += 2) {
    if (!(runs[i] >= end && runs[i + 1] >= 0)) return false;
    end = runs[i] + runs[i + 1];
    dataSize -= runs[i + 1];
  }
  return Number.isSafeInteger(size) && end <= size && dataSize === 0;
}
