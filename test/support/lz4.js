// A writer of lz4 in which any one field can be wrong while the checksums around it hold.
import { concat } from './bytes.js';
import { numbers } from './zip.js';

const [P1, P2, P3, P4, P5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const rotate = (value, bits) => (value << bits) | (value >>> (32 - bits));
const mix = (hash, value, before, bits, after) =>
  Math.imul(rotate(hash + Math.imul(value, before), bits), after);

export function xxh32(bytes) {
  let lanes = [P1 + P2, P2, 0, -P1];
  let at = 0;
  for (; at + 16 <= bytes.length; at += 16)
    lanes = lanes.map((lane, i) => mix(lane, bytes.readInt32LE(at + 4 * i), P2, 13, P1));
  let hash = at > 0 ? [1, 7, 12, 18].reduce((sum, bits, i) => sum + rotate(lanes[i], bits), 0) : P5;
  hash += bytes.length;
  for (; at + 4 <= bytes.length; at += 4) hash = mix(hash, bytes.readInt32LE(at), P3, 17, P4);
  for (; at < bytes.length; at++) hash = mix(hash, bytes[at], P5, 11, P1);
  hash = Math.imul(hash ^ (hash >>> 15), P2);
  hash = Math.imul(hash ^ (hash >>> 13), P3);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export const word = (value) => numbers([4, value]);
const extension = (length) =>
  length < 15
    ? ''
    : concat(Buffer.alloc(Math.floor((length - 15) / 255), 255), Buffer.of((length - 15) % 255));

/** Without an offset, it is the last of its block. */
export function sequence(literals, offset, length = 4) {
  const token = (Math.min(literals.length, 15) << 4) | Math.min(length - 4, 15);
  const match = offset === undefined ? '' : concat(numbers([2, offset]), extension(length - 4));
  return concat(Buffer.of(token), extension(literals.length), literals, match);
}

/** A block that gives `size` bytes of "x". */
export const runOf = (size) => concat(sequence('x', 1, size - 6), sequence('xxxxx'));

export const stored = (bytes) => ({ stored: Buffer.from(bytes) });
export const skippable = (body) => concat(word(0x184d2a5e), word(body.length), body);
export const legacyFrame = (...blocks) =>
  concat(
    word(0x184c2102),
    blocks.flatMap((block) => [word(block.length), block]),
  );

/** `content` adds its checksum. `flags` are flipped, and `sizeByte` is the descriptor's second byte. */
export function lz4Frame(blocks, options = {}) {
  const { isLinked, hasBlockChecksums, content, size, dictionary, flags = 0, sizeByte = 0x40 } = options;
  const bits = [
    dictionary,
    false,
    content !== undefined,
    size !== undefined,
    hasBlockChecksums,
    !isLinked,
    true,
  ];
  const descriptor = concat(
    Buffer.of(bits.reduce((sum, isSet, bit) => sum | (Boolean(isSet) << bit), 0) ^ flags, sizeByte),
    size === undefined ? '' : numbers([8, size]),
    dictionary ? word(dictionary) : '',
  );
  return concat(
    word(0x184d2204),
    descriptor,
    Buffer.of(xxh32(descriptor) >> 8),
    blocks.map((block) => {
      const bytes = block.stored ?? block;
      const field = word(bytes.length + (block.stored ? 2 ** 31 : 0));
      return concat(field, bytes, hasBlockChecksums ? word(xxh32(bytes)) : '');
    }),
    word(0),
    content === undefined ? '' : word(xxh32(Buffer.from(content))),
  );
}
