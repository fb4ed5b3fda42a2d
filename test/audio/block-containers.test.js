// Wave64, CAF, AU, SPHERE, and samples with no header.
import { expect, test } from 'vitest';
import { decodeMp3, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, readEveryWay } from '../support/audio.js';
import { au, caf, cafChunk, packetTable, sphere, wave64, wave64Chunk } from '../support/block-containers.js';
import { chunked, collect, concat, noise } from '../support/bytes.js';
import { bigEndian, id3v2, textFrame } from '../support/id3.js';
import { chunk, formatChunk, wav } from '../support/riff.js';

const hex = (text) => Buffer.from(text, 'hex');
const DATA = noise(20_002);
const SWAPPED = Buffer.from(DATA).swap16();
const EXPECTED = Float32Array.from({ length: 10_001 }, (_, i) => DATA.readInt16LE(2 * i) / 32768);

/** By a stated size in bytes, which is `Infinity` for unknown. */
const WRITERS = {
  w64: (size) => wave64({}, DATA, { size, after: [wave64Chunk('levl', noise(5001))] }),
  caf: (size) => caf({}, DATA, { size, after: [cafChunk('free', noise(5001))] }),
  au: (size) => au({ size: Math.min(size, 0xffffffff) }, SWAPPED),
  sphere: (size) => sphere(size < Infinity ? { sample_count: size / 2 } : {}, DATA),
};

test.each(Object.keys(WRITERS))('%s streams, seeks, and plays through joined files', async (container) => {
  const bytes = WRITERS[container](DATA.length);
  const read = await readEveryWay(bytes);
  expect(read).toMatchObject({
    codes: [],
    info: { container, codec: 'pcm', bitsPerSample: 16, sampleRate: 8000 },
  });
  expect(areIdentical(read.samples, EXPECTED)).toBe(true);
  for (const source of [bytes, chunked(bytes, 333)])
    expect(
      areIdentical((await readAudio(source, { start: 7777 / 8000 })).samples, EXPECTED.subarray(7777)),
    ).toBe(true);
  expect(await readEveryWay(concat(bytes, bytes))).toMatchObject({ length: 20_002, codes: [] });
});

test.each(
  Object.keys(WRITERS).flatMap((container) => [
    [container, Infinity, []],
    [container, 0, []],
    [container, 2000, ['DAMAGED_AUDIO']],
    [container, 90_000, ['INCOMPLETE']],
  ]),
)('%s with a stated size of %d has all its samples', async (container, size, codes) => {
  // Without a size, Wave64's padding cannot be told from silence.
  expect(await readEveryWay(WRITERS[container](size))).toMatchObject({
    length: container === 'w64' ? 10_004 : 10_001,
    codes,
  });
});

test.each([
  ['CAF floats, big-endian', caf({ flags: 1, packetBytes: 4, bits: 32 }, hex('3f000000')), [0.5]],
  ['CAF with signed bytes', caf({ packetBytes: 1, bits: 8 }, hex('c0')), [-0.5]],
  ['CAF with 24 bits in 4 bytes', caf({ flags: 0, packetBytes: 4, bits: 24 }, hex('40000000')), [0.5]],
  ['CAF µ-law', caf({ id: 'ulaw', packetBytes: 1, bits: 8 }, hex('00')), [-32124 / 32768]],
  ['AU with signed bytes', au({ encoding: 2 }, hex('c0')), [-0.5]],
  ['AU doubles', au({ encoding: 7 }, hex('bfe0000000000000')), [-0.5]],
  ['AU A-law', au({ encoding: 27 }, hex('d5')), [8 / 32768]],
  ['SPHERE, big-endian', sphere({ sample_byte_format: '10' }, hex('4000'), 2048), [0.5]],
  [
    'SPHERE µ-law',
    sphere({ sample_coding: 'ulaw', sample_n_bytes: 1, sample_byte_format: '1' }, hex('00')),
    [-32124 / 32768],
  ],
])('%s', async (_, bytes, expected) => {
  const { samples, warnings } = await readEveryWay(bytes);
  expect([[...samples], warnings]).toEqual([expected, []]);
});

test("QuickTime's negative rate in AU is read as meant", async () => {
  expect((await readAudio(au({ sampleRate: 0xffffac44 }, DATA))).sampleRate).toBe(44_100);
});

test.each([
  ['UNSUPPORTED', /CAF file has ALAC/, caf({ id: 'alac' }, DATA)],
  ['UNSUPPORTED', /CAF file has AAC-ELD/, caf({ id: 'aace' }, DATA)],
  ['UNSUPPORTED', /bits are not supported/, caf({ packetBytes: 3, channels: 2 }, DATA)],
  ['CORRUPT', /description is too short/, concat('caff\0\x01\0\0', cafChunk('desc', 'short'))],
  ['UNSUPPORTED', /AU file has G\.721/, au({ encoding: 23 }, DATA)],
  ['CORRUPT', /inside its header/, au({ offset: 8 }, DATA)],
  ['TRUNCATED', /its header/, au({ offset: 90_000 }, DATA)],
  ['CORRUPT', /no channels/, au({ channels: 0 }, DATA)],
  ['UNSUPPORTED', /shorten-compressed/, sphere({ sample_coding: 'pcm,embedded-shorten-v2.00' }, DATA)],
  ['UNSUPPORTED', /shortpack-compressed/, sphere({ sample_byte_format: 'shortpack-v0' }, DATA)],
  ['UNSUPPORTED', /byte order/, sphere({ sample_n_bytes: 4, sample_byte_format: '1032' }, DATA)],
  ['CORRUPT', /sample_count is no number/, sphere({ sample_count: 'many' }, DATA)],
  ['CORRUPT', /size of its header/, sphere({}, DATA, 2_000_000)],
  ['TRUNCATED', /its header/, wave64({}, DATA).subarray(0, 70)],
])('%s: %s', async (code, message, bytes) => {
  await expect(readAudio(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test('CAF has tags before or after its samples, and a channel mask', async () => {
  const info = cafChunk(
    'info',
    '\0\0\0\x04title\0Zoë\0track number\x003\0recorded date\x002020-01-02\0comments\0Hi\0',
  );
  for (const place of ['before', 'after'])
    expect(await readTags(caf({}, DATA, { [place]: [info] }))).toMatchObject({
      title: 'Zoë',
      track: 3,
      date: '2020-01-02',
      comment: 'Hi',
    });
  const before = [cafChunk('chan', concat(bigEndian(4, 0x10000), bigEndian(4, 0xb), bigEndian(4, 0)))];
  expect((await readAudio(caf({ channels: 3, packetBytes: 6 }, noise(60), { before }))).speakers).toBe(0xb);
});

test("AU's annotation is fields, or else a comment", async () => {
  expect(await readTags(au({ annotation: 'Title=Tone\nA bell\0\0' }, DATA))).toMatchObject({
    title: 'Tone',
    comment: 'A bell',
  });
});

test("CAF's packet table drops what the encoder added, unless gapless is off", async () => {
  const bytes = caf({}, DATA, { before: [packetTable(9000, 700, 301)] });
  expect(areIdentical((await readEveryWay(bytes)).samples, EXPECTED.subarray(700, 9700))).toBe(true);
  expect(areIdentical((await readAudio(bytes, { start: 1 })).samples, EXPECTED.subarray(8700, 9700))).toBe(
    true,
  );
  expect((await readEveryWay(bytes, { gapless: false })).length).toBe(10_001);
});

test('a packet table after the samples trims the last block', async () => {
  const bytes = caf({ id: 'ima4', packetBytes: 34, packetFrames: 64 }, noise(340), {
    after: [packetTable(600, 0, 40)],
  });
  expect((await readEveryWay(bytes)).length).toBe(600);
});

test.each([
  ['u8', '00', -1],
  ['s16le', '0040', 0.5],
  ['s16be', '4000', 0.5],
  ['s24le', '000040', 0.5],
  ['s32le', '00000040', 0.5],
  ['f32le', '0000003f', 0.5],
  ['mulaw', '00', -32124 / 32768],
  ['alaw', 'd5', 8 / 32768],
])('pcmInput reads %s', async (format, sample, value) => {
  const read = await readEveryWay(hex(sample.repeat(4)), {
    pcmInput: { format, sampleRate: 16_000, channels: 2 },
  });
  expect(read).toMatchObject({
    sampleRate: 16_000,
    length: 2,
    codes: [],
    info: { container: 'raw', codec: 'pcm' },
  });
  expect([...read.samples]).toEqual(Array(4).fill(value));
});

const pcmInput = { format: 's16le', sampleRate: 8000, channels: 1 };

test('with pcmInput, what looks like a tag or a header is samples', async () => {
  const bytes = concat(id3v2(3, textFrame(3, 'TIT2', 'T')), wav(formatChunk(), chunk('data', DATA)));
  expect((await readEveryWay(bytes, { pcmInput: { ...pcmInput, format: 'u8' } })).length).toBe(bytes.length);
  expect((await readTags(bytes, { pcmInput })).frames).toEqual([]);
});

test('pcmInput seeks, and warns of half a sample', async () => {
  expect(areIdentical((await readAudio(DATA, { pcmInput, start: 1 })).samples, EXPECTED.subarray(8000))).toBe(
    true,
  );
  expect(await readEveryWay(noise(5), { pcmInput })).toMatchObject({ length: 2, codes: ['INCOMPLETE'] });
});

test.each([
  'mulaw',
  { ...pcmInput, format: 'toString' },
  { ...pcmInput, sampleRate: 0 },
  { ...pcmInput, channels: 1.5 },
])('pcmInput %j is refused', async (wrong) => {
  await expect(readAudioInfo(DATA, { pcmInput: wrong })).rejects.toThrow(/pcmInput/);
});

test('the calls for MP3 ignore pcmInput', async () => {
  const [first] = await collect(decodeMp3(fixture('cbr.mp3'), { pcmInput: 'nonsense' }));
  expect(first.sampleRate).toBe(44_100);
});

test('a CAF that sox wrote to a pipe, with its final header after the samples, is not cut short', async () => {
  const samples = noise(16_000);
  const bytes = concat(caf({}, '', { size: 0 }), samples, caf({}, '', { size: samples.length }));
  expect(await readAudioInfo(bytes)).toMatchObject({ samples: 8000, warnings: [] });
});
