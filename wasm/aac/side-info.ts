// What a channel says before its lines: its windows, the book of each band, and the scale of each band.
import { Bits, read, Reader } from '../bits/reversed';
import { Power } from '../math/power';
import { FLOAT } from '../memory/sizes';
import { MAX_BANDS } from './bands';
import { isOverrun, skip } from './bitstream';
import { Book, Channel } from './channel';
import { SCALE_CODE } from './huffman-codes';
import { Code } from './huffman-tables';

/** Scales are in quarters of a power of two. */
const UNIT_SCALE_FACTOR = 100;
const MAX_SCALE_FACTOR: u32 = 255;
const ZERO_DIFFERENCE = 60;
const NOISE_OFFSET = 90;
const FIRST_NOISE_BITS = 9;
/** Noise and intensity are held to the range that scale factors have. */
const MIN_QUARTERS = -UNIT_SCALE_FACTOR;
const MAX_QUARTERS = <i32>MAX_SCALE_FACTOR - UNIT_SCALE_FACTOR;
/** The gains also divide by 32,768 for full scale, and by the number of lines for the IMDCT. */
const LONG_QUARTERS = -4 * (15 + 10);
const SHORT_QUARTERS = -4 * (15 + 7);

export function readWindowInfo(channel: Channel): bool {
  skip(1);
  channel.sequence = read(2);
  channel.shape = read(1);
  const isShort = channel.isShort;
  channel.bandCount = read(isShort ? 4 : 6);
  channel.grouping = isShort ? read(7) << (32 - 7) : 0;
  const hasPrediction = !isShort && read(1) == 1;
  return !hasPrediction && channel.bandCount <= channel.bands.count;
}

export function readSections(channel: Channel): bool {
  const lengthBits: u32 = channel.isShort ? 3 : 5;
  const allOnes: u32 = (1 << lengthBits) - 1;
  const bandCount = channel.bandCount;
  for (let window: u32 = 0; window < channel.windowCount; window += channel.groupLength(window)) {
    const books = channel.books + window * MAX_BANDS;
    for (let band: u32 = 0; band < bandCount;) {
      const book = <Book>read(4);
      let piece: u32;
      do {
        piece = read(lengthBits);
        if (book == Book.Reserved || band + piece > bandCount || isOverrun()) return false;
        // A piece is shorter than two vectors, and what is written beyond it does no harm.
        v128.store(books + band, i8x16.splat(<i8>book));
        v128.store(books + band, i8x16.splat(<i8>book), sizeof<v128>());
        band += piece;
      } while (piece == allOnes);
    }
  }
  return true;
}

/** Each is a difference from the last of its kind. */
export function readScales(channel: Channel, globalGain: i32): bool {
  const root = Code.root(SCALE_CODE);
  const fullScale = channel.isShort ? SHORT_QUARTERS : LONG_QUARTERS;
  let scaleFactor = globalGain;
  let energy = globalGain - NOISE_OFFSET;
  let position = 0;
  let hasNoise = false;
  let isValid = true;
  Bits.open();
  for (let window: u32 = 0; window < channel.windowCount; window += channel.groupLength(window)) {
    for (let slot = window * MAX_BANDS, end = slot + channel.bandCount; slot < end; slot++) {
      const book = channel.book(slot);
      if (book == Book.Silent) continue;
      Bits.refill();
      let difference: i32;
      if (book == Book.Noise && !hasNoise) {
        hasNoise = true;
        difference = Bits.read(FIRST_NOISE_BITS) - (1 << (FIRST_NOISE_BITS - 1));
      } else {
        const entry = Code.peek(SCALE_CODE, root);
        Bits.drop(entry);
        difference = (entry >> 16) - ZERO_DIFFERENCE;
      }
      let quarters: i32;
      if (book < Book.Noise) {
        scaleFactor += difference;
        if (<u32>scaleFactor > MAX_SCALE_FACTOR) isValid = false;
        quarters = scaleFactor - UNIT_SCALE_FACTOR + fullScale;
      } else {
        quarters = book == Book.Noise ? (energy += difference) : -(position += difference);
        quarters = min(max(quarters, MIN_QUARTERS), MAX_QUARTERS) + (book == Book.Noise ? fullScale : 0);
      }
      store<f32>(channel.gains + slot * FLOAT, Power.ofTwo(quarters));
    }
  }
  Reader.position = Bits.position();
  return isValid;
}
