import { describe, expect, test } from 'vitest';
import { Resampler } from '../../src/audio/convert/resampler.js';
import { startOf } from '../../src/audio/time.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decodeAll, joinSamples, rms } from '../support/audio.js';

const tone = (hertz, rate, length) =>
  Float32Array.from({ length }, (_, i) => Math.sin((2 * Math.PI * hertz * i) / rate));
const decibels = (samples) =>
  20 * Math.log10(rms(samples.subarray(samples.length / 4, -samples.length / 4)) * Math.SQRT2);

function resample(input, from, to, step = 1152) {
  const resampler = new Resampler(startOf(from), { sampleRate: to, channels: 1 }, 0, {});
  const parts = [];
  for (let at = 0; at < input.length; at += step) {
    resampler.feed(input.subarray(at, at + step));
    while (resampler.hasInput) parts.push(resampler.process().slice());
  }
  for (let rest; (rest = resampler.drain());) parts.push(rest.slice());
  resampler.release();
  return joinSamples(parts);
}

describe.each([
  [44100, 16000],
  [48000, 44100],
  [8000, 48000],
  [22050, 44101],
  [48000, 1000],
  [8000, 384000],
  [768000, 44100],
])('%i Hz to %i Hz', (from, to) => {
  const nyquist = Math.min(from, to) / 2;
  const length = Math.floor(from / 2) + 1;

  test.each([0.02, 0.3, 0.6, 0.8, 0.9])(
    'a tone at %f of the Nyquist frequency comes through alone, level and on time',
    (share) => {
      const output = resample(tone(share * nyquist, from, length), from, to);
      expect(output.length).toBe(Math.round((length * to) / from));
      const ideal = tone(share * nyquist, to, output.length);
      const middle = (samples) => samples.subarray(samples.length / 4, -samples.length / 4);
      const gain = rms(middle(output)) / rms(middle(ideal));
      expect(Math.abs(20 * Math.log10(gain))).toBeLessThan(0.1);
      expect(decibels(output.map((sample, i) => sample - gain * ideal[i]))).toBeLessThan(-90);
    },
  );

  test.runIf(to < from)('aliases are 90 dB down', () => {
    for (const share of [1.001, 1.005, 1.01, 1.02, 1.05, (0.99 * from) / to]) {
      expect(decibels(resample(tone(share * nyquist, from, length), from, to))).toBeLessThan(-90);
    }
  });

  test('the chunking does not matter', () => {
    const input = tone(300, from, 3000);
    expect(areIdentical(resample(input, from, to, 7), resample(input, from, to))).toBe(true);
  });
});

test('the option resamples each channel of the trimmed audio', () => {
  const { samples, sampleRate } = decodeAll(fixture('cbr.mp3'), { sampleRate: 16000 });
  const right = (stereo) => stereo.filter((_, i) => i % 2);
  expect(sampleRate).toBe(16000);
  expect(
    areIdentical(right(samples), resample(right(decodeAll(fixture('cbr.mp3')).samples), 44100, 16000)),
  ).toBe(true);
  expect(() => decodeAll(fixture('cbr.mp3'), { sampleRate: 0 })).toThrow(RangeError);
});
