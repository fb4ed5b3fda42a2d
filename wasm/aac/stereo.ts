// The bands in which the two channels of a pair are coded together: mid and side, intensity, and shared noise.
import { read } from '../bits/reversed';
import { VECTOR } from '../memory/sizes';
import { MAX_BANDS } from './bands';
import { Book, Channel, SLOTS, WINDOW_BYTES } from './channel';

const enum Mode {
  None,
  PerBand,
  All,
  Reserved,
}

/** A byte for each slot, if the mode is PerBand. */
const IS_JOINT = memory.data(<i32>SLOTS);
let mode = Mode.None;

export function readStereoMode(left: Channel, hasCommonWindow: bool): bool {
  mode = hasCommonWindow ? read(2) : Mode.None;
  if (mode != Mode.PerBand) return mode != Mode.Reserved;
  for (let window: u32 = 0; window < left.windowCount; window += left.groupLength(window))
    for (let band: u32 = 0; band < left.bandCount; band++)
      store<u8>(window * MAX_BANDS + band, read(1), IS_JOINT);
  return true;
}

export function separateChannels(left: Channel, right: Channel): void {
  const bands = right.bands;
  const toRight = right.spectrum - left.spectrum;
  for (let first: u32 = 0; first < right.windowCount; first += right.groupLength(first)) {
    const windows = right.groupLength(first);
    for (let band: u32 = 0; band < right.bandCount; band++) {
      const slot = first * MAX_BANDS + band;
      const isMarked = mode == Mode.PerBand && load<bool>(slot, IS_JOINT);
      const book = right.book(slot);
      // From left to right. 0 stands for mid and side.
      let factor: f32 = 0;
      if (book > Book.Noise)
        factor = (book == Book.OpposedIntensity) == isMarked ? right.gain(slot) : -right.gain(slot);
      else if (!isMarked && mode != Mode.All) continue;
      else if (book == Book.Noise && left.book(slot) == Book.Noise)
        factor = right.gain(slot) / left.gain(slot);
      else if (book == Book.Noise || left.book(slot) >= Book.Noise) continue;
      for (let window = first; window < first + windows; window++) {
        const lines = left.spectrum + window * WINDOW_BYTES;
        for (
          let at = lines + bands.start(band), end = lines + bands.start(band + 1);
          at < end;
          at += VECTOR
        ) {
          const mid = v128.load(at);
          if (factor != 0) {
            v128.store(at + toRight, f32x4.mul(mid, f32x4.splat(factor)));
          } else {
            const side = v128.load(at + toRight);
            v128.store(at, f32x4.add(mid, side));
            v128.store(at + toRight, f32x4.sub(mid, side));
          }
        }
      }
    }
  }
}
