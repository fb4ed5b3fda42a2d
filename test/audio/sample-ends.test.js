// Where the samples of a WAV file end, and what follows them.
import { expect, test } from 'vitest';
import { decodeAudio, openUrl, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, countingSource, readEveryWay, withCodes } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { ape, id3v1, id3v2, textFrame } from '../support/id3.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';
import { serve } from '../support/server.js';
import { numbers } from '../support/zip.js';

const MIB = 2 ** 20;
const INFO = chunk('LIST', concat('INFO', chunk('INAM', 'Tone\0')));
const ID3 = id3v2(3, textFrame(3, 'TIT2', 'Tone'));
const UNKNOWN = chunk('DGDA', noise(6001, 7));
const samplesOf = async (format, ...data) =>
  (await readAudio(wav(formatChunk(format), chunk('data', concat(data))))).samples;

const FORMATS = {
  '16 bits': [{}, noise(12_000)],
  '24 bits, padded': [{ bits: 24 }, noise(12_003)],
  'A-law that starts in silence, padded': [
    { tag: 6, bits: 8 },
    concat(Buffer.alloc(7000, 0x55), noise(5001)),
  ],
  'digital silence in the middle': [{}, concat(noise(1200), Buffer.alloc(9000), noise(1800))],
};
/** From the real size: the stated one, and the warnings that it is worth. */
const DATA_SIZES = {
  right: (size) => [size, []],
  zero: () => [0, []],
  "ffmpeg's placeholder": () => [0xffffffff, []],
  "GStreamer's placeholder": () => [0x7fff0000, []],
  'too small': () => [1200, ['DAMAGED_AUDIO']],
  'a little too large': (size) => [size + 6, ['INCOMPLETE']],
  'far too large': () => [900_000_000, ['INCOMPLETE']],
};
/** From the stated size of the data, and the real size of the RIFF chunk. */
const RIFF_SIZES = [
  (_, real) => real,
  (data) => Math.min(data + 36, 0xffffffff),
  () => 0,
  () => 0xffffffff,
  () => 700,
];
/** The chunks inside the RIFF chunk, the bytes after it, and how many files follow. */
const SEQUELS = {
  nothing: {},
  'a list': { chunks: [INFO], title: 'Tone' },
  'an ID3 chunk': { chunks: [chunk('id3 ', ID3)], title: 'Tone' },
  'cue points, an unknown chunk and a list': {
    chunks: [chunk('cue ', Buffer.alloc(4)), UNKNOWN, INFO],
    title: 'Tone',
  },
  'a list and zeros': { chunks: [INFO], after: Buffer.alloc(5000), title: 'Tone' },
  ID3v1: { after: id3v1({ title: 'Tone' }), title: 'Tone' },
  ID3v2: { after: ID3, title: 'Tone' },
  APE: { after: ape({ Title: 'Tone' }), title: 'Tone' },
  'another file': { more: 1 },
  'a list and two more files': { chunks: [INFO], more: 2, title: 'Tone' },
  'ID3v1 and another file': { after: id3v1({ title: 'Tone' }), more: 1, title: 'Tone' },
};

const combinations = Object.keys(DATA_SIZES).flatMap((size) =>
  Object.keys(SEQUELS).map((sequel) => [size, sequel]),
);

test.each(combinations)('a size that is %s, followed by %s', async (sizeName, sequelName) => {
  const { chunks = [], after = [], more = 0, title } = SEQUELS[sequelName];
  for (const [name, [format, data]] of Object.entries(FORMATS)) {
    // With nothing after it, a byte of padding cannot be told from a sample of 8 bits.
    if (format.bits === 8 && sequelName === 'nothing' && sizeName !== 'right') continue;
    const [size, codes] = DATA_SIZES[sizeName](data.length);
    const body = concat('WAVE', formatChunk(format), chunk('data', data, { size }), chunks);
    const expected = await samplesOf(format, data, ...Array(more).fill(data));
    for (const riffSize of RIFF_SIZES) {
      const next = wav(formatChunk(format), chunk('data', data));
      const bytes = concat(
        chunk('RIFF', body, { size: riffSize(size, body.length) }),
        after,
        Array(more).fill(next),
      );
      const from = expected.length - 1000;
      for (const source of [() => bytes, () => new Blob([bytes]), () => chunked(bytes, 1, 2, 997)]) {
        const read = await withCodes(readAudio, source());
        const { samples, tags } = await readAudioInfo(source());
        expect([name, read.samples.length, samples, read.codes, tags.title]).toEqual([
          name,
          expected.length,
          expected.length,
          codes,
          title,
        ]);
        expect(areIdentical(read.samples, expected)).toBe(true);
        const rest = await readAudio(source(), { start: from / 8000 });
        expect(areIdentical(rest.samples, expected.subarray(from))).toBe(true);
      }
    }
  }
});

const ODD = noise(12_003);
const unpadded = (bytes) => bytes.subarray(0, -1);

test.each([
  ['unknown chunks', [Buffer.of(0), UNKNOWN, INFO], []],
  ['padding that is not zero', [Buffer.of(0xf3), UNKNOWN, INFO], []],
  ['padding that is a letter', ['x', UNKNOWN, INFO], []],
  ['no padding', [UNKNOWN, INFO], []],
  ['a chunk that has no padding', [Buffer.of(0), unpadded(UNKNOWN), INFO], []],
  ['an empty chunk with no name', [Buffer.of(0), chunk('\0e\0x', ''), UNKNOWN, INFO], []],
  ['a hundred unknown chunks', [Buffer.of(0), ...Array(100).fill(chunk('what', noise(50))), INFO], []],
  ['many zeros', [Buffer.alloc(100_001), INFO], []],
  ['a little junk', [noise(301, 3), INFO], ['TRAILING_DATA']],
  ['junk between chunks', [Buffer.of(0), chunk('JUNK', ''), noise(300, 3), INFO], ['TRAILING_DATA']],
])('after the right size, %s is no audio', async (_, rest, codes) => {
  const body = concat('WAVE', formatChunk({ bits: 24 }), unpadded(chunk('data', ODD)), rest);
  for (const riffSize of RIFF_SIZES) {
    const bytes = chunk('RIFF', body, { size: riffSize(ODD.length, body.length) });
    expect(await readEveryWay(bytes)).toMatchObject({
      length: 4001,
      codes,
      info: { tags: { title: 'Tone' } },
    });
  }
});

test.each([
  ['only zeros', Buffer.alloc(100_000), 6000, []],
  ['4,094 other bytes', noise(4094, 3), 6000, ['TRAILING_DATA']],
  ['4,096 other bytes', noise(4096, 3), 8048, ['DAMAGED_AUDIO']],
  ['more zeros than are held', Buffer.alloc(16 * MIB + 2), 6001 + 8 * MIB, ['DAMAGED_AUDIO']],
])('a stated size followed by %s', async (_, rest, samples, codes) => {
  const bytes = concat(wav(formatChunk(), chunk('data', noise(12_000))), rest);
  for (const source of [bytes, chunked(bytes, 65_536)])
    expect(await withCodes(readAudioInfo, source)).toMatchObject({ samples, codes });
});

test.each([
  [[], 'the file is cut short: it has 100 of its 500 samples'],
  [[INFO], 'the audio has 100 samples, and its header states 500'],
])('only a file that ends among its samples is called cut short (%#)', async (after, warning) => {
  const bytes = wav(formatChunk(), chunk('data', noise(200), { size: 1000 }), ...after);
  expect((await readEveryWay(bytes)).warnings).toEqual([warning]);
});

test('an unknown chunk that is cut short is no audio if the RIFF size has room for it', async () => {
  const bytes = wav(formatChunk(), chunk('data', noise(12_000)), UNKNOWN).subarray(0, -1000);
  expect(await readEveryWay(bytes)).toMatchObject({ length: 6000, codes: [] });
});

test('within the right size, what looks like a list or a file is samples', async () => {
  const data = concat(noise(100), INFO, wav(formatChunk(), chunk('data', noise(100))), INFO);
  for (const after of [[], [INFO]])
    expect(await readEveryWay(wav(formatChunk(), chunk('data', data), ...after))).toMatchObject({
      length: data.length / 2,
      codes: [],
    });
});

test('among samples of unknown size, the name of a chunk or tag is not enough', async () => {
  const data = concat(noise(100), chunk('JUNK', 'ab'), noise(100), 'TAG.RIFF', noise(400), 'LI');
  const bytes = wav(formatChunk(), chunk('data', data, { size: 0xffffffff }));
  expect(await readEveryWay(bytes)).toMatchObject({ length: data.length / 2, codes: [] });
});

test.each([0xffffff, 0xffffffff, 0])('RF64 goes by its own size where the chunk says %i', async (size) => {
  const sizes = chunk('ds64', numbers([8, 0], [8, 12_000], [8, 0], [4, 0]));
  const bytes = concat(
    'RF64\0\0\0\0WAVE',
    sizes,
    formatChunk(),
    chunk('data', noise(12_000), { size }),
    UNKNOWN,
  );
  expect(await readEveryWay(bytes)).toMatchObject({ length: 6000, codes: [] });
});

test('joined files may be empty, have placeholders, and change their format', async () => {
  const part = (format, data, size) => wav(formatChunk(format), chunk('data', data, { size }));
  const bytes = concat(
    part({}, ''),
    part({}, noise(4000), 0xffffffff),
    part({ bits: 8 }, Buffer.alloc(3001, 9), 0),
    part({ sampleRate: 16_000 }, noise(4000)),
  );
  const { samples, codes } = await readEveryWay(bytes);
  expect([samples.length, codes]).toEqual([6001, ['LAYOUT_CHANGE']]);
  for (const from of [1999, 2500, 5500])
    expect(
      areIdentical((await readAudio(bytes, { start: from / 8000 })).samples, samples.subarray(from)),
    ).toBe(true);
});

test('joined AIFF files play through too', async () => {
  const part = aifc('NONE', 16, noise(200), ['NAME', 'Tone']);
  expect(await readEveryWay(concat(part, part))).toMatchObject({ length: 200, codes: [] });
});

test('the tags of a later file are announced, and not kept', async () => {
  const bytes = concat(
    wav(formatChunk(), chunk('data', 'ab')),
    wav(formatChunk(), INFO, chunk('data', 'ab')),
  );
  const titles = [];
  await readAudio(bytes, { onTags: ({ title }) => titles.push(title) });
  expect(titles).toEqual(['Tone']);
  expect((await readTags(bytes)).title).toBeUndefined();
});

test.each([
  ['is cut in its header', wav(formatChunk()).subarray(0, 20)],
  ['has an unknown codec', wav(formatChunk({ tag: 0x31 }), chunk('data', noise(6000)))],
  ['holds MP3', wav(formatChunk({ tag: 0x55 }), chunk('data', fixture('cbr.mp3')))],
])('a later file that %s is left out with a warning', async (_, later) => {
  const bytes = concat(wav(formatChunk(), chunk('data', noise(200))), later);
  expect(await readEveryWay(bytes)).toMatchObject({ length: 100, codes: ['TRAILING_DATA'] });
});

test('samples before their format may be followed by tags and another file', async () => {
  const part = wav(chunk('data', noise(9000)), formatChunk(), INFO);
  expect(await readEveryWay(concat(part, part))).toMatchObject({ length: 9000, codes: [] });
  expect((await readAudioInfo(chunked(part, 500))).tags.title).toBe('Tone');
});

test('a live stream gives its samples without waiting for more', async () => {
  async function* live() {
    yield wav(formatChunk(), chunk('data', Buffer.alloc(200), { size: 0xffffffff }));
    await new Promise(() => {});
  }
  const { value } = await decodeAudio(live())[Symbol.asyncIterator]().next();
  expect(value.samples).toHaveLength(100);
});

test.each([2 * MIB, 0xffffffff, 0, 1000])(
  'with a size of %i, a costly source is read only in parts',
  async (size) => {
    const bytes = wav(formatChunk(), chunk('data', noise(2 * MIB), { size }), INFO);
    const [described, cut] = [countingSource(bytes), countingSource(bytes)];
    expect(await readAudioInfo(described)).toMatchObject({ samples: MIB, tags: { title: 'Tone' } });
    expect((await readAudio(cut, { start: 60, duration: 1 })).samples[0]).toBe(
      bytes.readInt16LE(44 + 960_000) / 32768,
    );
    expect(described.bytesRead).toBeLessThan(0.3 * bytes.length);
    expect(cut.bytesRead).toBeLessThan(0.15 * bytes.length);
  },
);

test.each([
  ['the right size', {}, () => noise(2 * MIB)],
  ['a placeholder', { size: 0xffffffff }, () => noise(2 * MIB)],
  [
    'MP3',
    { tag: 0x55 },
    () => concat(Array(Math.ceil(MIB / fixture('cbr.mp3').length)).fill(fixture('cbr.mp3'))),
  ],
])('a remote file with %s is read straight on in one request', async (_, { size, tag }, data) => {
  const server = await serve(wav(formatChunk({ tag }), chunk('data', data(), { size }), INFO));
  const titles = [];
  await readAudio(await openUrl(server.url), { onTags: ({ title }) => titles.push(title) });
  expect(titles.at(-1)).toBe('Tone');
  expect(server.requests).toHaveLength(1);
});
