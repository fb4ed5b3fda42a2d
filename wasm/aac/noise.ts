// Bands of noise. Each lane of a vector has a linear congruential generator, which starts anew for every channel of
// every block. So a block sounds the same wherever decoding began.
import { VECTOR } from '../memory/sizes';
import { MAX_CHANNELS } from './channel';

const MULTIPLIER = 1664525;
const INCREMENT = 1013904223;
/** 2^32 over the golden ratio. */
const SCATTER = <i32>0x9e3779b9;
const STATE = memory.data(<i32>VECTOR, 16);

/** The lanes get different seeds, and so are never all 0 at once. */
export function seedNoise(block: u32, channel: u32): void {
  let seeds = i32x4.add(i32x4.splat(4 * (block * MAX_CHANNELS + channel)), i32x4(1, 2, 3, 4));
  for (let round = 0; round < 3; round++) {
    seeds = i32x4.mul(seeds, i32x4.splat(SCATTER));
    seeds = v128.xor(seeds, i32x4.shr_u(seeds, 15));
  }
  v128.store(STATE, seeds);
}

/** `gain` becomes the root of the sum of the lines' squares. */
export function addNoise(start: usize, end: usize, gain: f32): void {
  let state = v128.load(STATE);
  let squares = f32x4.splat(0);
  for (let at = start; at < end; at += VECTOR) {
    state = i32x4.add(i32x4.mul(state, i32x4.splat(MULTIPLIER)), i32x4.splat(INCREMENT));
    const lines = f32x4.convert_i32x4_s(state);
    v128.store(at, lines);
    squares = f32x4.add(squares, f32x4.mul(lines, lines));
  }
  v128.store(STATE, state);
  squares = f32x4.add(squares, v128.shuffle<f32>(squares, squares, 2, 3, 0, 1));
  const scale = f32x4.splat(gain / sqrt(f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1)));
  for (let at = start; at < end; at += VECTOR) v128.store(at, f32x4.mul(v128.load(at), scale));
}
