// The codecs that Matroska shares with other containers, and what recorders write.
import { describe, expect, test } from 'vitest';
import { readAudio, readAudioInfo } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, readEveryWay } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { framesOf } from '../support/frames.js';
import { audioFormat, byte, element, matroska, number, stripping } from '../support/matroska.js';
import { packetsOf } from '../support/ogg.js';

describe.each([
  ['plain.mp3', 'A_MPEG/L3', 'mp3'],
  ['crc-mono.mp3', 'A_MPEG/L3', 'mp3'],
  ['mpeg25.mp3', 'A_MPEG/L3', 'mp3'],
  ['layer2.mp2', 'A_MPEG/L2', 'mp2'],
])('the frames of %s', async (name, id, codec) => {
  // The first may be a header, which a muxer leaves out.
  const frames = framesOf(fixture(name)).slice(/Xing|Info/.test(fixture(name).subarray(0, 50)) ? 1 : 0);
  const { samples, sampleRate, channels } = await readAudio(concat(frames));
  const format = audioFormat(sampleRate, channels);

  test('give the samples of the bare file', async () => {
    const read = await readEveryWay(matroska(id, format, frames));
    expect(read).toMatchObject({ warnings: [], info: { codec, container: 'matroska' } });
    expect(areIdentical(read.samples, samples)).toBe(true);
  });

  test('are sought exactly', async () => {
    const bytes = matroska(id, format, frames);
    const from = Math.floor((0.9 * samples.length) / channels);
    for (const source of [bytes, chunked(bytes, 700)]) {
      const rest = await readAudio(source, { start: from / sampleRate });
      expect(areIdentical(rest.samples, samples.subarray(from * channels))).toBe(true);
    }
  });

  test('lose the delay that the track states', async () => {
    const delay = number('56aa', Math.round((1105 * 1e9) / sampleRate));
    const read = await readEveryWay(matroska(id, [format, delay], frames));
    expect(areIdentical(read.samples, samples.subarray(1105 * channels))).toBe(true);
  });

  test('get back the bytes that the muxer has stripped', async () => {
    const stripped = frames.map((frame) => frame.subarray(2));
    const read = await readEveryWay(matroska(id, [format, stripping(frames[0].subarray(0, 2))], stripped));
    expect(areIdentical(read.samples, samples)).toBe(true);
  });
});

test.each([
  ['zlib', stripping('', 0)],
  ['encryption', stripping('a', 3, number('5033', 1))],
  ['stripped headers of the codec', stripping('a', 3, number('5032', 2))],
  ['more stripped bytes than any header has', stripping(noise(17))],
  ['two encodings', element('6d80', stripping('a').subarray(6), stripping('b').subarray(6))],
])('a track with %s is refused', async (_, encodings) => {
  await expect(readAudio(matroska('A_MPEG/L3', encodings, []))).rejects.toThrow(/encrypted or compressed/);
});

describe('PCM', () => {
  const VALUES = [0, 0.5, -0.5, -1, 0.25, 0.75];
  const packed = (size, write) =>
    VALUES.map((value) => {
      const bytes = Buffer.alloc(size);
      write(bytes, value);
      return bytes;
    });

  test.each([
    ['INT/LIT', 8, (bytes, value) => bytes.writeUInt8(128 + 128 * value)],
    ['INT/LIT', 16, (bytes, value) => bytes.writeInt16LE(value * 2 ** 15)],
    ['INT/LIT', 24, (bytes, value) => bytes.writeIntLE(value * 2 ** 23, 0, 3)],
    ['INT/BIG', 16, (bytes, value) => bytes.writeInt16BE(value * 2 ** 15)],
    ['INT/BIG', 32, (bytes, value) => bytes.writeInt32BE(value * 2 ** 31)],
    ['FLOAT/IEEE', 32, (bytes, value) => bytes.writeFloatLE(value)],
    ['FLOAT/IEEE', 64, (bytes, value) => bytes.writeDoubleLE(value)],
  ])('%s of %i bits', async (kind, bits, write) => {
    const samples = packed(bits / 8, write);
    const bytes = matroska(`A_PCM/${kind}`, audioFormat(22050, 2, bits), [
      concat(samples.slice(0, 4)),
      concat(samples.slice(4)),
    ]);
    const read = await readEveryWay(bytes);
    expect([...read.samples]).toEqual(VALUES);
    expect(read.info).toMatchObject({
      codec: 'pcm',
      sampleRate: 22050,
      channels: 2,
      bitsPerSample: bits,
      warnings: [],
    });
    expect([...(await readAudio(bytes, { start: 1 / 22050 })).samples]).toEqual(VALUES.slice(2));
  });

  test.each([
    ['missing', []],
    ['empty', [element('b5'), element('9f')]],
  ])('a rate and channels that are %s have their default values', async (_, fields) => {
    const bytes = matroska('A_PCM/INT/LIT', element('e1', fields, number('6264', 16)), [noise(8)]);
    expect(await readAudioInfo(bytes)).toMatchObject({ sampleRate: 8000, channels: 1, samples: 4 });
  });

  test.each([
    ['no depth', audioFormat(8000, 1), 'CORRUPT'],
    ['no channels', audioFormat(8000, 0, 16), 'CORRUPT'],
    ['a rate of three bytes', element('e1', element('b5', byte(1, 2, 3)), number('6264', 16)), 'CORRUPT'],
    ['samples of 72 bits', audioFormat(8000, 1, 72), 'UNSUPPORTED'],
  ])('a track with %s is refused', async (_, format, code) => {
    await expect(readAudio(matroska('A_PCM/INT/LIT', format, [noise(8)]))).rejects.toMatchObject({ code });
  });
});

describe('Opus without its header', () => {
  const [head, , ...packets] = packetsOf(fixture('tone.opus'));

  test('is decoded by the channels of the track', async () => {
    const bare = await readEveryWay(matroska('A_OPUS', audioFormat(48000, 2), packets));
    const { samples } = await readAudio(matroska('A_OPUS', element('63a2', head), packets));
    expect(bare.warnings).toEqual([]);
    expect(areIdentical(bare.samples.subarray(2 * 312), samples)).toBe(true);
  });

  test('is refused with more than two channels', async () => {
    await expect(readAudio(matroska('A_OPUS', audioFormat(48000, 6), packets))).rejects.toThrow(
      /header is missing/,
    );
  });
});

describe('a later piece of a recording', () => {
  const recording = fixture('live.webm');
  const [first, last] = ['indexOf', 'lastIndexOf'].map((find) => recording[find]('1f43b675', 'hex'));

  test.each([
    ['a cluster', recording.subarray(last)],
    ["a cluster's second byte, and has one block", recording.subarray(first + 1, first + 40)],
    [
      'the middle of a block',
      recording.subarray(first + 60, recording.indexOf('1f43b675', first + 1, 'hex')),
    ],
  ])('that starts at %s is named', async (_, piece) => {
    for (const source of [piece, new Blob([piece]), chunked(piece, 99)])
      await expect(readAudio(source)).rejects.toMatchObject({
        code: 'CORRUPT',
        message: expect.stringMatching(/WebM.*first piece/),
      });
  });
});
