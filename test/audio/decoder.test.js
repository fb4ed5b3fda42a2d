import { join } from 'node:path';
import fc from 'fast-check';
import { MPEGDecoder } from 'mpg123-decoder';
import { describe, expect, test } from 'vitest';
import { MP3Decoder, readMp3Info } from '../../src/index.js';
import { openMp3 } from '../../src/node/index.js';
import { AUDIO, fixture, signal } from '../fixtures/contents.js';
import { areIdentical, decodeAll, decoderFor, drain, largestDifference, rms } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { framesOf, layer1Noise, layer3Noise } from '../support/frames.js';
import { id3v1 } from '../support/id3.js';
import { runsOf } from '../support/thorough.js';

const EVERY_BLOCK = [
  [0, 0],
  [1, 0],
  [2, 0],
  [3, 0],
  [1, 1],
  [2, 1],
  [3, 1],
];
const FILES = {
  ...Object.fromEntries(Object.keys(AUDIO).map((name) => [name, fixture(name)])),
  'Layer I': layer1Noise(150),
  'every block type': layer3Noise(42, 0, EVERY_BLOCK),
  'MS stereo': layer3Noise(42, 2, EVERY_BLOCK),
  'intensity stereo': layer3Noise(12, 1, EVERY_BLOCK.slice(0, 4)),
  'MS and intensity stereo': layer3Noise(12, 3, EVERY_BLOCK.slice(0, 4)),
};

// mpg123-decoder has no free format.
test.each(Object.keys(FILES).filter((name) => name !== 'free.mp3'))(
  '%s decodes as in mpg123',
  async (name) => {
    const peer = new MPEGDecoder();
    await peer.ready;
    const { channelData } = peer.decode(FILES[name]);
    const { samples, warnings } = decodeAll(FILES[name], { channels: 2 });
    const expected = Float32Array.from(
      { length: 2 * channelData[0].length },
      (_, i) => channelData[i % 2][i >> 1],
    );
    expect([rms(expected) > 0.01, warnings]).toEqual([true, []]);
    expect(largestDifference(samples, expected)).toBeLessThan(2 ** -16);
  },
);

test.each(['cbr.mp3', 'vbr.mp3', 'crc-mono.mp3', 'free.mp3', 'mpeg2.mp3', 'mpeg25.mp3'])(
  '%s lines up with what was encoded',
  (name) => {
    const { rate, channels, length } = AUDIO[name];
    const decoded = decodeAll(fixture(name));
    expect(decoded).toMatchObject({ sampleRate: rate, channels, length, warnings: [] });
    const original = signal(rate, channels, length);
    const errorAt = (shift) =>
      rms(decoded.samples.map((sample, i) => sample - (original[i + shift * channels] ?? 0)));
    expect(errorAt(0)).toBeLessThan(Math.min(errorAt(-1), errorAt(1), 0.05));
  },
);

describe('MP3Decoder', () => {
  test('has each member in each state', () => {
    const decoder = decoderFor(fixture('cbr.mp3'));
    expect(decoder).toMatchObject({
      sampleRate: 44100,
      channels: 2,
      bitrate: 128,
      duration: 30_000 / 44100,
      valid: true,
      samplesInFrame: 0,
    });
    while (decoder.decodeNextFrame()) {
      expect(decoder.frameSamplesFloat.length).toBe(2 * decoder.samplesInFrame);
      expect(decoder.samplesInFrame).toBeGreaterThan(0);
    }
    expect([decoder.valid, decoder.frameSamples.length, decoder.frameSamplesFloat.length]).toEqual([
      false,
      0,
      0,
    ]);
    decoder.restart();
    decoder.sync();
    expect([decoder.valid, drain(decoder).length]).toEqual([true, 60_000]);
    decoder.close();
    expect([decoder.valid, decoder.seek(0), decoder.decodeNextFrame()]).toEqual([false, false, false]);
  });

  test('rounds and clips its integers, and leaves its floats alone', () => {
    const loud = framesOf(FILES['MS stereo']).map((frame) => ((frame[9] |= 0x20), frame));
    const decoder = decoderFor(concat(loud));
    decoder.decodeNextFrame();
    const expected = decoder.frameSamplesFloat.map((sample) =>
      Math.max(Math.min(sample * 32768, 32767), -32768),
    );
    expect(Math.max(...decoder.frameSamplesFloat)).toBeGreaterThan(1);
    expect(largestDifference(decoder.frameSamples, expected)).toBeLessThanOrEqual(0.5);
  });

  test("a reader's error is not the end of the file", () => {
    const chunks = chunked(fixture('cbr.mp3').subarray(0, 5000), 1000);
    const reader = (buffer) => {
      const { value } = chunks.next();
      return value ? (buffer.set(value), value.length) : -1;
    };
    const decoder = new MP3Decoder(reader, () => -1);
    expect(() => drain(decoder)).toThrow(/reader reported an error/);
    expect(decoder.valid).toBe(false);
  });

  test('on a pipe it cannot seek, goes on working, and knows a length only from a header', () => {
    const decoder = decoderFor(fixture('vbr.mp3'), { isPipe: true });
    expect([decoder.duration, decoder.seek(0), drain(decoder).length]).toEqual([
      40_001 / 48000,
      false,
      80_002,
    ]);
    expect(decoderFor(fixture('plain.mp3'), { isPipe: true }).duration).toBeNaN();
  });

  test('a seek beyond the end changes nothing', () => {
    const decoder = decoderFor(fixture('cbr.mp3'));
    const first = drain(decoder, 1);
    expect([60_002, -2, NaN].map((sample) => decoder.seek(sample))).toEqual([false, false, false]);
    expect(first.length + drain(decoder).length).toBe(60_000);
  });

  test('two decoders take turns without a trace', () => {
    const names = ['cbr.mp3', 'mpeg25.mp3'];
    const decoders = names.map((name) => decoderFor(fixture(name)));
    const parts = [[], []];
    for (let turn = 0; turn < 60; turn++) parts[turn % 2].push(...drain(decoders[turn % 2], 1));
    names.forEach((name, i) =>
      expect(areIdentical(Float32Array.from(parts[i]), decodeAll(fixture(name)).samples)).toBe(true),
    );
  });

  test('openMp3 reads a file, and can be closed twice', () => {
    const decoder = openMp3(join(scratch({ 'a.mp3': fixture('cbr.mp3') }), 'a.mp3'));
    expect(drain(decoder).length).toBe(60_000);
    decoder.close();
    decoder.close();
  });
});

test('what follows any seek is bit for bit what a straight decode gives', () => {
  const unit = fc.double({ min: 0, max: 1, noNaN: true });
  const property = fc.property(
    fc.array(fc.tuple(fc.constantFrom(...Object.values(FILES)), fc.integer({ min: 1, max: 4 })), {
      minLength: 1,
      maxLength: 3,
    }),
    fc.option(fc.tuple(fc.nat(), fc.constantFrom(1, 417, 900))),
    fc.record({
      gapless: fc.boolean(),
      sampleRate: fc.constantFrom(undefined, undefined, 16000, 44101),
      channels: fc.constantFrom(undefined, 1, 2),
    }),
    fc.array(
      fc.oneof(
        unit,
        fc.nat(999).map((n) => n / 999),
      ),
      { minLength: 4, maxLength: 8 },
    ),
    (parts, damage, options, places) => {
      const bytes = concat(parts.flatMap(([part, times]) => Array(times).fill(part)));
      if (damage) noise(damage[1]).copy(bytes, 2000 + (damage[0] % (bytes.length - 2000)));
      const { samples, length, channels, sampleRate } = decodeAll(bytes, options);
      const decoder = decoderFor(bytes, options);
      for (const place of places) {
        const at = Math.round(place * length) * channels;
        expect(decoder.seek(at)).toBe(true);
        expect(areIdentical(drain(decoder, 5000).subarray(0, 5000), samples.subarray(at, at + 5000))).toBe(
          true,
        );
      }
      expect(decoder.duration).toBe(length / sampleRate);
    },
  );
  fc.assert(property, { seed: 2, numRuns: runsOf(250, 10) });
});

test('a seek is exact just after the sample rate drops', () => {
  const decoder = decoderFor(concat(FILES['MS stereo'], fixture('mpeg25.mp3')), { gapless: false });
  const samples = drain(decoder);
  const { channels } = decoder;
  const change = decodeAll(FILES['MS stereo']).length;
  for (let at = change * channels; at < (change + 12_000) * channels; at += 400 * channels) {
    expect(decoder.seek(at) && areIdentical(drain(decoder), samples.subarray(at))).toBe(true);
  }
});

test.each([true, false])('start and duration cut out exactly that part (pipe: %s)', async (isPipe) => {
  const options = { start: 0.5, duration: 0.125 };
  const part = decodeAll(fixture('vbr.mp3'), { ...options, isPipe }).samples;
  expect(areIdentical(part, decodeAll(fixture('vbr.mp3')).samples.subarray(48_000, 60_000))).toBe(true);
  expect((await readMp3Info(fixture('vbr.mp3'), options)).samples).toBe(6000);
});

test('channels averages or doubles', () => {
  const stereo = decodeAll(fixture('cbr.mp3')).samples;
  const mean = Float32Array.from({ length: 30_000 }, (_, i) => (stereo[2 * i] + stereo[2 * i + 1]) / 2);
  expect(largestDifference(decodeAll(fixture('cbr.mp3'), { channels: 1 }).samples, mean)).toBe(0);
  const doubled = decodeAll(fixture('crc-mono.mp3'), { channels: 2 }).samples;
  expect(
    areIdentical(
      doubled.filter((_, i) => i % 2),
      decodeAll(fixture('crc-mono.mp3')).samples,
    ),
  ).toBe(true);
});

test.each([
  [
    'cbr.mp3',
    { layer: 3, mpegVersion: 1, bitrate: 128, bitrateMode: 'cbr', encoder: expect.stringMatching(/^LAME3/) },
  ],
  ['vbr.mp3', { bitrateMode: 'vbr', samples: 40_001, duration: 40_001 / 48000 }],
  ['mpeg2.mp3', { mpegVersion: 2, bitrateMode: 'abr' }],
  ['mpeg25.mp3', { mpegVersion: 2.5, channels: 1 }],
  ['free.mp3', { bitrate: 640 }],
  ['layer2.mp2', { layer: 2, encoder: undefined }],
  ['Layer I', { layer: 1, samples: 150 * 384 }],
])('readMp3Info of %s', async (name, expected) =>
  expect(await readMp3Info(FILES[name])).toMatchObject(expected),
);

test('with size, the closing tags are found without a scan', () => {
  const bytes = concat(Array(300).fill(fixture('plain.mp3')), id3v1({ title: 'Last' }));
  let [position, count] = [0, 0];
  const reader = (buffer) => {
    const length = bytes.copy(buffer, 0, position);
    [position, count] = [position + length, count + length];
    return length;
  };
  const decoder = new MP3Decoder(reader, (where) => ((position = where), 0), { size: bytes.length });
  expect(decoder.tags.title).toBe('Last');
  expect(count).toBeLessThan(bytes.length / 2);
});
