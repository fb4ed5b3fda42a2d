import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  decodeAudio,
  decodeMp3,
  encodeWav,
  guessEncoding,
  readAudio,
  readAudioInfo,
  readMp3Info,
  readPeaks,
  readTags,
  splitChannels,
} from '../../src/index.js';
import { convertAudio, openFile } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, countingSource, decodeAll, endless, joinSamples } from '../support/audio.js';
import { chunked, collect, concat, noise } from '../support/bytes.js';
import { scratch, treeOf } from '../support/disk.js';
import { framesOf } from '../support/frames.js';
import { ape, bigEndian, frame, id3v1, id3v2, latin1, textFrame } from '../support/id3.js';
import { zip } from '../support/zip.js';

const [SONG, PLAIN] = [fixture('cbr.mp3'), fixture('plain.mp3')];
const song = decodeAll(SONG);
const titled = (title) => id3v2(3, [textFrame(3, 'TIT2', title)]);
const PNG = concat(latin1('\x89PNG\r\n\x1a\n'), noise(200));
const picture = frame(3, 'APIC', concat('\0image/png\0\x03\0', PNG));

test('every kind of source gives the same samples and the same description', async () => {
  const path = join(scratch({ 'a.mp3': SONG }), 'a.mp3');
  for (const source of [
    () => SONG,
    () => chunked(SONG, 333),
    () => openFile(path),
    () => countingSource(SONG),
  ]) {
    expect(areIdentical((await readAudio(source())).samples, song.samples)).toBe(true);
    const chunks = await collect(decodeAudio(source()));
    expect(areIdentical(joinSamples(chunks.map(({ samples }) => samples)), song.samples)).toBe(true);
    expect(await readAudioInfo(source())).toMatchObject({
      container: 'mpeg',
      codec: 'mp3',
      samples: song.length,
      channels: 2,
    });
  }
});

test('a seekable source is closed, and one that comes up short is an error', async () => {
  const source = countingSource(SONG);
  await readAudio(source);
  expect(source.closings).toBe(1);
  await expect(readAudio({ size: SONG.length, read: () => new Uint8Array(0) })).rejects.toThrow();
});

test.each([
  [readAudio, 'maxBufferBytes', {}],
  [readAudio, 'maxOutputBytes', {}],
  [readPeaks, 'maxBufferBytes', { samplesPerPixel: 1 }],
])('%o holds %s', async (read, limit, options) => {
  await expect(read(SONG, { ...options, limits: { [limit]: 10_000 } })).rejects.toMatchObject({
    code: 'LIMIT',
    option: `limits.${limit}`,
  });
});

test('splitChannels gives an array for each channel', () => {
  const planes = splitChannels({ samples: Float32Array.of(1, 2, 3, 4, 5, 6), channels: 3, sampleRate: 8000 });
  expect(planes.map((plane) => [...plane])).toEqual([
    [1, 4],
    [2, 5],
    [3, 6],
  ]);
});

describe('encodeWav', () => {
  const chunk = { samples: Float32Array.of(0.5, -2, 2), channels: 1, sampleRate: 8000 };
  const encoded = async (...args) => concat(await collect(encodeWav(...args)));

  test.each([
    ['wav', '00400080ff7f'],
    ['wav-24', '000040000080ffff7f00'],
  ])('%s rounds, clips and pads', async (format, data) => {
    const bytes = await encoded([chunk], { format });
    expect([bytes.readUInt32LE(4), bytes.toString('hex', 44)]).toEqual([bytes.length - 8, data]);
  });

  test('a stream has the sizes that mean "unknown", unless it is told, and then it checks', async () => {
    expect((await encoded(decodeAudio(SONG))).readUInt32LE(40)).toBe(0xffffffff);
    expect((await encoded(decodeAudio(SONG), { samples: song.length })).readUInt32LE(40)).toBe(
      4 * song.length,
    );
    await expect(encoded(decodeAudio(SONG), { samples: 5 })).rejects.toThrow(RangeError);
    await expect(encoded([chunk, { ...chunk, sampleRate: 9000 }])).rejects.toThrow(RangeError);
  });
});

describe('readPeaks', () => {
  test('gives the least and the greatest sample of each pixel', async () => {
    const peaks = await readPeaks(SONG, { samplesPerPixel: 1000, channels: 2, bits: 16 });
    expect(peaks).toMatchObject({
      version: 2,
      channels: 2,
      sample_rate: 44100,
      samples_per_pixel: 1000,
      bits: 16,
      length: Math.ceil(song.length / 1000),
    });
    const right = song.samples.subarray(6000, 8000).filter((_, i) => i % 2);
    expect(peaks.data.slice(14, 16)).toEqual(
      [Math.min(...right), Math.max(...right)].map((value) => Math.round(value * 32768)),
    );
  });

  test('a width gives the same on a stream', async () => {
    const peaks = await readPeaks(SONG, { width: 100 });
    expect([peaks.length, peaks.data.length]).toEqual([100, 200]);
    expect(await readPeaks(chunked(SONG, 999), { width: 100 })).toEqual(peaks);
  });
});

describe('readTags', () => {
  test('needs no audio', async () => expect((await readTags(titled('Pod'))).title).toBe('Pod'));

  test('reads little of a long file, and finds the tags at its end', async () => {
    const source = countingSource(
      concat(titled('Head'), Array(200).fill(PLAIN), ape({ Artist: 'Tail' }), id3v1({ album: 'Last' })),
    );
    expect(await readTags(source)).toMatchObject({ title: 'Head', artist: 'Tail', album: 'Last' });
    expect(source.bytesRead).toBeLessThan(300_000);
  });

  test('ends on an endless stream, as readMp3Info does with a duration', async () => {
    expect((await readTags(endless(titled('Live'), PLAIN))).title).toBe('Live');
    expect((await readTags(endless(PLAIN, PLAIN))).frames).toEqual([]);
    expect((await readMp3Info(endless(PLAIN, PLAIN), { duration: 2 })).duration).toBe(2);
  });

  test.each([
    ['junk', concat(Buffer.alloc(700, 1), titled('Found'), PLAIN)],
    ['a byte-order mark', concat('\ufeff', titled('Found'), PLAIN)],
    ['an advert', concat(PLAIN, titled('Found'), PLAIN)],
    [
      'a size that is not syncsafe',
      concat(
        'ID3\x03\0\0',
        bigEndian(4, 0x1f0),
        concat(textFrame(3, 'TIT2', 'Found'), Buffer.alloc(0x1f0)).subarray(0, 0x1f0),
        PLAIN,
      ),
    ],
    ['another tag', concat(titled('Found'), titled('Older'), PLAIN)],
  ])('finds the title despite %s', async (_, bytes) => {
    for (const tags of [
      await readTags(bytes),
      await readTags(chunked(bytes, 500)),
      (await readMp3Info(bytes)).tags,
    ])
      expect(tags.title).toBe('Found');
  });

  test('the first of two tags wins the artists', async () => {
    const [first, second] = ['New', 'Old'].map((name) => id3v2(3, [textFrame(3, 'TPE1', name)]));
    expect((await readTags(concat(first, second))).artist).toBe('New');
  });

  test('text labelled Latin-1 may be UTF-8, or a code page that is guessed', async () => {
    const tag = (text) => id3v2(3, [frame(3, 'TIT2', concat('\0', text))]);
    expect((await readTags(tag('Beyoncé'))).title).toBe('Beyoncé');
    expect((await readTags(tag(latin1('Beyoncé')))).title).toBe('Beyoncé');
    expect((await readTags(tag(latin1('Ãðóïïà êðîâè íà ðóêàâå')), { encoding: guessEncoding })).title).toBe(
      'Группа крови на рукаве',
    );
  });

  test('has the album artist, the composer, the numbers, the date, and the text of podcast frames', async () => {
    const fields = {
      TPE2: 'Various',
      TCOM: 'Bach',
      TPOS: '2/3',
      TRCK: '4/12',
      TYER: '2019',
      TDAT: '2503',
      GRP1: 'Group',
      MVNM: 'Allegro',
      WFED: 'feed',
    };
    const tags = await readTags(
      id3v2(
        3,
        Object.entries(fields).map(([id, text]) => textFrame(3, id, text)),
      ),
    );
    expect(tags).toMatchObject({
      albumArtist: 'Various',
      composer: 'Bach',
      disc: 2,
      discTotal: 3,
      track: 4,
      trackTotal: 12,
      date: '2019-03-25',
    });
    expect(tags.frames.slice(-3).flatMap(({ values }) => values)).toEqual(['Group', 'Allegro', 'feed']);
  });

  test('a chapter has its picture and its URL', async () => {
    const chapter = concat(
      'ch0\0',
      bigEndian(4, 0),
      bigEndian(4, 500),
      Buffer.alloc(8, 0xff),
      picture,
      frame(3, 'WXXX', '\0\0https://example.invalid/'),
    );
    const { chapters } = await readTags(id3v2(3, [frame(3, 'CHAP', chapter)]));
    expect(chapters).toMatchObject([
      { end: 0.5, url: 'https://example.invalid/', picture: { mimeType: 'image/png' } },
    ]);
  });
});

describe('live streams', () => {
  test('ICY metadata is taken out, and its titles are passed on', async () => {
    const block = (text) =>
      concat(Buffer.of(Math.ceil(text.length / 16)), text.padEnd(16 * Math.ceil(text.length / 16), '\0'));
    const texts = ["StreamTitle='It's one';StreamUrl='';", '', "StreamTitle='Two';"];
    const body = concat(
      Array.from(chunked(PLAIN, 1000), (part) => Buffer.from(part)).flatMap((part, i) =>
        part.length < 1000 ? [part] : [part, block(texts[i] ?? '')],
      ),
    );
    const titles = [];
    const response = new Response(body, { headers: { 'icy-metaint': '1000' } });
    const { samples } = await readAudio(response, { onTags: ({ title }) => titles.push(title) });
    expect([areIdentical(samples, decodeAll(PLAIN).samples), titles]).toEqual([true, ["It's one", 'Two']]);
  });

  test('a file with iTunSMPB starts at once', async () => {
    const comment = frame(3, 'COMM', `\0engiTunSMPB\0 0 240 240 ${(1152 * 1e6).toString(16)}`);
    const source = endless(id3v2(3, [comment]), PLAIN);
    await decodeMp3(source)[Symbol.asyncIterator]().next();
    expect(source.bytesRead).toBeLessThan(3 * PLAIN.length);
  });

  const adts = (i) =>
    concat(Buffer.of(0xff, 0xf1, 0x50, 0x80, 300 >> 3, ((300 & 7) << 5) | 0x1f, 0xfc), noise(293, i + 1));
  const packet = (i) =>
    concat(Buffer.of(0x47, 1, 0, 0x10 + (i % 16)), PLAIN.subarray(184 * i, 184 * (i + 1)));
  test.each([
    ['AAC', adts, (source) => collect(decodeMp3(source))],
    ['MPEG-TS', packet, readAudio],
  ])('%s is named within the first MiB, wherever it starts', async (name, unit, read) => {
    const units = concat(Array.from({ length: 32 }, (_, i) => unit(i)));
    const source = endless(units.subarray(77), units);
    await expect(read(source)).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining(name),
    });
    expect(source.bytesRead).toBeLessThan(2 ** 20);
  });

  test('a few stray frames do not set the layout', async () => {
    const bytes = concat(framesOf(fixture('mpeg25.mp3')).slice(2, 4), PLAIN);
    expect(await readAudio(bytes)).toMatchObject({ sampleRate: 44100, channels: 2 });
  });
});

describe('convertAudio', () => {
  const files = {
    'in/a.mp3': SONG,
    'in/sub/bad.mp3': 'text',
    'in/c.wma': 'other',
    'set.zip': zip([{ name: 'x/b.mp3', body: PLAIN }]),
  };

  test.each([1, 2])(
    'decodes folders and archives, reports each clip, and resumes, on %i threads',
    async (threads) => {
      const root = scratch(files);
      const [inputs, out] = [[join(root, 'in'), join(root, 'set.zip')], join(root, 'out')];
      const warnings = [];
      const result = await convertAudio(inputs, out, {
        threads,
        sampleRate: 16000,
        channels: 1,
        onWarning: (_, { code }) => warnings.push(code),
      });
      expect(result).toMatchObject({
        written: ['a.wav', 'x/b.wav'],
        skipped: [{ reason: 'unsupported' }],
        failed: [{ input: join(root, 'in/sub/bad.mp3'), error: { code: 'UNSUPPORTED' } }],
      });
      expect(warnings).toEqual(['SKIPPED']);
      const expected = await readAudio(SONG, { sampleRate: 16000, channels: 1 });
      expect(fs.readFileSync(join(out, 'a.wav')).equals(concat(await collect(encodeWav([expected]))))).toBe(
        true,
      );

      fs.writeFileSync(join(out, 'a.wav'), 'mine');
      fs.rmSync(join(out, 'x/b.wav'));
      expect((await convertAudio(inputs, out, { threads, skipExisting: true })).written).toEqual(['x/b.wav']);
      expect(
        (await convertAudio(inputs, out, { threads })).failed.map(({ error }) => error.code).sort(),
      ).toEqual(['EEXIST', 'EEXIST', 'UNSUPPORTED']);
      expect(treeOf(out)['a.wav']).toBe('mine');
      expect((await convertAudio(inputs, out, { threads, overwrite: true })).written).toHaveLength(2);
    },
  );

  test('checks its arguments, and heeds an abort', async () => {
    const root = scratch(files);
    await expect(convertAudio('a.mp3', root)).rejects.toThrow(TypeError);
    await expect(convertAudio([], root, { format: 'mp3' })).rejects.toThrow(RangeError);
    await expect(
      convertAudio([join(root, 'in')], root, { signal: AbortSignal.abort() }),
    ).rejects.toMatchObject({ name: 'AbortError' });
  });
});
