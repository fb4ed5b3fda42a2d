import { expect, test } from 'vitest';
import { pcmHeader } from '../../src/audio/wav.js';

const LAYOUT = { format: 'wav', sampleRate: 48000, channels: 2 };

test('up to 4 GiB the header is the usual 44 bytes', () => {
  const header = Buffer.from(pcmHeader(LAYOUT, 2 ** 30 - 100));
  expect([
    header.length,
    header.toString('latin1', 0, 4),
    header.readUInt32LE(4),
    header.readUInt32LE(40),
  ]).toEqual([44, 'RIFF', 2 ** 32 - 364, 2 ** 32 - 400]);
});

test('past 4 GiB it is RF64, with the sizes in ds64', () => {
  const header = Buffer.from(pcmHeader(LAYOUT, 2 ** 31));
  expect(header.toString('latin1', 0, 16)).toBe('RF64\xff\xff\xff\xffWAVEds64');
  expect([20, 28, 36].map((at) => Number(header.readBigUInt64LE(at)))).toEqual([
    2 ** 33 + header.length - 8,
    2 ** 33,
    2 ** 31,
  ]);
  expect(header.toString('latin1', header.length - 8)).toBe('data\xff\xff\xff\xff');
});
