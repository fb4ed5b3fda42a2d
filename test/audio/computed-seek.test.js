import { expect, test } from 'vitest';
import { exactLength, parseHeader } from '../../src/audio/codecs/mpeg/header.js';
import { openAudio, openUrl, readAudio } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, countingSource } from '../support/audio.js';
import { concat, noise } from '../support/bytes.js';
import { framesOf } from '../support/frames.js';
import { ape, id3v1, id3v2, textFrame } from '../support/id3.js';
import { serve } from '../support/server.js';

/** The header frame and `count` frames of a fixture over and over, padded and counted as an encoder would. */
function constantFrames(name, count) {
  const [info, ...audio] = framesOf(fixture(name));
  const header = parseHeader(audio[0], 0);
  const length = exactLength(header, header.bitrate);
  const frames = Array.from({ length: count }, (_, i) => {
    const frame = Buffer.alloc(Math.floor((i + 1) * length) - Math.floor(i * length));
    audio[i % audio.length].copy(frame);
    frame[2] = (frame[2] & ~2) | (2 * (frame.length - header.unpaddedLength));
    return frame;
  });
  const at = info.indexOf('Info');
  info.writeUInt32BE(count, at + 8);
  info.writeUInt32BE(info.length + Math.floor(count * length), at + 12);
  return [info, ...frames];
}

const FRAMES = constantFrames('cbr.mp3', 1500);
const SONG = concat(FRAMES);
const TAG = id3v2(3, [textFrame(3, 'TIT2', 'Advert')]);
const inserted = (...advert) => concat(FRAMES.slice(0, 300), ...advert, FRAMES.slice(300));

/** Gives the most that one part has cost, as a share of the file. */
async function expectStraightSamples(bytes) {
  const { samples, sampleRate, channels } = await readAudio(bytes);
  const length = samples.length / channels;
  let cost = 0;
  for (const from of [100, 5000, length >> 1, Math.round(0.9 * length), length - 300, length + 5000]) {
    const source = countingSource(bytes);
    const part = await readAudio(source, { start: from / sampleRate, duration: 4000 / sampleRate });
    const expected = samples.subarray(from * channels, (from + 4000) * channels);
    expect(areIdentical(part.samples, expected), `from ${from}`).toBe(true);
    cost = Math.max(cost, source.bytesRead / bytes.length);
  }
  return cost;
}

test.each([
  ['a plain file', SONG],
  ['tags at both ends', concat(TAG, SONG, ape([]), id3v1({ title: 'End' }))],
  ['mono with CRCs', concat(constantFrames('crc-mono.mp3', 2000))],
  ['overwritten frames', concat(SONG).fill(0, 100_000, 102_000)],
])('the place is computed with %s', async (_, bytes) => {
  expect(await expectStraightSamples(bytes)).toBeLessThan(0.2);
});

test.each([
  ['an advert of one frame', inserted(FRAMES[1])],
  ['an advert with a tag', inserted(TAG, FRAMES.slice(1, 50))],
  ['an advert with a header', inserted(constantFrames('cbr.mp3', 48))],
  ['an advert with a tag and a header', inserted(TAG, fixture('vbr.mp3'))],
  ['an advert before it', concat(fixture('cbr.mp3'), TAG, SONG)],
  ['a file joined to it', concat(SONG, TAG, fixture('vbr.mp3'), id3v1({ title: 'End' }))],
  ['junk in place of its last bytes', inserted(noise(100)).subarray(0, SONG.length)],
  ['a cut', SONG.subarray(0, 500_000)],
  [
    'a wrong count of frames',
    concat(constantFrames('cbr.mp3', 1500)[0], constantFrames('crc-mono.mp3', 2200).slice(1)).subarray(
      0,
      SONG.length,
    ),
  ],
  ['damage at the place', concat(SONG).fill(0, 309_000, 315_000)],
])('the file is scanned with %s', async (_, bytes) => {
  expect(await expectStraightSamples(bytes)).toBeGreaterThan(0.45);
});

test('a header whose two counts disagree is not believed', async () => {
  const bytes = concat(SONG);
  bytes.writeUInt32BE(1000, bytes.indexOf('Info') + 8);
  expect(await expectStraightSamples(bytes)).toBeGreaterThan(0.9);
});

test('a computed seek goes back far enough for a bit reservoir that spans many frames', async () => {
  const frames = Array(20)
    .fill(framesOf(fixture('mpeg2-tiny.mp3')))
    .flat();
  // The fixture's frames are too small for an Info header, so this one has 64 kbit/s.
  const info = concat(frames[0].subarray(0, 4), Buffer.alloc(188));
  info[2] = (info[2] & 0x0c) | 0x80;
  info.write('Info\0\0\0\x03', 21);
  info.writeUInt32BE(frames.length, 29);
  info.writeUInt32BE(info.length + concat(frames).length, 33);
  expect(await expectStraightSamples(concat(info, frames))).toBeLessThan(0.5);
});

test('three parts from a server take small ranges after the first answer', async () => {
  const bytes = concat(constantFrames('cbr.mp3', 12_000));
  const server = await serve(bytes);
  const audio = await openAudio(await openUrl(server.url));
  for (const start of [250, 20, 150]) {
    const [part, expected] = [
      await audio.read({ start, duration: 2 }),
      await readAudio(bytes, { start, duration: 2 }),
    ];
    expect(areIdentical(part.samples, expected.samples)).toBe(true);
  }
  await audio.close();
  const asked = server.requests.slice(1).map(({ headers }) => {
    const [, first, last] = /(\d+)-(\d*)/.exec(headers.range);
    return (last || bytes.length) - first;
  });
  expect(asked.reduce((sum, length) => sum + length)).toBeLessThan(1e6);
});
