// A fast search through samples for the first three bytes of what may follow them.
const MARK_BYTES = 3;
const STEP_BYTES = 8;

const valueOf = (bytes: Uint8Array, at: number): number =>
  (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];

export class Marks {
  private readonly values: number[];
  /** Has 1 for the first two and the last two bytes of each mark. One of these pairs lies at an even distance from anywhere. */
  private readonly pairs = new Uint8Array(2 ** 16);

  constructor(texts: readonly string[]) {
    this.values = texts.map((text) =>
      valueOf(
        Uint8Array.from(text, (letter) => letter.charCodeAt(0)),
        0,
      ),
    );
    for (const text of texts)
      for (const at of [0, 1]) this.pairs[text.charCodeAt(at) | (text.charCodeAt(at + 1) << 8)] = 1;
  }

  /** The first index from `from` on where a mark starts, or may once more bytes have come. `to` if there is none before it. */
  find(bytes: Uint8Array, from: number, to: number): number {
    const { pairs } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const last = Math.min(to, bytes.length - 1) - STEP_BYTES;
    let at = from;
    for (; at <= last; at += STEP_BYTES) {
      const low = view.getInt32(at, true);
      const high = view.getInt32(at + 4, true);
      if ((pairs[low & 0xffff] | pairs[low >>> 16] | pairs[high & 0xffff] | pairs[high >>> 16]) === 0)
        continue;
      const found = this.findSlowly(bytes, Math.max(at - 1, from), at + STEP_BYTES);
      if (found < at + STEP_BYTES) return found;
    }
    return this.findSlowly(bytes, Math.max(at - 1, from), to);
  }

  private findSlowly(bytes: Uint8Array, from: number, to: number): number {
    for (let at = from; at < to; at++) {
      const missingBits = 8 * Math.max(at + MARK_BYTES - bytes.length, 0);
      const start = valueOf(bytes, at) >> missingBits;
      for (const value of this.values) if (value >> missingBits === start) return at;
    }
    return to;
  }
}
