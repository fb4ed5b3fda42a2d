// The polyphase resampling kernel. Each output is a sum over the inputs around its own time, so there is no
// delay, and the result does not depend on how the input is cut up.
import { COEFFICIENTS, designFilter, Filter, MAX_TAPS, TAP_GROUP } from './filter';

const FLOAT: usize = sizeof<f32>();
const VECTOR: usize = sizeof<v128>();
/** In samples per channel. */
export const INPUT_CAPACITY: u32 = 1152;
/** From 8 kHz up to 384 kHz. */
const MAX_EXPANSION: u32 = 48;

/** Both are interleaved. */
export const INPUT = memory.data(<i32>(2 * INPUT_CAPACITY * FLOAT), 16);
export const OUTPUT = memory.data(<i32>(2 * (INPUT_CAPACITY + 1) * MAX_EXPANSION * FLOAT), 16);

/** For each channel, the inputs that outputs still need. */
const PLANE: usize = (MAX_TAPS + INPUT_CAPACITY) * FLOAT;
const PLANES = memory.data(<i32>(2 * PLANE), 64);

let channels: u32 = 0;
let filled: u32 = 0;
/** The next output's first tap in the planes, and how far past an input it lies, in 1 / `up` of a sample. */
let firstTap: u32 = 0;
let phase: u32 = 0;

/** The first output lies `offset` / `up` input samples after the first input. Earlier input counts as silence. */
export function start(up: u32, down: u32, channelCount: u32, offset: u32): void {
  designFilter(up, down);
  channels = channelCount;
  memory.fill(PLANES, 0, 2 * PLANE);
  filled = Filter.taps / 2 - 1;
  firstTap = offset / up;
  phase = offset % up;
}

function dot(samples: usize, row: u32): f32 {
  let factors = COEFFICIENTS + row * Filter.taps * FLOAT;
  const end = factors + Filter.taps * FLOAT;
  // Four sums, so that no addition waits for the last.
  let a = f32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  do {
    a = f32x4.add(a, f32x4.mul(v128.load(samples), v128.load(factors)));
    b = f32x4.add(b, f32x4.mul(v128.load(samples, VECTOR), v128.load(factors, VECTOR)));
    c = f32x4.add(c, f32x4.mul(v128.load(samples, 2 * VECTOR), v128.load(factors, 2 * VECTOR)));
    d = f32x4.add(d, f32x4.mul(v128.load(samples, 3 * VECTOR), v128.load(factors, 3 * VECTOR)));
    samples += TAP_GROUP * FLOAT;
    factors += TAP_GROUP * FLOAT;
  } while (factors < end);
  a = f32x4.add(f32x4.add(a, b), f32x4.add(c, d));
  a = f32x4.add(a, v128.shuffle<f32>(a, a, 2, 3, 0, 1));
  return f32x4.extract_lane(a, 0) + f32x4.extract_lane(a, 1);
}

function interpolatedDot(samples: usize): f32 {
  const place = phase * Filter.phases;
  const before = dot(samples, place / Filter.up);
  const after = dot(samples, place / Filter.up + 1);
  return before + ((after - before) * <f32>(place % Filter.up)) / <f32>Filter.up;
}

/** Takes `count` samples per channel from INPUT, and gives how many it put in OUTPUT. */
export function resample(count: u32): u32 {
  for (let channel: u32 = 0; channel < channels; channel++) {
    const to = PLANES + channel * PLANE + filled * FLOAT;
    for (let i: u32 = 0; i < count; i++)
      store<f32>(to + i * FLOAT, load<f32>((i * channels + channel) * FLOAT, INPUT));
  }
  filled += count;

  const wholeStep = Filter.down / Filter.up;
  const phaseStep = Filter.down % Filter.up;
  let output = OUTPUT;
  while (firstTap + Filter.taps <= filled) {
    for (let channel: u32 = 0; channel < channels; channel++, output += FLOAT) {
      const samples = PLANES + channel * PLANE + firstTap * FLOAT;
      store<f32>(
        output,
        Filter.phases == Filter.up ? inline.always(dot(samples, phase)) : interpolatedDot(samples),
      );
    }
    phase += phaseStep;
    const carry = <u32>(phase >= Filter.up);
    phase -= carry * Filter.up;
    firstTap += wholeStep + carry;
  }

  // A step is shorter than half the filter, so the first tap never passes the end.
  filled -= firstTap;
  for (let plane = PLANES; plane < PLANES + channels * PLANE; plane += PLANE) {
    memory.copy(plane, plane + firstTap * FLOAT, filled * FLOAT);
  }
  firstTap = 0;
  return (output - OUTPUT) / (channels * FLOAT);
}
