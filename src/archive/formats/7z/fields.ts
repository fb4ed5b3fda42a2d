// The numbers and lists of a 7z header (7zFormat.txt).
import { readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { MemoryBudget } from '../../../core/memory-budget.js';

export const ID = {
  end: 0x00, header: 0x01, archiveProperties: 0x02, additionalStreams: 0x03, mainStreams: 0x04, files: 0x05,
  packInfo: 0x06, unpackInfo: 0x07, substreamsInfo: 0x08, size: 0x09, crc: 0x0a, folder: 0x0b, unpackSize: 0x0c,
  streamCount: 0x0d, emptyStream: 0x0e, emptyFile: 0x0f, anti: 0x10, name: 0x11, mtime: 0x14, attributes: 0x15,
  encodedHeader: 0x17, padding: 0x19,
} as const; // prettier-ignore

const ITEMS_PER_PAUSE = 128;
/** The format has 26 IDs, and only padding may repeat. */
const MAX_PROPERTIES = 1024;

export const isSet = (bits: Uint8Array | undefined, index: number): boolean =>
  bits !== undefined && (bits[index >> 3] & (0x80 >> (index & 7))) !== 0;

export class Fields {
  at = 0;
  private itemCount = 0;

  constructor(
    readonly bytes: Uint8Array,
    readonly input: FormatInput,
    readonly budget: MemoryBudget,
  ) {}

  take(length: number): Uint8Array {
    this.require(this.at + length <= this.bytes.length);
    return this.bytes.subarray(this.at, (this.at += length));
  }

  byte(): number {
    this.require(this.at < this.bytes.length);
    return this.bytes[this.at++];
  }

  fixed(length: number): number {
    this.require(this.at + length <= this.bytes.length);
    return readLittleEndian(this.bytes, (this.at += length) - length, length);
  }

  /** The first byte has a one for each byte that follows, and then the highest bits. */
  number(): number {
    const first = this.byte();
    const length = Math.clz32(~(first << 24));
    return (first & (0x7f >> length)) * 256 ** length + this.fixed(length);
  }

  /** Of things that each take at least a bit of the header, so that it allocates nothing by itself. */
  count(): number {
    const count = this.number();
    if (count > this.input.settings.limits.maxEntries)
      throw this.input.overLimit('maxEntries', 'the number of entries');
    this.require(count <= 8 * this.bytes.length);
    return count;
  }

  /** Consumes the next byte if it is this ID. */
  has(id: number): boolean {
    return this.bytes[this.at] === id && ++this.at > 0;
  }

  /** Gives a reader of a list in which values may be missing. `start` reads what comes before the values. */
  optional(count: number, size: number, start?: () => void): (index: number) => number | undefined {
    const defined = this.byte() ? undefined : this.take(Math.ceil(count / 8));
    start?.();
    return (index) => (!defined || isSet(defined, index) ? this.fixed(size) : undefined);
  }

  /** Reads a list whose items are kept, and take `cost` bytes of memory each. It pauses, since a list can be long. */
  *each(count: number, cost: number, read: (index: number) => void): Task<void> {
    this.charge(count * cost);
    for (let i = 0; i < count; i++) {
      read(i);
      if (++this.itemCount % ITEMS_PER_PAUSE === 0) yield;
    }
  }

  charge(bytes: number): void {
    this.budget.charge(bytes, this.input);
  }

  /** Each has an ID and a length, and they end with `ID.end`. */
  properties(): [id: number, body: Uint8Array][] {
    const properties: [number, Uint8Array][] = [];
    for (let id; (id = this.number()) !== ID.end;)
      this.require(properties.push([id, this.take(this.number())]) <= MAX_PROPERTIES);
    return properties;
  }

  /** No writer has ever put a list anywhere else. */
  readonly requireInline = (): void => {
    if (this.byte() !== 0)
      throw this.input.error('UNSUPPORTED', 'a 7z header with external data is not supported');
  };

  require(isValid: boolean): void {
    if (!isValid) throw this.input.corrupt('its header is invalid');
  }
}
