/** The highest bit comes first. Past the end there are zeros. */
export class Bits {
  position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** Negative once more has been read than there is. */
  get left(): number {
    return 8 * this.bytes.length - this.position;
  }

  read(count: number): number {
    let value = 0;
    for (const end = this.position + count; this.position < end; this.position++)
      value = 2 * value + ((this.bytes[this.position >>> 3] >> (7 - (this.position & 7))) & 1);
    return value;
  }

  skip(count: number): void {
    this.position += count;
  }

  alignToByte(): void {
    this.skip(-this.position & 7);
  }
}

export type Field = readonly [value: number, width: number];

/** Zeros fill the last byte. */
export function packFields(fields: readonly Field[]): Uint8Array {
  const bytes: number[] = [];
  let position = 0;
  for (const [value, width] of fields)
    for (let bit = width - 1; bit >= 0; bit--, position++)
      bytes[position >>> 3] |= ((value >> bit) & 1) << (7 - (position & 7));
  return Uint8Array.from(bytes);
}
