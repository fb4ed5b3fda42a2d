// pax extended headers: records of the form "<length> <key>=<value>\n".
import { byteString, isAllZero, NO_BYTES } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { TextReader } from '../../../text/encodings.js';
import { MemoryBudget } from '../../../core/memory-budget.js';

type PaxRecord = readonly [key: string, value: Uint8Array];

const SPACE = 0x20;
const NEWLINE = 0x0a;
const EQUALS = 0x3d;
const ZERO_DIGIT = 0x30;

/** A record as it is parsed, with its view and its place in a map. */
const RECORD_COST = 256;
/** Every later entry inherits a global key, and has its own copy of it in `pax`. This stands for thousands of them. */
const GLOBAL_KEY_COST = 256 * KIB;
/** What an entry keeps to give its records later: a function, an array, and a share of each global key. */
const KEPT_COST = { fixed: 300, globalKey: 32 };

/** These describe one entry, so no writer makes them global. Long ones would cost time and memory for each entry. */
const READ_FOR_EACH_ENTRY = /^(path|linkpath|size|GNU\.sparse\..*)$/s;
const MAX_REPEATED_BYTES = 512;

/** The records in order, with repeats, or `undefined` if the data is malformed. */
function parseRecords(
  data: Uint8Array,
  readText: TextReader,
  onRecord?: () => void,
): PaxRecord[] | undefined {
  const records: PaxRecord[] = [];
  let start = 0;
  while (start < data.length && data[start] !== 0) {
    let at = start;
    let length = 0;
    while (data[at] >= ZERO_DIGIT && data[at] <= ZERO_DIGIT + 9)
      length = length * 10 + data[at++] - ZERO_DIGIT;
    const end = start + length;
    const equals = data.indexOf(EQUALS, at);
    if (data[at] !== SPACE || data[end - 1] !== NEWLINE || equals < 0 || equals >= end) return undefined;
    onRecord?.();
    records.push([readText(data.subarray(at + 1, equals)), data.subarray(equals + 1, end - 1)]);
    start = end;
  }
  return isAllZero(data.subarray(start)) ? records : undefined;
}

const bytesOf = (key: string): Uint8Array => Uint8Array.from(key, (byte) => byte.charCodeAt(0));

const NO_RECORDS: readonly PaxRecord[] = [];

/** It is replaced and never changed, so that entries can share it. A value's text is made once, for all of them. */
export type GlobalRecords = ReadonlyMap<string, { bytes: Uint8Array; text?: [key: string, value: string] }>;

/** The records in force for an entry: its own, over those of every global header before it. */
export class PaxRecords {
  globals: GlobalRecords = new Map();
  /** The entry's own records, in order. */
  own = NO_RECORDS;
  private ownData = NO_BYTES;
  private locals: Map<string, Uint8Array> | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly readText: TextReader,
  ) {}

  get isEmpty(): boolean {
    return !this.locals && this.globals.size === 0;
  }

  /** The memory that a snapshot holds. An entry may have its own records as text too, such as its owner's name. */
  get cost(): number {
    return this.isEmpty
      ? 0
      : KEPT_COST.fixed + 2 * this.ownData.length + this.globals.size * KEPT_COST.globalKey;
  }

  addGlobal(data: Uint8Array): void {
    const globals = new Map(this.globals);
    for (const [key, bytes] of this.parse(data)) {
      if (bytes.length > MAX_REPEATED_BYTES && READ_FOR_EACH_ENTRY.test(key))
        throw this.input.error(
          'UNSUPPORTED',
          'a global pax header gives every entry one long name, size or map',
        );
      globals.set(key, { bytes });
    }
    this.newBudget().charge(globals.size * GLOBAL_KEY_COST, this.input);
    this.globals = globals;
  }

  setLocal(data: Uint8Array | undefined): void {
    this.ownData = data ?? NO_BYTES;
    this.own = data ? this.parse(data) : NO_RECORDS;
    this.locals = data && new Map(this.own);
  }

  /** An empty value withdraws a record, so that the header's own field counts again. */
  get(key: string): Uint8Array | undefined {
    if (this.isEmpty) return undefined;
    const value = this.locals?.get(key) ?? this.globals.get(key)?.bytes;
    return value?.length ? value : undefined;
  }

  /** A function that gives the records now in force as text, whenever it is called. */
  snapshot(): () => Record<string, string> {
    const { globals, ownData, readText } = this;
    return () =>
      Object.fromEntries([
        ...Array.from(
          globals,
          ([key, value]) => (value.text ??= [readText(bytesOf(key)), readText(value.bytes)]),
        ),
        ...parseRecords(ownData, readText)!.map(([key, bytes]) => [key, readText(bytes)] as const),
      ]);
  }

  private newBudget(): MemoryBudget {
    return new MemoryBudget('a pax header', this.input.settings.limits);
  }

  /** Keys are only looked up, so they are not decoded here: each has a character for each byte. */
  private parse(data: Uint8Array): PaxRecord[] {
    const budget = this.newBudget();
    const records = parseRecords(data, byteString, () => budget.charge(RECORD_COST, this.input));
    if (records) return records;
    throw this.input.corrupt('a pax header has a malformed record');
  }
}
