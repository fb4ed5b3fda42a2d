// A fast search through samples for the first three bytes of what may follow them.
const MARK_BYTES = 3;

const valueOf = (bytes: Uint8Array, at: number): number =>
  (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];

export class Marks {
  private readonly values: number[];
  /** Marks each two bytes in a row that a mark has. One of its two pairs starts at an even distance from anywhere. */
  private readonly pairs = new Uint8Array(2 ** 16);

  constructor(texts: readonly string[]) {
    this.values = texts.map((text) =>
      valueOf(
        Uint8Array.from(text, (letter) => letter.charCodeAt(0)),
        0,
      ),
    );
    for (const value of this.values) this.pairs[value >> 8] = this.pairs[value & 0xffff] = 1;
  }

  /** The first index from `from` on where a mark starts, or may once more bytes have come. `to` if there is none before it. */
  find(bytes: Uint8Array, from: number, to: number): number {
    const { pairs, values } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const wholeEnd = Math.min(to, bytes.length - MARK_BYTES + 1);
    for (let at = from; at <= wholeEnd; at += 2) {
      if (pairs[view.getUint16(at)] === 0) continue;
      if (at > from && values.includes(valueOf(bytes, at - 1))) return at - 1;
      if (at < wholeEnd && values.includes(valueOf(bytes, at))) return at;
    }
    for (let at = Math.max(wholeEnd, from); at < to; at++) {
      const missingBits = 8 * (at + MARK_BYTES - bytes.length);
      if (values.some((value) => value >> missingBits === valueOf(bytes, at) >> missingBits)) return at;
    }
    return to;
  }
}
