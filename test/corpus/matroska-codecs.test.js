// What ffmpeg puts into Matroska, against what ffmpeg makes of it.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAudio } from '../../src/index.js';
import { areIdentical, largestDifference, readEveryWay } from '../support/audio.js';
import { chunked } from '../support/bytes.js';
import { scratch } from '../support/disk.js';

const ffmpeg = (...args) => execFileSync('ffmpeg', ['-v', 'error', ...args], { maxBuffer: 2 ** 26 });
const SIGNAL = 'aevalsrc=0.3*sin(900*t*t)+0.1*random(0)|0.4*sin(2000*t):d=3';

test.each([
  ['libmp3lame', 44100, 2, 1e-5],
  ['libmp3lame -q:a 9', 22050, 2, 1e-5],
  ['libmp3lame -b:a 8k', 8000, 1, 1e-5],
  ['mp2', 48000, 2, 1e-4],
  ['mp2 -b:a 32k', 16000, 1, 1e-4],
  ...['u8', 's16le', 's16be', 's24le', 's24be', 's32le', 'f32le', 'f64le'].map((kind) => [
    `pcm_${kind}`,
    44100,
    2,
    0,
  ]),
  ['pcm_s16le', 8000, 6, 0],
])('%s at %i Hz with %i channels', async (codec, sampleRate, channels, tolerance) => {
  const path = join(scratch(), 'a.mka');
  ffmpeg(...`-f lavfi -i ${SIGNAL} -ar ${sampleRate} -ac ${channels} -c:a ${codec}`.split(' '), path);
  const bytes = readFileSync(path);
  const read = await readEveryWay(bytes);
  expect(read).toMatchObject({ sampleRate, channels, warnings: [] });
  const theirs = new Float32Array(Uint8Array.from(ffmpeg('-i', path, '-f', 'f32le', '-')).buffer);
  expect(largestDifference(read.samples, theirs)).toBeLessThanOrEqual(tolerance);
  for (const from of [1, 12_345, 2.5 * sampleRate]) {
    for (const source of [bytes, new Blob([bytes]), chunked(bytes, 1000)]) {
      const rest = await readAudio(source, { start: from / sampleRate });
      expect(areIdentical(rest.samples, read.samples.subarray(from * channels))).toBe(true);
    }
  }
});
