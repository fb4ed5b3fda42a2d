// The bits of a block. Reading past the end is allowed, and shows in `isOverrun`.
import { copyReversed, Reader } from '../bits/reversed';
import { VECTOR } from '../memory/sizes';

/** Ten times what the standard allows for eight channels. */
export const INPUT_CAPACITY: u32 = 64 * 1024;
export const INPUT = memory.data(<i32>(INPUT_CAPACITY + VECTOR), 16);

/**
 * The position is checked after each element and each section. The most that lies between two checks is two channels,
 * each of 512 pairs of 56 bits, and under 1 KiB of scales, pulses and filters.
 */
const MAX_OVERRUN: usize = 10 * 1024;
const TOP = memory.data(<i32>(MAX_OVERRUN + INPUT_CAPACITY), 16) + MAX_OVERRUN + INPUT_CAPACITY;

let end: u32 = 0;

export function openBlock(length: u32): void {
  copyReversed(TOP, INPUT, length);
  Reader.top = TOP;
  Reader.position = 0;
  end = 8 * length;
}

export function isOverrun(): bool {
  return Reader.position > end;
}

export function skip(bits: u32): void {
  Reader.position += bits;
}

export function alignToByte(): void {
  skip((0 - Reader.position) & 7);
}
