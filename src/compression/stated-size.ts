/** Where a format states the size of its output. That is only a guess until the data has been decoded. */
export interface StatedSize {
  /** The most output that one byte of input can give. */
  readonly maxRatio: number;
  /** Takes the whole input, which may be damaged. Of several members, it gives the size of one. */
  read(file: Uint8Array): number;
}

/** The size that a file states, or 0 if it states none that a file of its length could have. */
export function plausibleSize(file: Uint8Array, stated: StatedSize | undefined): number {
  if (!stated) return 0;
  const size = stated.read(file);
  return size <= file.length * stated.maxRatio ? size : 0;
}
