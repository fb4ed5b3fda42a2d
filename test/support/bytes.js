import { createHash } from 'node:crypto';

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
export const concat = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));

/** A repeatable stream of numbers in [0, 1). */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export function noise(length, seed = 1) {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(length);
  for (let i = 0; i < length; i++) bytes[i] = random() * 256;
  return bytes;
}

/** Skewed literals, runs, and repeats from near and far, so that every kind of symbol and code occurs. */
export function compressible(length, seed = 1) {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length;) {
    const end = Math.min(length, at + 1 + Math.floor(random() ** 6 * 400));
    const distance = Math.floor(at ** random());
    const repeats = at > 0 && random() < 0.6;
    for (; at < end; at++) bytes[at] = repeats ? bytes[at - distance] : -Math.log(1 - random()) * 14;
  }
  return bytes;
}

/** Chunks of the given sizes in turn, in one reused buffer, which shows a reader that holds on to them. */
export function* chunked(bytes, ...sizes) {
  const buffer = new Uint8Array(Math.max(...sizes));
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const part = bytes.subarray(at, (at += sizes[i % sizes.length]));
    buffer.fill(0xaa).set(part);
    yield buffer.subarray(0, part.length);
  }
}

/** A `bufferFiller` that gives the sizes in turn. */
export function fillerOf(bytes, ...sizes) {
  let at = 0;
  let turn = 0;
  return (buffer) => {
    const size = Math.min(buffer.length, sizes[turn++ % sizes.length] ?? Infinity);
    const part = bytes.subarray(at, (at += size));
    buffer.set(part);
    return buffer.subarray(0, part.length);
  };
}

export function withByteFlipped(bytes, at, mask = 0xff) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= mask;
  return copy;
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** What a call throws, or `undefined`. */
export function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  return undefined;
}
