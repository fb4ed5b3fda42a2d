// The quantised lines. Each becomes sign × |value|^(4/3) × the gain of its band as it is read.
import { Bits, Reader } from '../bits/reversed';
import { Power } from '../math/power';
import { FLOAT, VECTOR } from '../memory/sizes';
import { MAX_BANDS } from './bands';
import { Book, Channel, SPECTRUM_BYTES, WINDOW_BYTES } from './channel';
import { Code, ESCAPES, FIRST_ESCAPE } from './huffman-tables';
import { addNoise } from './noise';

const MAX_ESCAPE_ONES: u32 = 8;
const MIN_ESCAPE_BITS: u32 = 4;
/** The powers of the values that escapes have given so far, and 0 for the others. */
const POWERS = memory.data((<i32>FLOAT) << (MAX_ESCAPE_ONES + MIN_ESCAPE_BITS + 1), 4);

class Escape {
  /** Replaces the magnitude of a line. False if the escape is too long. */
  @inline static read(line: usize, gain: f32): bool {
    const ones = min(<u32>clz(~Bits.buffer), MAX_ESCAPE_ONES + 1);
    Bits.drop(ones + 1);
    if (ones > MAX_ESCAPE_ONES) return false;
    const value = (1 << (ones + MIN_ESCAPE_BITS)) + Bits.read(ones + MIN_ESCAPE_BITS);
    if (!load<u32>(value * FLOAT, POWERS)) store<f32>(value * FLOAT, Power.fourThirds(value), POWERS);
    store<f32>(line, copysign(load<f32>(value * FLOAT, POWERS) * gain, load<f32>(line)));
    return true;
  }
}

/** The part of one window from `place` to `end`, all in one book. */
function readLines(channel: Channel, book: u32, gains: usize, lines: usize, place: usize, end: usize): bool {
  const bands = channel.bands;
  const root = Code.root(book);
  let isValid = true;
  Bits.open();
  if (book < <u32>Book.FirstOfPairs) {
    for (; place < end; place += VECTOR) {
      const gain = v128.load32_splat(gains + bands.bandAt(place) * FLOAT);
      Bits.refill();
      v128.store(lines + place, f32x4.mul(Code.takeValues(Code.peek(book, root)), gain));
    }
  } else {
    for (; place < end; place += 2 * FLOAT) {
      const gain = v128.load32_splat(gains + bands.bandAt(place) * FLOAT);
      // A word of 12 bits, two signs and two escapes of 21 bits are just what one refill gives.
      Bits.refill();
      const entry = Code.peek(book, root);
      v128.store64_lane(lines + place, f32x4.mul(Code.takeValues(entry), gain), 0);
      for (
        let escapes = entry & ESCAPES, line = lines + place;
        escapes >= FIRST_ESCAPE;
        escapes >>= 1, line += FLOAT
      )
        if (escapes & FIRST_ESCAPE && !Escape.read(line, f32x4.extract_lane(gain, 0))) isValid = false;
    }
  }
  Reader.position = Bits.position();
  return isValid;
}

/** The lines come by group, then band, then window. */
export function readSpectrum(channel: Channel): bool {
  const bands = channel.bands;
  memory.fill(channel.spectrum, 0, SPECTRUM_BYTES);
  for (let first: u32 = 0; first < channel.windowCount; first += channel.groupLength(first)) {
    const windows = channel.groupLength(first);
    const slots = first * MAX_BANDS;
    for (let band: u32 = 0; band < channel.bandCount;) {
      const book = channel.book(slots + band);
      const start = bands.start(band++);
      if (book == Book.Silent || book > Book.Noise) continue;
      // In a group of one window, bands that share a book are one run of lines.
      if (windows == 1 && book != Book.Noise)
        while (band < channel.bandCount && channel.book(slots + band) == book) band++;
      const end = bands.start(band);
      for (let window = first; window < first + windows; window++) {
        const lines = channel.spectrum + window * WINDOW_BYTES;
        if (book == Book.Noise) addNoise(lines + start, lines + end, channel.gain(slots + band - 1));
        else if (!readLines(channel, book, channel.gains + slots * FLOAT, lines, start, end)) return false;
      }
    }
  }
  return true;
}
