// A writer of Unix compress for what the command gets wrong: 9 bits, and the old mode.
export const CLEAR = 256;

/** Packs any codes, with the widths and the padding that their places call for. */
export function packCodes(codes, { bits = 16, isBlockMode = true, padding = 0 } = {}) {
  const stream = [];
  const firstFree = isBlockMode ? 257 : 256;
  let [width, count, groupStart] = [9, 0, 0];
  for (const code of codes) {
    for (let bit = 0; bit < width; bit++) stream.push((code >> bit) & 1);
    const isClear = isBlockMode && code === CLEAR;
    const widens = firstFree + count++ === 2 ** width && width < Math.max(bits, 10);
    if (!isClear && !widens) continue;
    while ((stream.length - groupStart) % (8 * width) > 0) stream.push(padding);
    [width, count, groupStart] = isClear ? [9, 0, stream.length] : [width + 1, count, stream.length];
  }
  const bytes = Buffer.alloc(Math.ceil(stream.length / 8));
  stream.forEach((bit, at) => (bytes[at >> 3] |= bit << (at & 7)));
  return Buffer.concat([Buffer.of(0x1f, 0x9d, bits | (isBlockMode << 7)), bytes]);
}

/** It clears the table after every `clearAfter` codes. */
export function compress(bytes, options = {}) {
  const { bits = 16, isBlockMode = true, clearAfter = Infinity } = options;
  const table = new Map();
  const codes = [];
  let code = bytes[0];
  for (const byte of bytes.subarray(1)) {
    const key = 256 * code + byte;
    if (table.has(key)) {
      code = table.get(key);
      continue;
    }
    codes.push(code);
    code = byte;
    const free = (isBlockMode ? 257 : 256) + table.size;
    if (free < 2 ** bits) table.set(key, free);
    if (codes.length % (clearAfter + 1) !== clearAfter) continue;
    codes.push(CLEAR);
    table.clear();
  }
  return packCodes(bytes.length > 0 ? [...codes, code] : [], options);
}
