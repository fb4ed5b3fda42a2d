// CAF with a table of packets: AAC, Opus and FLAC.
import { expect, test } from 'vitest';
import { parseEsDescriptor } from '../../src/audio/codecs/aac/es-descriptor.js';
import { readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { useOpus } from '../../src/opus.js';
import { fixture } from '../fixtures/contents.js';
import { aacCaf, adtsFramesOf, blockOf, esDescriptor } from '../support/adts.js';
import {
  countingSource,
  endless,
  largestDifference,
  readEveryWay,
  rms,
  withCodes,
} from '../support/audio.js';
import { caf, cafChunk } from '../support/block-containers.js';
import { chunked, concat, noise, withByteFlipped } from '../support/bytes.js';
import { flacParts } from '../support/flac.js';

useOpus();

const BLOCKS = adtsFramesOf(fixture('adts-stereo.aac')).map(blockOf);
const SIZES = BLOCKS.map(({ length }) => length);
const LENGTH = 1024 * BLOCKS.length;
const { samples: WHOLE } = await readAudio(fixture('adts-stereo.aac'));
const TRIM = { priming: 2112, valid: 44_000 };
const TRIMMED = WHOLE.subarray(2 * 2112, 2 * 46_112);
const INFO = cafChunk('info', '\0\0\0\x01title\0Title\0');
const CONFIG = Buffer.of(0x11, 0x90);
const MANY = Array(200).fill(BLOCKS).flat();

test.each([
  ['first', {}],
  ['last', { isTableLast: true }],
  ['first, and data of unknown size', { size: Infinity }],
  ['first, and no cookie', { before: [] }],
  ['first, and a bare config', { before: [cafChunk('kuki', CONFIG)] }],
  [
    'of sizes and lengths',
    { format: { packetFrames: 0 }, entries: SIZES.flatMap((size) => [size, 1024]), count: SIZES.length },
  ],
  ['with an empty packet', { entries: SIZES.toSpliced(BLOCKS.length - 1, 0, 0) }],
])('with a table %s, the length is exact and a part is that of a straight decode', async (_, options) => {
  const bytes = aacCaf(BLOCKS, { ...TRIM, ...options });
  const { samples, info, codes } = await readEveryWay(bytes);
  expect(info).toMatchObject({ container: 'caf', codec: 'aac', sampleRate: 48000, channels: 2 });
  expect(codes).toEqual([]);
  expect(largestDifference(samples, TRIMMED)).toBe(0);
  expect((await readEveryWay(bytes, { gapless: false })).length).toBe(LENGTH);
  for (const from of [1, 960, 5000, 30_001, 43_999, 50_000]) {
    for (const source of [bytes, chunked(bytes, 500)]) {
      const rest = await readAudio(source, { start: from / 48000 });
      expect(largestDifference(rest.samples, TRIMMED.subarray(2 * from))).toBe(0);
    }
  }
});

test('a table that states no valid frames drops only the priming', async () => {
  expect((await readEveryWay(aacCaf(BLOCKS, { priming: 2112, valid: 0 }))).length).toBe(LENGTH - 2112);
});

test.each([0, NaN])(
  'with a rate of %d in the description, the table counts at that of the cookie',
  async (sampleRate) => {
    expect((await readEveryWay(aacCaf(BLOCKS, { ...TRIM, format: { sampleRate } }))).length).toBe(TRIM.valid);
  },
);

test('packets of one size need no entries', async () => {
  const format = { packetBytes: SIZES[5] };
  const bytes = aacCaf(Array(4).fill(BLOCKS[5]), { format, entries: [], count: 4 });
  expect(await readEveryWay(bytes)).toMatchObject({ length: 4096, codes: [] });
});

test('HE-AAC counts at twice the rate of its core, and waits for its cookie', async () => {
  const format = { id: 'aach', sampleRate: 96000, packetFrames: 2048 };
  const after = [cafChunk('kuki', esDescriptor(Buffer.from('119056e580', 'hex')))];
  const read = await readEveryWay(
    aacCaf(BLOCKS, { format, priming: 4224, valid: 88_000, before: [], after }),
  );
  expect(read).toMatchObject({ sampleRate: 48000, codes: ['REDUCED'] });
  expect(largestDifference(read.samples, TRIMMED)).toBe(0);
});

test('a seek and the length go by the table, and read little of the data', async () => {
  const bytes = aacCaf(MANY, { isTableLast: true });
  const { samples } = await readAudio(chunked(bytes, 9999), { start: 190, duration: 0.1 });
  const [sought, described] = [countingSource(bytes), countingSource(bytes)];
  expect(largestDifference((await readAudio(sought, { start: 190, duration: 0.1 })).samples, samples)).toBe(
    0,
  );
  expect((await readAudioInfo(described)).samples).toBe(1024 * MANY.length);
  expect(sought.bytesRead).toBeLessThan(bytes.length / 2);
  expect(described.bytesRead).toBeLessThan(bytes.length / 2);
});

test('a stream holds the data before a table within the limit', async () => {
  const bytes = aacCaf(MANY, { isTableLast: true, before: [INFO] });
  const limits = { maxBufferBytes: 100_000 };
  await expect(readAudioInfo(chunked(bytes, 999), { limits })).rejects.toMatchObject({
    code: 'LIMIT',
    message: expect.stringContaining('needs a source that can seek'),
  });
  expect((await readAudioInfo(bytes, { limits })).samples).toBe(1024 * MANY.length);
  expect(await readTags(chunked(bytes, 999), { limits })).toMatchObject({ title: 'Title' });
});

test('a table is held within the limit', async () => {
  const source = endless(concat(aacCaf([]).subarray(0, 52), cafChunk('pakt', '', 2 ** 40)), noise(9999));
  await expect(readAudio(source)).rejects.toMatchObject({ code: 'LIMIT' });
});

test('a packet of absurd size is not waited for', async () => {
  const source = endless(aacCaf([], { entries: [2 ** 40], size: Infinity }), noise(9999));
  expect((await withCodes(readAudio, source)).codes).toEqual(['DAMAGED_AUDIO']);
});

test('tags after the data are read', async () => {
  const bytes = aacCaf(BLOCKS, { isTableLast: true, after: [INFO] });
  expect(await readTags(bytes)).toMatchObject({ title: 'Title' });
  expect((await readAudioInfo(chunked(bytes, 99))).tags).toMatchObject({ title: 'Title' });
});

test.each([
  ['INCOMPLETE', 'a cut', aacCaf(BLOCKS).subarray(0, -SIZES.at(-1) - 5), LENGTH - 2048],
  ['INCOMPLETE', 'a count that is too high', aacCaf(BLOCKS, { count: 2 ** 50 }), LENGTH],
  ['TRAILING_DATA', 'a count that is too low', aacCaf(BLOCKS, { count: 9 }), 9 * 1024],
  ['TRAILING_DATA', 'junk', concat(aacCaf(BLOCKS), noise(99)), LENGTH],
  [
    'DAMAGED_AUDIO',
    'a size past the data',
    aacCaf(BLOCKS, { entries: SIZES.with(9, 9999), after: [cafChunk('free', noise(9999))] }),
    9 * 1024,
  ],
  ['DAMAGED_AUDIO', 'a damaged packet', aacCaf(BLOCKS.with(9, Buffer.alloc(50, 0x40))), LENGTH],
])('%s is the warning for %s', async (code, _, bytes, length) => {
  expect(await readEveryWay(bytes)).toMatchObject({ length, codes: [code] });
});

test.each([
  ['TRUNCATED', /broke off before its packet table/, aacCaf(BLOCKS, { isTableLast: true, size: Infinity })],
  ['TRUNCATED', /its packet table/, aacCaf(BLOCKS, { isTableLast: true }).subarray(0, -5)],
  ['TRUNCATED', /its samples/, aacCaf(BLOCKS, { isTableLast: true }).subarray(0, 900)],
  ['CORRUPT', /table is too short/, aacCaf(BLOCKS, { before: [cafChunk('pakt', noise(9))] })],
  ['UNSUPPORTED', /AAC Main/, aacCaf(BLOCKS, { config: Buffer.of(0x09, 0x90) })],
  ['UNSUPPORTED', /ALAC/, caf({ id: 'alac' }, noise(9))],
])('%s: %s', async (code, message, bytes) => {
  for (const source of [bytes, chunked(bytes, 99)])
    await expect(readAudio(source)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test("ffmpeg's Opus plays, at the level that ffmpeg finds", async () => {
  const { samples, info, codes } = await readEveryWay(fixture('opus.caf'));
  expect(info).toMatchObject({ container: 'caf', codec: 'opus', samples: 10_560 });
  expect(codes).toEqual([]);
  expect(20 * Math.log10(rms(samples))).toBeCloseTo(-17.25, 1);
});

test('FLAC plays, and a packet whose header is damaged is silence', async () => {
  const signal = [...noise(250)];
  const [, ...frames] = flacParts([signal]);
  const options = {
    format: { id: 'flac', sampleRate: 8000, channels: 1, packetFrames: 100 },
    before: [],
    valid: 250,
  };
  const { samples } = await readEveryWay(aacCaf(frames, options));
  expect([...samples]).toEqual(signal.map((sample) => sample / 32768));
  const damaged = aacCaf(frames.with(1, withByteFlipped(frames[1], 0)), options);
  expect(await readEveryWay(damaged)).toMatchObject({ length: 250, codes: ['DAMAGED_AUDIO'] });
});

test.each([
  ['plain', esDescriptor(CONFIG)],
  ['with all optional fields', esDescriptor(CONFIG, Buffer.from('0001e0000203616263' + '0004', 'hex'))],
  ['with a wrong length', withByteFlipped(esDescriptor(CONFIG), 4, 0x7f)],
  ['without its outer part', esDescriptor(CONFIG).subarray(8)],
])('an ES descriptor %s gives its config', (_, bytes) => {
  expect(parseEsDescriptor(bytes)).toEqual({ objectType: 0x40, config: CONFIG });
});

test('an ES descriptor that is cut gives what it has', () => {
  const cuts = [0, 3, 13, 14, 31].map((end) => parseEsDescriptor(esDescriptor(CONFIG).subarray(0, end)));
  expect(cuts).toEqual([undefined, undefined, undefined, { objectType: 0x40 }, { objectType: 0x40 }]);
});

test('a damaged packet of Opus keeps its length', async () => {
  const name = 'opus.caf';
  const bytes = Buffer.from(fixture(name));
  const [start, end] = [bytes.indexOf('data') + 16, bytes.indexOf('pakt')];
  const read = await readEveryWay(
    bytes.fill(0, (start + 0.4 * (end - start)) | 0, (start + 0.7 * (end - start)) | 0),
  );
  expect(read.length).toBe((await readEveryWay(fixture(name))).length);
  expect(read.codes).toContain('DAMAGED_AUDIO');
});
