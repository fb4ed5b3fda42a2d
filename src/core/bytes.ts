import { wrongType } from './errors.js';

/** `Uint8Array<ArrayBuffer>`, as `Blob` and `fetch` want it, in words that TypeScript before 5.7 knows too. */
export type Bytes = ReturnType<Uint8Array['slice']>;
/** `Float32Array<ArrayBuffer>`, as Web Audio wants it. */
export type Samples = ReturnType<Float32Array['slice']>;

export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** True for a `Buffer` and for an array from another realm too. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

/** The same memory as a plain `Uint8Array`. A `Buffer` would not do: its `slice` does not copy. */
export function plainBytes(what: string, value: unknown): Uint8Array {
  if (!isBytes(value)) throw wrongType(what, 'a Uint8Array', value);
  return value.constructor === Uint8Array
    ? value
    : new Uint8Array(value.buffer, value.byteOffset, value.length);
}

/** Unlike `slice`, this does not clear the new memory first. */
export function copyOf(bytes: Uint8Array): Bytes {
  return new Uint8Array(bytes);
}

export function concatBytes(parts: readonly Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Whether the bytes at `at` are those of `text`, which has one character per byte. */
export function hasText(bytes: Uint8Array, at: number, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text.charCodeAt(i)) return false;
  return true;
}

/** One character per byte. */
export function byteString(bytes: Uint8Array): string {
  const MAX_ARGUMENTS = 8192;
  let text = '';
  for (let at = 0; at < bytes.length; at += MAX_ARGUMENTS) {
    const part = bytes.length > MAX_ARGUMENTS ? bytes.subarray(at, at + MAX_ARGUMENTS) : bytes;
    text += String.fromCharCode.apply(null, part as unknown as number[]);
  }
  return text;
}

export function isAllZero(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0) return false;
  return true;
}

export function beforeNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

/** An unsigned little-endian number. Above 2^53 it is rounded. */
export function readLittleEndian(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let i = size - 1; i >= 0; i--) value = value * 256 + bytes[at + i];
  return value;
}

/** An unsigned big-endian number. Above 2^53 it is rounded. */
export function readBigEndian(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let i = 0; i < size; i++) value = value * 256 + bytes[at + i];
  return value;
}
