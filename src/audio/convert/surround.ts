import { type Layout, speakersOf } from '../layout.js';
import type { SurroundMixer } from './mixer.js';

const MINUS_3_DB = Math.SQRT1_2;
const [LEFT, RIGHT, LFE, BACK_LEFT, BACK_RIGHT, SIDE_LEFT, SIDE_RIGHT] = [0, 1, 3, 4, 5, 9, 10];
/** By its bit in WAV's mask, what each speaker gives to the left and to the right (ITU-R BS.775). */
const TO_STEREO = [
  [1, 0], [0, 1], [MINUS_3_DB, MINUS_3_DB], [0, 0], [MINUS_3_DB, 0], [0, MINUS_3_DB], [1, 0], [0, 1], [0.5, 0.5], [MINUS_3_DB, 0], [0, MINUS_3_DB],
  [0.5, 0.5], [MINUS_3_DB, 0], [0.5, 0.5], [0, MINUS_3_DB], [0.5, 0], [0.5, 0.5], [0, 0.5],
]; // prettier-ignore
const STAND_INS: Readonly<Record<number, number | undefined>> = {
  [BACK_LEFT]: SIDE_LEFT,
  [BACK_RIGHT]: SIDE_RIGHT,
  [SIDE_LEFT]: BACK_LEFT,
  [SIDE_RIGHT]: BACK_RIGHT,
};

/** The bit of each channel that has a place, or `undefined` if none has. */
function placesOf(layout: Omit<Layout, 'sampleRate'>): number[] | undefined {
  const places = [...TO_STEREO.keys()].filter((bit) => speakersOf(layout) & (1 << bit));
  return places.length > 0 ? places.slice(0, layout.channels) : undefined;
}

/** The left and the right row of RFC 8486, section 4. W and Y are the first two channels of a sound field. */
function ambisonicRows(channels: number): number[][] {
  const field = Math.floor(Math.sqrt(channels)) ** 2;
  const hasPair = channels === field + 2;
  const gain = hasPair ? 0.25 : 0.5;
  return [LEFT, RIGHT].map((side) => {
    const row = Array<number>(channels).fill(0);
    row[0] = gain;
    if (field > 1) row[1] = side === LEFT ? gain : -gain;
    if (hasPair) row[field + side] = 0.5;
    return row;
  });
}

/** A row for each output channel. No row adds up to more than 1, so nothing clips. */
function matrixFor(from: Layout, to: Layout): number[][] {
  const [inputs, outputs] = [placesOf(from), placesOf(to.channels === 1 ? { channels: 2 } : to)];
  let rows = Array.from({ length: Math.max(to.channels, 2) }, () => Array<number>(from.channels).fill(0));
  for (let input = 0; input < from.channels; input++) {
    if (from.channels === 1) {
      rows[LEFT][input] = rows[RIGHT][input] = 1;
    } else if (!inputs || !outputs) {
      rows[input % rows.length][input] = 1;
    } else if (input < inputs.length) {
      // Channels beyond the mask are not for playing (RFC 9639, 8.6.2).
      const speaker = inputs[input];
      const output = outputs.indexOf(outputs.includes(speaker) ? speaker : (STAND_INS[speaker] ?? -1));
      if (output >= 0) rows[output][input] = 1;
      else if (speaker !== LFE) [rows[LEFT][input], rows[RIGHT][input]] = TO_STEREO[speaker];
    }
  }
  if (from.isAmbisonic && to.channels <= 2) rows = ambisonicRows(from.channels);
  if (to.channels === 1) rows = [rows[LEFT].map((gain, input) => gain + rows[RIGHT][input])];
  const loudest = Math.max(1, ...rows.map((row) => row.reduce((sum, gain) => sum + gain)));
  return rows.map((row) => row.map((gain) => gain / loudest));
}

function applyRow(gains: number[], input: Float32Array, output: Float32Array, stride: number): void {
  for (let from = 0, at = 0; from < input.length; at += stride) {
    let sum = 0;
    for (let i = 0; i < gains.length; i++) sum += gains[i] * input[from++];
    output[at] = sum;
  }
}

export const mixSurround: SurroundMixer = (from, to) => {
  const matrix = matrixFor(from, to);
  return (input, output) =>
    matrix.forEach((row, channel) => applyRow(row, input, output.subarray(channel), to.channels));
};
