// What the channels of aac.js sound like, by the formulas of the standard and with no regard for speed. Noise is left out.
import { bandsOf, ESCAPE, NOISE, OPPOSED_INTENSITY, range, SHORT, SILENT, START, STOP } from './aac.js';

const { PI, abs, cos, min, sign, sin, sqrt } = Math;

/** Calls `visit` with the place of each line, its band, the group's and the band's number, and the line's number in the band. */
function forEachLine({ sequence, groups = [1], bands }, rate, visit) {
  const { starts } = bandsOf(rate, sequence);
  for (let group = 0, first = 0; group < groups.length; first += groups[group++])
    bands[group].forEach((band, number) => {
      const width = starts[number + 1] - starts[number];
      for (let i = 0; i < groups[group] * width; i++)
        visit(128 * (first + Math.floor(i / width)) + starts[number] + (i % width), band, group, number, i);
    });
}

function scaledLines(channel, rate) {
  const [values, gains] = [Array(1024).fill(0), Array(1024).fill(0)];
  forEachLine(channel, rate, (at, { book, scale, values: stored }, _group, _number, i) => {
    if (book !== SILENT && book <= ESCAPE) [values[at], gains[at]] = [stored[i], 2 ** ((scale - 100) / 4)];
  });
  let at = bandsOf(rate, channel.sequence).starts[channel.pulses?.band];
  for (const [offset, amount] of channel.pulses?.list ?? []) {
    at += offset;
    values[at] += values[at] > 0 ? amount : -amount;
  }
  return values.map((value, i) => sign(value) * abs(value) ** (4 / 3) * gains[i]);
}

function filtered(lines, { sequence, bands, tns = [] }, rate) {
  const { starts, tnsCount } = bandsOf(rate, sequence);
  const startOf = (band) => starts[min(Math.max(band, 0), tnsCount, bands[0].length)];
  tns.forEach(({ fine, filters }, window) => {
    let top = starts.length - 1;
    for (const { length, codes, downwards } of filters) {
      const reflections = codes.map((code) =>
        sin((code * PI) / 2 / (2 ** (2 + fine) + (code < 0 ? 0.5 : -0.5))),
      );
      const weights = reflections.reduce(
        (a, k) => [...a.map((weight, i) => weight + k * a.at(-1 - i)), k],
        [],
      );
      const places = range(
        startOf(top) - startOf(top - length),
        (i) => 128 * window + startOf(top - length) + i,
      );
      if (downwards) places.reverse();
      places.forEach((at, n) =>
        weights.forEach((weight, i) => (lines[at] -= n > i ? weight * lines[places[n - 1 - i]] : 0)),
      );
      top -= length;
    }
  });
  return lines;
}

function linesOfPair([left, right, { mode, mask } = {}], rate) {
  const [l, r] = [scaledLines(left, rate), scaledLines(right, rate)];
  forEachLine(right, rate, (at, { book, scale }, group, number) => {
    const isMarked = mode === 1 && mask[group][number] === 1;
    if (book > NOISE)
      r[at] = l[at] * 2 ** (-scale / 4) * (book === OPPOSED_INTENSITY ? -1 : 1) * (isMarked ? -1 : 1);
    else if (isMarked || mode === 2) [l[at], r[at]] = [l[at] + r[at], l[at] - r[at]];
  });
  return [filtered(l, left, rate), filtered(r, right, rate)];
}

function kaiserSlope(length, alpha) {
  const bessel = (x) => range(60).reduceRight((sum, k) => 1 + (sum * (x / 2) ** 2) / (k + 1) ** 2, 1);
  let sum = 0;
  const sums = range(length + 1, (n) => (sum += bessel(PI * alpha * sqrt(1 - ((2 * n) / length - 1) ** 2))));
  return sums.slice(0, length).map((each) => sqrt(each / sum));
}

const sineSlope = (length) => range(length, (n) => sin((PI * (n + 0.5)) / (2 * length)));
const LONG_SLOPES = [sineSlope(1024), kaiserSlope(1024, 4)];
const SHORT_SLOPES = [sineSlope(128), kaiserSlope(128, 6)];
const steepSlope = (shape) => [...Array(448).fill(0), ...SHORT_SLOPES[shape], ...Array(448).fill(1)];
const COSINES = Float64Array.from(range(8192), (i) => cos((PI * i) / 4096));

function addWindow(samples, at, lines, rise, fall) {
  const { length } = lines;
  [...rise, ...fall.toReversed()].forEach((weight, n) => {
    let sum = 0;
    for (let k = 0; k < length; k++)
      sum += lines[k] * COSINES[((1024 / length) * (2 * n + length + 1) * (2 * k + 1)) & 8191];
    samples[at + n] += (weight * sum) / length / 32768;
  });
}

/** Interleaved, for a `[left, right, options]` in each block. */
export function samplesOfPairs(pairs, rate) {
  const planes = [0, 1].map(() => new Float64Array(1024 * (pairs.length + 1)));
  pairs.forEach((pair, number) =>
    linesOfPair(pair, rate).forEach((lines, side) => {
      const [{ sequence, shape = 0 }, earlier] = [pair[side], pairs[number - 1]?.[side].shape ?? 0];
      const rise = sequence === STOP ? steepSlope(earlier) : LONG_SLOPES[earlier];
      const fall = sequence === START ? steepSlope(shape) : LONG_SLOPES[shape];
      if (sequence !== SHORT) return addWindow(planes[side], 1024 * number, lines, rise, fall);
      for (let at = 0; at < 1024; at += 128)
        addWindow(
          planes[side],
          1024 * number + 448 + at,
          lines.slice(at, at + 128),
          SHORT_SLOPES[at ? shape : earlier],
          SHORT_SLOPES[shape],
        );
    }),
  );
  return range(2048 * pairs.length, (i) => planes[i % 2][i >> 1]);
}
