// The structure that both the signature and the header of an RPM package have: an index of tags, and their values.
import { byteString, hasText, NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';

const MAGIC = '\x8e\xad\xe8\x01';
/** The magic number, four reserved bytes, the number of tags, and the size of the values. */
const INTRO_BYTES = 16;
/** A tag, a type, the offset of the values, and their count. */
const INDEX_ENTRY_BYTES = 16;
/** As a multiple of `maxMetadataBytes`. A header lists every file. */
const MAX_SIZE_SHARE = 32;
/** By type: int8, int16, int32 and int64. */
const NUMBER_BYTES: Readonly<Record<number, number | undefined>> = { 2: 1, 3: 2, 4: 4, 5: 8 };
/** A string, and an array of them. */
const STRING_TYPES = [6, 8];

/** A tag's values. `at` throws for an index that is not among them. */
export interface Values<T> {
  readonly count: number;
  at(index: number): T;
}

export class TagTable {
  private constructor(
    private readonly input: FormatInput,
    private readonly part: string,
    /** All of it, as its digest covers it. */
    readonly bytes: Uint8Array,
    private readonly valuesAt: number,
  ) {}

  static *read(input: FormatInput, part: string): Task<TagTable> {
    const intro = yield* input.cursor.peek(INTRO_BYTES);
    if (intro.length < INTRO_BYTES) throw input.truncated(part);
    if (!hasText(intro, 0, MAGIC)) throw input.corrupt(`${part} is damaged`);
    const valuesAt = INTRO_BYTES + readBigEndian(intro, 8, 4) * INDEX_ENTRY_BYTES;
    const size = valuesAt + readBigEndian(intro, 12, 4);
    if (size > MAX_SIZE_SHARE * input.settings.limits.maxMetadataBytes)
      throw input.overLimit('maxMetadataBytes', `a header's size, divided by ${MAX_SIZE_SHARE},`);
    return new TagTable(input, part, (yield* input.read(size, part)).slice(), valuesAt);
  }

  numbers(tag: number): Values<number> {
    const { type, count, data } = this.find(tag);
    const width = NUMBER_BYTES[type] ?? Infinity;
    if (count > data.length / width) throw this.invalid(tag);
    return this.valuesOf(tag, count, (index) => readBigEndian(data, index * width, width));
  }

  /** `charge` is told the memory that finding each string again takes. */
  strings(tag: number, charge: (bytes: number) => void): Values<Uint8Array> {
    const { type, count, data } = this.find(tag);
    if (count > 0 && (!STRING_TYPES.includes(type) || count > data.length)) throw this.invalid(tag);
    charge(count * Uint32Array.BYTES_PER_ELEMENT);
    const starts = new Uint32Array(count + 1);
    for (let i = 0; i < count; i++)
      if ((starts[i + 1] = data.indexOf(0, starts[i]) + 1) === 0) throw this.invalid(tag);
    return this.valuesOf(tag, count, (index) => data.subarray(starts[index], starts[index + 1] - 1));
  }

  /** The first value, if the tag is there. */
  number(tag: number): number | undefined {
    const values = this.numbers(tag);
    return values.count > 0 ? values.at(0) : undefined;
  }

  /** The first value, which is a word or a digest, if the tag is there. */
  text(tag: number): string | undefined {
    const MAX_BYTES = 256;
    const { type, count, data } = this.find(tag);
    if (count === 0) return undefined;
    const end = data.subarray(0, MAX_BYTES).indexOf(0);
    if (!STRING_TYPES.includes(type) || end < 0) throw this.invalid(tag);
    return byteString(data.subarray(0, end));
  }

  /** A tag that is missing has no values. */
  private find(tag: number): { type: number; count: number; data: Uint8Array } {
    const { bytes, valuesAt } = this;
    for (let at = INTRO_BYTES; at < valuesAt; at += INDEX_ENTRY_BYTES) {
      if (readBigEndian(bytes, at, 4) !== tag) continue;
      const [type, offset, count] = [4, 8, 12].map((field) => readBigEndian(bytes, at + field, 4));
      return { type, count, data: bytes.subarray(valuesAt + offset) };
    }
    return { type: 0, count: 0, data: NO_BYTES };
  }

  private valuesOf<T>(tag: number, count: number, read: (index: number) => T): Values<T> {
    const at = (index: number): T => {
      if (index < count) return read(index);
      throw this.invalid(tag);
    };
    return { count, at };
  }

  private invalid(tag: number): Error {
    return this.input.corrupt(`tag ${tag} of ${this.part} is invalid`);
  }
}
