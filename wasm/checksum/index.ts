// CRC-32 as a kernel of its own, for Ogg pages, and for members of archives whose decoder does not compute it.
export { crc32, crc32Unreflected } from './crc';

export const INPUT_CAPACITY: usize = 256 * 1024;
export const INPUT = memory.data(<i32>INPUT_CAPACITY, 64);
