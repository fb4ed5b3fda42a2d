// AAC against ffmpeg: what its encoder writes, and blocks with all that encoders leave out.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAudio, splitChannels } from '../../src/index.js';
import {
  aacInMatroska,
  bandsOf,
  block,
  config,
  ESCAPE,
  everyWordOf,
  LONG,
  pair,
  randomPairs,
  range,
  RATES,
  SEQUENCES,
  SHORT,
  single,
  START,
  STOP,
} from '../support/aac.js';
import { largestDifference, readEveryWay, rms } from '../support/audio.js';
import { seededRandom } from '../support/bytes.js';
import { scratch } from '../support/disk.js';

const ffmpeg = (args, input) =>
  execFileSync('ffmpeg', ['-v', 'error', ...args], { input, maxBuffer: 2 ** 26 });
const byFfmpeg = (bytes) =>
  new Float32Array(Uint8Array.from(ffmpeg(['-i', '-', '-f', 'f32le', '-'], bytes)).buffer);

async function expectSameSamples(bytes) {
  const [{ samples, warnings }, theirs] = [await readEveryWay(bytes), byFfmpeg(bytes)];
  expect(warnings).toEqual([]);
  expect(largestDifference(samples, theirs)).toBeLessThan(2e-5 * rms(theirs));
}

function encode(layout, channels, flags) {
  const path = join(scratch(), 'a.mka');
  const planes = range(
    channels,
    (i) => `0.2*sin(${900 + 300 * i}*t*t)+0.3*random(0)*lt(mod(t\\,0.4)\\,0.0${i + 1})`,
  );
  ffmpeg([
    '-f',
    'lavfi',
    '-i',
    `aevalsrc=${planes.join('|')}:c=${layout}:d=2`,
    '-c:a',
    'aac',
    ...flags.split(' '),
    path,
  ]);
  return readFileSync(path);
}

test.each([
  ['mono', 1, '-ar 7350'],
  ['stereo', 2, '-ar 22050 -b:a 24k'],
  ['stereo', 2, '-ar 96000 -b:a 500k'],
  ...Object.entries({
    2.1: 3,
    '3.0': 3,
    '4.0': 4,
    quad: 4,
    '5.0': 5,
    5.1: 6,
    '5.1(side)': 6,
    6.1: 7,
    7.1: 8,
  }).map((each) => [...each, '-ar 48000']),
])('%s, %i channels, with %s', (layout, channels, flags) =>
  expectSameSamples(encode(layout, channels, `${flags} -aac_pns 0`)),
);

test('noise has the level that it has in ffmpeg', async () => {
  const path = join(scratch(), 'a.mka');
  ffmpeg([...'-f lavfi -i anoisesrc=d=3:seed=1 -c:a aac -b:a 24k'.split(' '), path]);
  const [[ours], theirs] = [splitChannels(await readAudio(readFileSync(path))), byFfmpeg(readFileSync(path))];
  expect(largestDifference(ours, theirs)).toBeGreaterThan(0.01);
  expect(rms(ours) / rms(theirs)).toBeCloseTo(1, 2);
});

test.each(RATES)('random blocks at %i Hz, also with windows that do not suit each other', (rate) => {
  const sequences = [...SEQUENCES, SHORT, LONG, STOP, SHORT, START, START, LONG];
  const pairs = randomPairs(
    seededRandom(rate),
    rate,
    range(4).flatMap(() => sequences),
  );
  return expectSameSamples(
    aacInMatroska(
      config(2, rate),
      pairs.map((each) => block(pair(...each))),
    ),
  );
});

test('every word of every code', () => {
  const { starts } = bandsOf(48000, LONG);
  const channelOf = (book, values, gain, scale) => ({
    gain,
    bands: [
      range(starts.length - 1, (band) => ({
        book,
        scale,
        values: range(starts[band + 1] - starts[band], (i) => values[starts[band] + i] ?? 0),
      })),
    ],
  });
  const channels = [
    ...range(ESCAPE, (i) => channelOf(i + 1, everyWordOf(i + 1), 140, 140)),
    ...range(121, (i) => channelOf(1, everyWordOf(1), 90 + i, 150)),
  ];
  return expectSameSamples(
    aacInMatroska(
      config(1),
      channels.map((channel) => block(single(channel))),
    ),
  );
});
