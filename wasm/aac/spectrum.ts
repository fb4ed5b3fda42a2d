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

const PAIR = memory.data(<i32>VECTOR, 16);

class Escape {
  static wasTooLong: bool = false;

  /** Replaces the magnitudes that the entry marks. Afterwards the reader is full. */
  @inline static read(entry: u32, pair: v128): v128 {
    v128.store(PAIR, pair);
    for (let lane: u32 = 0; lane < 2; lane++) {
      if (!(entry & (FIRST_ESCAPE << lane))) continue;
      const ones = min(<u32>clz(~Bits.buffer), MAX_ESCAPE_ONES);
      Bits.drop(ones);
      if (Bits.read(1)) Escape.wasTooLong = true;
      const value = (1 << (ones + MIN_ESCAPE_BITS)) + Bits.read(ones + MIN_ESCAPE_BITS);
      if (!load<u32>(value * FLOAT, POWERS)) store<f32>(value * FLOAT, Power.fourThirds(value), POWERS);
      const power = load<f32>(value * FLOAT, POWERS);
      store<f32>(lane * FLOAT, copysign(power, load<f32>(lane * FLOAT, PAIR)), PAIR);
      Bits.refill();
    }
    return v128.load(PAIR);
  }
}

/** The part of one window from `place` to `end`, all in one book. */
function readLines(channel: Channel, book: u32, gains: usize, lines: usize, place: usize, end: usize): void {
  const bands = channel.bands;
  const root = Code.root(book);
  Bits.open();
  for (; place < end; place += VECTOR) {
    const gain = v128.load32_splat(gains + bands.bandAt(place) * FLOAT);
    // Two words with their signs take at most 34 bits, and in the escape book 28, which leaves an escape its 21.
    Bits.refill();
    const entry = Code.peek(book, root);
    let values = Code.takeValues(entry);
    if (book >= <u32>Book.FirstOfPairs) {
      if (entry & ESCAPES) values = Escape.read(entry, values);
      const second = Code.peek(book, root);
      let more = Code.takeValues(second);
      if (second & ESCAPES) more = Escape.read(second, more);
      values = v128.shuffle<f64>(values, more, 0, 2);
    }
    v128.store(lines + place, f32x4.mul(values, gain));
  }
  Reader.position = Bits.position();
}

/** The lines come by group, then band, then window. */
export function readSpectrum(channel: Channel): bool {
  const bands = channel.bands;
  Escape.wasTooLong = false;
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
        else readLines(channel, book, channel.gains + slots * FLOAT, lines, start, end);
      }
    }
  }
  return !Escape.wasTooLong;
}
