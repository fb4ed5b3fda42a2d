import { expect, test } from 'vitest';
import { readMp3Info } from '../../src/index.js';
import { areIdentical, decodeAll, decoderFor, drain, rms } from '../support/audio.js';
import { chunked } from '../support/bytes.js';
import { casesOf, corpusFile } from './corpus.js';

test.each(casesOf('audio'))('%s', async (name, { sampleRate, channels, tags, encoding, ...expected }) => {
  const file = corpusFile(name);
  const decoded = decodeAll(file, { encoding });
  expect(decoded).toMatchObject({ sampleRate, channels, tags, length: expected.samples ?? decoded.length });
  if (expected.rms !== undefined)
    expect(Math.abs(rms(decoded.samples) - expected.rms)).toBeLessThanOrEqual(1e-5);

  const piped = decodeAll(file, { encoding, isPipe: true, readSize: 61 });
  // A stream starts before it can know whether iTunSMPB fits.
  const isMisled = piped.warnings.some((warning) => warning.includes('iTunSMPB'));
  expect(areIdentical(piped.samples, decoded.samples.subarray(isMisled ? -piped.samples.length : 0))).toBe(
    true,
  );
  expect(piped.warnings.slice(isMisled ? 1 : 0)).toEqual(decoded.warnings);
  for (const [source, { length }] of [
    [file, decoded],
    [chunked(file, 1000), piped],
  ]) {
    expect(await readMp3Info(source, { encoding })).toMatchObject({
      sampleRate,
      channels,
      tags,
      samples: length,
    });
  }

  const decoder = decoderFor(file, { encoding, size: file.length });
  expect(decoder.tags).toMatchObject(tags);
  const middle = Math.floor(decoded.length / 2) * channels;
  expect(decoder.seek(middle)).toBe(true);
  expect(areIdentical(drain(decoder), decoded.samples.subarray(middle))).toBe(true);
});
