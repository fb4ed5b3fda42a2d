/** How many literals a block ends with, or `undefined` if it has no match or is no block. */
function lastLiteralsOf(block) {
  let at = 0;
  const extended = (length) => {
    if (length === 15) do length += block[at]; while (block[at++] === 255); // prettier-ignore
    return length;
  };
  for (let matches = 0; at < block.length; matches++) {
    const token = block[at++];
    const literals = extended(token >> 4);
    if (at + literals === block.length) return matches > 0 ? literals : undefined;
    at += literals + 2;
    extended(token & 15);
  }
  return undefined;
}

/** Whether a size and a block lie anywhere in the bytes, and that block ends with fewer than five literals. */
export function hasLateMatch(bytes) {
  return bytes.subarray(4).some((_, at) => {
    const end = at + 4 + bytes.readUInt32LE(at);
    return end <= bytes.length && lastLiteralsOf(bytes.subarray(at + 4, end)) < 5;
  });
}
