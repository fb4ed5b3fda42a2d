import { expect, test } from 'vitest';
import { readAudio, readTags } from '../../src/index.js';
import { countingSource, readEveryWay } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { id3v2, textFrame } from '../support/id3.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';
import { numbers } from '../support/zip.js';

const hex = (text) => Buffer.from(text, 'hex');
const DATA = noise(20_000);
const INFO = chunk('LIST', concat('INFO', chunk('INAM', 'Tone\0'), chunk('IART', 'Zoë\0')));

test.each([
  ['8 bits', wav(formatChunk({ bits: 8 }), chunk('data', hex('00c0'))), [-1, 0.5]],
  ['12 bits', wav(formatChunk({ bits: 12 }), chunk('data', hex('00800040'))), [-1, 0.5]],
  ['24 bits', wav(formatChunk({ bits: 24 }), chunk('data', hex('000080010000'))), [-1, 2 ** -23]],
  ['32 bits', wav(formatChunk({ bits: 32 }), chunk('data', hex('0000008001000000'))), [-1, 2 ** -31]],
  ['floats', wav(formatChunk({ tag: 3, bits: 32 }), chunk('data', hex('00004040'))), [3]],
  ['doubles', wav(formatChunk({ tag: 3, bits: 64 }), chunk('data', hex('000000000000e0bf'))), [-0.5]],
  ['A-law', wav(formatChunk({ tag: 6, bits: 8 }), chunk('data', hex('d52a'))), [8 / 32768, -32256 / 32768]],
  ['µ-law', wav(formatChunk({ tag: 7, bits: 8 }), chunk('data', hex('ff00'))), [0, -32124 / 32768]],
  [
    'RIFX',
    concat(
      'RIFX\0\0\0\x26WAVEfmt ',
      hex('000000100001000100001f4000003e8000020010'),
      'data',
      hex('000000024000'),
    ),
    [0.5],
  ],
  ['AIFC', aifc('NONE', 24, hex('400000')), [0.5]],
  ['AIFC, little-endian', aifc('sowt', 16, hex('0040')), [0.5]],
  ['AIFC, 8 bits', aifc('NONE', 8, hex('c0')), [-0.5]],
  ['samples before their format', wav(chunk('data', hex('0040')), formatChunk()), [0.5]],
  ['an odd chunk', wav(chunk('junk', 'odd'), formatChunk(), chunk('data', hex('0040'))), [0.5]],
  [
    'an odd chunk with no padding',
    wav(chunk('junk', 'odd').subarray(0, -1), formatChunk(), chunk('data', hex('0040'))),
    [0.5],
  ],
  ['an empty chunk with no name', wav(chunk('\0e\0x', ''), formatChunk(), chunk('data', hex('0040'))), [0.5]],
  ['no samples', wav(formatChunk(), chunk('data', ''), INFO), []],
])('%s', async (_, bytes, expected) => {
  const { samples, warnings } = await readEveryWay(bytes);
  expect([[...samples], warnings]).toEqual([expected, []]);
});

test.each([
  ['nothing', 0, []],
  ["ffmpeg's placeholder", 0xffffffff, []],
  ["sox's placeholder", 0x7ffff000, []],
  ['what a crash left', 2000, ['DAMAGED_AUDIO']],
  ['too much', 30_000, ['INCOMPLETE']],
])('with a size of %s, all the audio is read', async (_, size, codes) => {
  const bytes = chunk('RIFF', concat('WAVE', formatChunk(), chunk('data', DATA, { size })), {
    size: Math.min(size + 36, 0xffffffff),
  });
  expect(await readEveryWay(bytes)).toMatchObject({ length: 10_000, codes });
});

test('a size that is too small in the data chunk alone loses nothing', async () => {
  expect(await readEveryWay(wav(formatChunk(), chunk('data', DATA, { size: 400 })))).toMatchObject({
    length: 10_000,
    codes: ['DAMAGED_AUDIO'],
  });
});

test('RF64 has its size apart, and tags may follow the samples', async () => {
  const sizes = chunk('ds64', numbers([8, 30_000], [8, DATA.length], [8, 0], [4, 0]));
  const bytes = concat(
    'RF64',
    hex('ffffffff'),
    'WAVE',
    sizes,
    formatChunk(),
    chunk('data', DATA, { size: 0xffffffff }),
    INFO,
  );
  expect(await readEveryWay(bytes)).toMatchObject({
    length: 10_000,
    info: { tags: { title: 'Tone', artist: 'Zoë' } },
  });
  expect(
    (
      await readTags(
        aifc('NONE', 8, 'a', ['NAME', 'Plain'], ['ID3 ', id3v2(3, textFrame(3, 'TIT2', 'Rich'))]),
      )
    ).title,
  ).toBe('Rich');
});

test('a part of a long file is read by itself', async () => {
  const bytes = wav(formatChunk(), chunk('data', noise(2_000_000)));
  const source = countingSource(bytes);
  const { samples } = await readAudio(source, { start: 100, duration: 1 });
  expect([samples.length, samples[0], source.bytesRead < 200_000]).toEqual([
    8000,
    bytes.readInt16LE(44 + 1_600_000) / 32768,
    true,
  ]);
});

test.each([
  [32, '00008046', 0.5],
  [24, '0000804a', 0.5],
])("Cool Edit's floats under the tag of %i-bit integers are scaled", async (bits, sample, value) => {
  const format = formatChunk({ bits, blockBytes: 4, extension: hex('0100') });
  expect([...(await readEveryWay(wav(format, chunk('data', hex(sample))))).samples]).toEqual([value]);
});

test("a field recorder's metadata gives a comment and a date, unless a tag has them", async () => {
  const bext = Buffer.alloc(602);
  bext.write('Rain');
  bext.write('Recorder', 256);
  bext.write('2024:05:06', 320);
  const chunks = [chunk('bext', bext), formatChunk(), chunk('data', DATA), chunk('iXML', '<BWFXML/>')];
  const tags = await readTags(wav(...chunks));
  expect(tags).toMatchObject({ comment: 'Rain', date: '2024-05-06' });
  expect(Object.fromEntries(tags.frames.map(({ id, values }) => [id, values[0]]))).toEqual({
    bext: 'Rain',
    OriginationDate: '2024-05-06',
    Originator: 'Recorder',
    iXML: '<BWFXML/>',
  });
  const info = chunk('LIST', concat('INFO', chunk('ICMT', 'Edited')));
  expect((await readTags(wav(...chunks, info))).comment).toBe('Edited');
});

test.each([
  [{ tag: 0x11, bits: 3 }, 'UNSUPPORTED', /3-bit ADPCM/],
  [{ tag: 0x31 }, 'UNSUPPORTED', /GSM/],
  [{ channels: 0 }, 'CORRUPT', /channels/],
  [{ channels: 9000 }, 'UNSUPPORTED', /9000 channels/],
  [{ tag: 3, bits: 24 }, 'UNSUPPORTED', /24 bits/],
])('%j is refused', async (format, code, message) => {
  await expect(readAudio(wav(formatChunk(format), chunk('data', DATA)))).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('samples that a stream must hold keep to maxBufferBytes', async () => {
  const source = chunked(wav(chunk('data', DATA), formatChunk()), 999);
  await expect(readTags(source, { limits: { maxBufferBytes: 9999 } })).rejects.toMatchObject({
    code: 'LIMIT',
  });
});

test.each([
  [10, []],
  [11, ['INCOMPLETE']],
])('%i bytes of 24-bit samples give the warnings %j', async (size, codes) => {
  const bytes = wav(formatChunk({ bits: 24 }), chunk('data', noise(size)));
  expect(await readEveryWay(bytes)).toMatchObject({ length: 3, codes });
});
