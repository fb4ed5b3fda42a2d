// A packet's length follows from its mode. The modes are the last part of the setup header (Vorbis I, 4.2.4), and no
// part before them states its size. So this steps over those parts, and leaves it to the kernel to check them.

const BOOK_SYNC = 0x564342;
const MAX_CODEWORD_BITS = 32;
const [NO_VECTORS, LATTICE] = [0, 1];

export function bitsIn(value: number): number {
  return 32 - Math.clz32(value);
}

/** The lowest bit comes first. Past the end there are zeros. */
class Bits {
  private position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get isOverrun(): boolean {
    return this.position > 8 * this.bytes.length;
  }

  /** Up to 24 bits. */
  read(count: number): number {
    const { bytes, position } = this;
    const at = position >>> 3;
    this.position += count;
    const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    return (word >>> (position & 7)) & ((1 << count) - 1);
  }

  skip(count: number): void {
    this.position += count;
  }

  /** Each item is a flag, and `width` more bits if that is set. Most of a header's time goes here. */
  skipFlagged(count: number, width: number): void {
    const { bytes } = this;
    let { position } = this;
    for (const end = 8 * bytes.length; count > 0 && position < end; count--)
      position += 1 + width * ((bytes[position >>> 3] >> (position & 7)) & 1);
    this.position = position;
  }

  /** A list starts with one less than its length. */
  list<Item>(countBits: number, readItem: (bits: Bits) => Item): Item[] {
    const items = [];
    for (let left = this.read(countBits); left >= 0; left--) items.push(readItem(this));
    return items;
  }
}

/** False if it is no codebook. */
function skipCodebook(bits: Bits): boolean {
  const [sync, dimensions, entries] = [bits.read(24), bits.read(16), bits.read(24)];
  if (sync !== BOOK_SYNC) return false;
  const isOrdered = bits.read(1) === 1;
  const isSparse = !isOrdered && bits.read(1) === 1;
  if (isOrdered) {
    for (let done = 0, length = bits.read(5) + 1; done < entries && length <= MAX_CODEWORD_BITS; length++)
      done += bits.read(bitsIn(entries - done));
  } else if (isSparse) {
    bits.skipFlagged(entries, 5);
  } else {
    bits.skip(5 * entries);
  }
  const lookup = bits.read(4);
  if (lookup === NO_VECTORS) return true;
  bits.skip(2 * 32);
  const valueBits = bits.read(4) + 1;
  // Half an entry more keeps the root of an exact power from being rounded down.
  const values = lookup === LATTICE ? Math.floor((entries + 0.5) ** (1 / dimensions)) : entries * dimensions;
  bits.skip(1 + values * valueBits);
  return dimensions > 0;
}

function skipFloor(bits: Bits): void {
  if (bits.read(16) === 0) {
    bits.skip(8 + 16 + 16 + 6 + 8);
    return bits.skip(8 * (bits.read(4) + 1));
  }
  const partitions = Array.from({ length: bits.read(5) }, () => bits.read(4));
  const classDimensions = Array.from({ length: Math.max(-1, ...partitions) + 1 }, () => {
    const [dimensions, subclassBits] = [bits.read(3) + 1, bits.read(2)];
    bits.skip((subclassBits ? 8 : 0) + (8 << subclassBits));
    return dimensions;
  });
  bits.skip(2);
  const rangeBits = bits.read(4);
  for (const kind of partitions) bits.skip(classDimensions[kind] * rangeBits);
}

function skipResidue(bits: Bits): void {
  bits.skip(16 + 3 * 24);
  const classes = bits.read(6) + 1;
  bits.skip(8);
  let books = 0;
  for (let kind = 0; kind < classes; kind++) {
    for (let passes = bits.read(3) | (bits.read(1) && bits.read(5) << 3); passes; passes >>= 1)
      books += passes & 1;
  }
  bits.skip(8 * books);
}

function skipMapping(bits: Bits, channels: number): void {
  bits.skip(16);
  const submaps = bits.read(1) ? bits.read(4) + 1 : 1;
  const couplings = bits.read(1) ? bits.read(8) + 1 : 0;
  bits.skip(couplings * 2 * bitsIn(channels - 1) + 2 + (submaps > 1 ? 4 * channels : 0) + submaps * 3 * 8);
}

function readMode(bits: Bits): boolean {
  const isLong = bits.read(1) === 1;
  bits.skip(16 + 16 + 8);
  return isLong;
}

/** For each mode, whether its blocks are long. `undefined` if the header makes no sense. */
export function readModes(setup: Uint8Array, channels: number): boolean[] | undefined {
  const bits = new Bits(setup);
  if (bits.list(8, skipCodebook).includes(false)) return undefined;
  bits.list(6, () => bits.skip(16));
  bits.list(6, skipFloor);
  bits.list(6, skipResidue);
  bits.list(6, () => skipMapping(bits, channels));
  const modes = bits.list(6, readMode);
  return bits.read(1) === 1 && !bits.isOverrun ? modes : undefined;
}
