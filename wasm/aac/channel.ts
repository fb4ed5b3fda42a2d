// What is known of one channel: its part of the current block, and what the last block has left to it.
import { FLOAT } from '../memory/sizes';
import { Bands, LONG_LINES, MAX_BANDS, SHORT_LINES, SHORT_WINDOWS } from './bands';

export const MAX_CHANNELS: u32 = 8;

export const enum Sequence {
  Long,
  Start,
  EightShort,
  Stop,
}

/** Between Silent and Reserved lie the Huffman books. */
export const enum Book {
  Silent = 0,
  FirstOfPairs = 5,
  Reserved = 12,
  Noise = 13,
  OpposedIntensity = 14,
  Intensity = 15,
}

/** From one short window's lines to the next one's. */
export const WINDOW_BYTES: usize = SHORT_LINES * FLOAT;
export const SPECTRUM_BYTES: usize = LONG_LINES * FLOAT;
/** A band of a group of windows has the slot `MAX_BANDS × the group's first window + band`. */
export const SLOTS: u32 = SHORT_WINDOWS * MAX_BANDS;
/** There is at most one for each short window, or three for a long one. */
const MAX_FILTERS: usize = SHORT_WINDOWS;
export const FILTER_BYTES: usize = 64;

const BOOKS: usize = 64;
const GAINS: usize = BOOKS + SLOTS;
const FILTERS: usize = GAINS + SLOTS * FLOAT;
const SPECTRUM: usize = FILTERS + MAX_FILTERS * FILTER_BYTES;
const TAIL: usize = SPECTRUM + SPECTRUM_BYTES;
export const TAIL_BYTES: usize = SPECTRUM_BYTES / 2;
const CHANNEL_BYTES: usize = TAIL + TAIL_BYTES;
const CHANNELS = memory.data(<i32>(MAX_CHANNELS * CHANNEL_BYTES), 64);

@unmanaged
export class Channel {
  sequence: Sequence;
  /** 0 for sine, 1 for KBD. */
  shape: u32;
  /** Those above are silent. */
  bandCount: u32;
  /** From the highest bit down: whether windows 1 to 7 join the group of the one before. */
  grouping: u32;
  filterCount: u32;
  earlierSequence: Sequence;
  earlierShape: u32;

  @inline static at(number: u32): Channel {
    return changetype<Channel>(CHANNELS + number * CHANNEL_BYTES);
  }

  @inline get isShort(): bool {
    return this.sequence == Sequence.EightShort;
  }

  @inline get bands(): Bands {
    return Bands.of(this.isShort);
  }

  @inline get windowCount(): u32 {
    return this.isShort ? SHORT_WINDOWS : 1;
  }

  /** How many windows the group has that starts with this one. */
  @inline groupLength(window: u32): u32 {
    return 1 + clz(~(this.grouping << window));
  }

  /** A byte for each slot. */
  @inline get books(): usize {
    return changetype<usize>(this) + BOOKS;
  }

  /** A float for each slot. */
  @inline get gains(): usize {
    return changetype<usize>(this) + GAINS;
  }

  @inline book(slot: u32): Book {
    return load<u8>(this.books + slot);
  }

  @inline gain(slot: u32): f32 {
    return load<f32>(this.gains + slot * FLOAT);
  }

  @inline get filters(): usize {
    return changetype<usize>(this) + FILTERS;
  }

  @inline get spectrum(): usize {
    return changetype<usize>(this) + SPECTRUM;
  }

  /** The half of the last block's transform that overlaps with this block. */
  @inline get tail(): usize {
    return changetype<usize>(this) + TAIL;
  }

  copyWindowInfo(from: Channel): void {
    this.sequence = from.sequence;
    this.shape = from.shape;
    this.bandCount = from.bandCount;
    this.grouping = from.grouping;
  }
}
