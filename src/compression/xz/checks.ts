import { sha256 } from '@noble/hashes/sha2.js';
import type { LzmaExports } from '../lzma/lzma-kernel.js';

/** A running check over output that lies in the kernel's memory. */
export interface Check {
  update(output: Uint8Array): void;
  /** The bytes that the file must hold. */
  digest(): Uint8Array;
}

export interface CheckKind {
  name: string;
  size: number;
  start(kernel: LzmaExports): Check;
}

function crcCheck<T extends number | bigint>(
  crc: T,
  size: number,
  extend: (crc: T, at: number, end: number) => T,
): Check {
  return {
    update: ({ byteOffset, length }) => void (crc = extend(crc, byteOffset, byteOffset + length)),
    digest: () => new Uint8Array(size).map((_, i) => Number((BigInt(crc) >> BigInt(8 * i)) & 0xffn)),
  };
}

/** By the ID in the stream flags. The other IDs are reserved. */
export const CHECK_KINDS: Readonly<Record<number, CheckKind | undefined>> = {
  0: { name: 'empty', size: 0, start: () => ({ update() {}, digest: () => new Uint8Array(0) }) },
  1: {
    name: 'CRC-32',
    size: 4,
    start: (kernel) => crcCheck<number>(0, 4, (...args) => kernel.crc32(...args)),
  },
  4: {
    name: 'CRC-64',
    size: 8,
    start: (kernel) => crcCheck<bigint>(0n, 8, (...args) => kernel.crc64(...args)),
  },
  10: { name: 'SHA-256', size: 32, start: () => sha256.create() },
};
