import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { decoderFor, joinSamples } from '../support/audio.js';
import { casesOf, corpusFile } from './corpus.js';

test.each(casesOf('vectors'))('%s', (name, { reference, sampleRate, channels, compare, skip }) => {
  const decoder = decoderFor(corpusFile(name), { channels });
  const parts = [];
  while (decoder.decodeNextFrame()) parts.push(decoder.frameSamples.slice());
  const samples = joinSamples(parts, Int16Array);
  const expected = corpusFile(join(dirname(name), reference));

  expect(decoder.sampleRate).toBe(sampleRate);
  expect(samples.length).toBeGreaterThanOrEqual(compare);
  const isCompared = (i) => i < compare && !skip.some(([start, end]) => i >= start && i < end);
  const firstWrong = samples.findIndex(
    (sample, i) => isCompared(i) && Math.abs(sample - expected.readInt16LE(2 * i)) > 1,
  );
  expect(firstWrong).toBe(-1);
});
