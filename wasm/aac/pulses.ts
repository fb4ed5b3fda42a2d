// Pulses raise a few quantised values of a long window. They are rare, so a value is found again from its scaled line.
import { read } from '../bits/reversed';
import { Power } from '../math/power';
import { FLOAT } from '../memory/sizes';
import { Book, Channel, SPECTRUM_BYTES } from './channel';

const MAX_PULSES = 4;
const PLACES = memory.data(MAX_PULSES * sizeof<u16>(), 2);
const AMOUNTS = memory.data(MAX_PULSES);
let count: u32 = 0;

export function readPulses(channel: Channel): bool {
  count = read(1) ? read(2) + 1 : 0;
  if (count == 0) return true;
  const band = read(6);
  if (channel.isShort || band >= channel.bands.count) return false;
  let place = channel.bands.start(band);
  for (let i: u32 = 0; i < count; i++) {
    place += read(5) * FLOAT;
    store<u16>(i * sizeof<u16>(), place, PLACES);
    store<u8>(i, read(4), AMOUNTS);
  }
  return place < SPECTRUM_BYTES;
}

export function addPulses(channel: Channel): void {
  for (let i: u32 = 0; i < count; i++) {
    const place = <usize>load<u16>(i * sizeof<u16>(), PLACES);
    const amount = <u32>load<u8>(i, AMOUNTS);
    const band = channel.bands.bandAt(place);
    const book = band < channel.bandCount ? channel.book(band) : Book.Silent;
    if (book == Book.Silent || book >= Book.Noise || amount == 0) continue;
    const line = load<f32>(channel.spectrum + place);
    const gain = channel.gain(band);
    const root = sqrt(abs(line) / gain);
    const magnitude = Power.fourThirds(<u32>nearest(root * sqrt(root)) + amount) * gain;
    store<f32>(channel.spectrum + place, line > 0 ? magnitude : -magnitude);
  }
}
