import { expect, test } from 'vitest';
import { readMp3Info } from '../../src/index.js';
import { areIdentical, decodeAll, decoderFor, drain, rms } from '../support/audio.js';
import { chunked } from '../support/bytes.js';
import { casesOf, corpusFile } from './corpus.js';

// This file has MPEG-2 intensity stereo. ISO/IEC 13818-3, 2.4.3.2, says that a band whose position is the
// largest value that fits is not intensity-coded. mpg123 and ffmpeg, which gave the expected level, decode such
// bands as intensity all the same. libmad follows the standard, and agrees with arsd to 2e-6 in every sample.
const DISPUTED_LEVELS = { 'music-metadata/incomplete.mp3': { libmad: 0.077352 } };
const levelError = (samples, level) => Math.abs(rms(samples) - level);

for (const [name, expected] of casesOf('audio').filter(([name]) => name in DISPUTED_LEVELS)) {
  test.fails(`${name} has the level that mpg123 and ffmpeg give`, () => {
    expect(levelError(decodeAll(corpusFile(name)).samples, expected.rms)).toBeLessThanOrEqual(1e-5);
  });
}

test.each(casesOf('audio'))('%s', async (name, { sampleRate, channels, tags, encoding, ...expected }) => {
  const file = corpusFile(name);
  const decoded = decodeAll(file, { encoding });
  expect(decoded).toMatchObject({ sampleRate, channels, tags, length: expected.samples ?? decoded.length });
  const level = DISPUTED_LEVELS[name]?.libmad ?? expected.rms;
  if (level !== undefined) expect(levelError(decoded.samples, level)).toBeLessThanOrEqual(1e-5);

  const piped = decodeAll(file, { encoding, isPipe: true, readSize: 61 });
  expect(areIdentical(piped.samples, decoded.samples)).toBe(true);
  expect(piped.warnings).toEqual(decoded.warnings);
  for (const source of [file, chunked(file, 1000)]) {
    expect(await readMp3Info(source, { encoding })).toMatchObject({
      sampleRate,
      channels,
      tags,
      samples: decoded.length,
    });
  }

  const decoder = decoderFor(file, { encoding, size: file.length });
  expect(decoder.tags).toMatchObject(tags);
  const middle = Math.floor(decoded.length / 2) * channels;
  expect(decoder.seek(middle)).toBe(true);
  expect(areIdentical(drain(decoder), decoded.samples.subarray(middle))).toBe(true);
});
