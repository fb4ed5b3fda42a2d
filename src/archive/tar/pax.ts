// pax extended headers: records of the form "<length> <key>=<value>\n".
import { isAllZero } from '../../core/bytes.js';
import type { TextReader } from '../../text/encodings.js';

export type PaxRecord = readonly [key: string, value: Uint8Array];

const SPACE = 0x20;
const NEWLINE = 0x0a;
const EQUALS = 0x3d;
const ZERO_DIGIT = 0x30;

/** The records in order, with repeats, or `undefined` if the data is malformed. */
export function parsePaxRecords(data: Uint8Array, readText: TextReader): PaxRecord[] | undefined {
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
    records.push([readText(data.subarray(at + 1, equals)), data.subarray(equals + 1, end - 1)]);
    start = end;
  }
  return isAllZero(data.subarray(start)) ? records : undefined;
}

const NO_RECORDS: readonly PaxRecord[] = [];

/** The records in force for an entry: its own, over those of every global header before it. */
export class PaxRecords {
  /** Every global record so far. It only grows, so an entry can keep its view of it as a length. */
  private readonly globalHistory: PaxRecord[] = [];
  private readonly globals = new Map<string, Uint8Array>();
  private localList: readonly PaxRecord[] = [];
  private locals: Map<string, Uint8Array> | undefined;

  get isEmpty(): boolean {
    return !this.locals && this.globals.size === 0;
  }

  /** The entry's own records, in order. */
  get own(): readonly PaxRecord[] {
    return this.localList;
  }

  addGlobal(records: readonly PaxRecord[]): void {
    for (const record of records) {
      this.globalHistory.push(record);
      this.globals.set(...record);
    }
  }

  setLocal(records: readonly PaxRecord[] | undefined): void {
    this.localList = records ?? NO_RECORDS;
    this.locals = records && new Map(records);
  }

  /** An empty value withdraws a record, so that the header's own field counts again. */
  get(key: string): Uint8Array | undefined {
    if (this.isEmpty) return undefined;
    const value = this.locals?.get(key) ?? this.globals.get(key);
    return value?.length ? value : undefined;
  }

  /** A function that gives the records now in force as text, whenever it is called. */
  snapshot(readText: TextReader): () => Record<string, string> {
    const { globalHistory, localList } = this;
    const globalCount = globalHistory.length;
    return () => {
      const merged = [...new Map([...globalHistory.slice(0, globalCount), ...localList])];
      return Object.fromEntries(merged.map(([key, value]) => [key, readText(value)]));
    };
  }
}
