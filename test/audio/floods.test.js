// Whatever a file makes the library keep is charged to a limit.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Gap } from '../../src/audio/packets/gap.js';
import { SeekIndex } from '../../src/audio/containers/mpeg/timing/seek-index.js';
import { TagStore } from '../../src/audio/tags/tag-store.js';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { ByteCursor } from '../../src/core/cursor.js';
import { runSync } from '../../src/core/task.js';
import { readAudio, readAudioInfo, readPeaks, readTags } from '../../src/index.js';
import { useOpus } from '../../src/opus.js';
import { endless, withCodes } from '../support/audio.js';
import { concat } from '../support/bytes.js';
import { ROOT, scratch } from '../support/disk.js';
import { bigEndian, frame } from '../support/id3.js';
import { ogg } from '../support/ogg.js';
import { chunk, formatChunk, wav } from '../support/riff.js';
import { slowTest } from '../support/thorough.js';
import {
  CHAPTER_ONE,
  chaptersOf,
  CLUSTER,
  comment,
  element,
  field,
  filled,
  mp3With,
  opusWith,
  OTHER_FLOODS,
  TAG_FLOODS,
  tagsOf,
  titleFor,
  webmWith,
} from './floods.js';

useOpus();

const MB = 1e6;
const within = (maxTagBytes) => ({ limits: { maxTagBytes } });
/** Floods whose cost for each byte is low, so that it takes more to use up what is free. */
const LEAST_SIZES = { 'Opus with a long picture': 7 * MB };

test.each(Object.keys(TAG_FLOODS))('%s is over a limit that its bytes alone fit', async (name) => {
  const size = LEAST_SIZES[name] ?? 0.7 * MB;
  const { samples, codes } = await withCodes(readAudio, TAG_FLOODS[name](size), within(1.1 * size));
  expect(codes).toEqual(['LIMIT']);
  expect(samples.length).toBeGreaterThan(0);
});

slowTest.each(Object.entries({ ...TAG_FLOODS, ...OTHER_FLOODS }))(
  '%s is read in a heap of 200 MiB',
  (name, make) => {
    const path = join(scratch({ flood: make(/joined many|chained/.test(name) ? 2 * MB : 20 * MB) }), 'flood');
    const run = (...args) =>
      spawnSync(process.execPath, ['--max-old-space-size=200', ...args], { cwd: ROOT, stdio: 'ignore' })
        .status;
    expect(run('test/audio/read-flood.js', path, name.startsWith('MP3') ? 'mp3' : '')).toBe(0);
    expect(run('bin/arsd-audio.cjs', 'info', '--json', path)).toBe(0);
  },
);

describe('at the default limit', () => {
  const [COVER, NUMBERS] = [Buffer.alloc(20 * MB, 1), [...Array(5000).keys()]];
  const title = (i) => `The title of chapter ${i}`;
  const files = {
    ID3v2: () =>
      mp3With(
        frame(4, 'APIC', concat('\0image/png\0\x03\0', COVER)),
        NUMBERS.map((i) =>
          frame(
            4,
            'CHAP',
            concat(`${i}\0`, bigEndian(4, i), Buffer.alloc(12), frame(4, 'TIT2', `\0${title(i)}`)),
          ),
        ),
      ),
    'Vorbis comments': () =>
      opusWith(10_001, [
        comment(`COVERART=${COVER.toString('base64')}`),
        NUMBERS.map((i) => [comment(`CHAPTER${i}=${i}`), comment(`CHAPTER${i}NAME=${title(i)}`)]),
      ]),
    Matroska: () =>
      webmWith([
        element('1941a469', element('61a7', element('4660', 'image/png'), element('465c', COVER))),
        chaptersOf(
          NUMBERS.map((i) =>
            element(
              'b6',
              ['73c4', '91', '92'].map((id) => element(id, bigEndian(4, i + 1))),
              element('80', element('85', title(i))),
            ),
          ),
        ),
      ]),
  };

  test.each(Object.keys(files))('a cover of 20 MB and 5,000 chapters in %s are whole', async (name) => {
    const { pictures, chapters, codes } = await withCodes(readTags, files[name]());
    expect(codes).toEqual([]);
    expect(COVER.equals(pictures[0].data)).toBe(true);
    expect(chapters.map((chapter) => chapter.title)).toEqual(NUMBERS.map(title));
  });
});

test('the fields around a text that does not fit are kept', async () => {
  const bytes = mp3With(frame(4, 'TIT2', '\0T'), frame(4, 'TALB', filled(MB, 'a')), frame(4, 'TPE1', '\0A'));
  const { frames } = await readTags(bytes, within(2 * MB));
  expect(frames.map(({ id }) => id)).toEqual(['TIT2', 'TPE1']);
});

test('a value in a code page costs more than one in ASCII', async () => {
  const codesFor = async (value) => {
    const frames = Array(3).fill(frame(4, 'TPE1', concat('\0', filled(2048, `${value}\0`))));
    return (await withCodes(readTags, mp3With(frames), within(10_000))).codes;
  };
  expect(await codesFor('e')).toEqual([]);
  expect(await codesFor('\xe9')).toEqual(['LIMIT']);
});

test('a compressed frame costs more than a plain one', async () => {
  const codesFor = async (each) =>
    (await withCodes(readTags, mp3With(Array(500).fill(each)), within(MB))).codes;
  expect(await codesFor(frame(4, 'PRIV', 'a'))).toEqual([]);
  expect(await codesFor(frame(4, 'PRIV', deflateSync('a'), { flags: 8 }))).toEqual(['LIMIT']);
});

test('the fields before a flood are kept', async () => {
  const bytes = mp3With(frame(4, 'TIT2', '\0T'), filled(MB, frame(4, 'TALB', '')));
  expect((await readTags(bytes, within(2 * MB))).title).toBe('T');
});

test('a genre of 12 MB is read if the limit is lifted', async () => {
  const { genre } = await readTags(TAG_FLOODS['MP3 with a long genre'](12 * MB), within(Infinity));
  expect(genre.slice(0, 20)).toBe('Classic Rock; (1)(1)');
});

test('a tag that is refused is not remembered', () => {
  const store = new TagStore({ limits: { maxTagBytes: 0 }, warn() {} }, {});
  for (let position = 0; position < 20_000; position++) store.admits(position, 0, 'any');
  expect(store.seenPositions.size).toBeLessThan(10_000);
});

test("a later song's tags share the limit with the file's", async () => {
  const song = opusWith(1, comment(`TITLE=${'a'.repeat(2000)}`));
  const codesWithin = async (size) =>
    (await withCodes(readAudio, concat(song, song), { ...within(size), onTags() {} })).codes;
  expect(await codesWithin(5000)).toEqual([]);
  expect(await codesWithin(3000)).toEqual(['LIMIT']);
});

test.each([
  ['Vorbis comments', opusWith(3, ['CHAPTER1=0', 'CHAPTER1=1', 'CHAPTER1NAME=T'].map(comment))],
  ['Matroska', webmWith([titleFor([1], 'T'), chaptersOf(CHAPTER_ONE, CHAPTER_ONE)])],
])('chapters with one ID in %s do not multiply a title', async (_, bytes) => {
  expect((await readTags(bytes)).chapters.map(({ title }) => title)).toEqual(['T', undefined]);
});

test('the tags of a joined Matroska part are announced where its audio starts and where it ends', async () => {
  const tags = tagsOf(element('7373', field('A', 'a')));
  const part = webmWith([Array(50).fill(tags), CLUSTER, Array(50).fill([tags, CLUSTER])]);
  const counts = [];
  await readAudio(concat(webmWith(''), part, part), { onTags: ({ frames }) => counts.push(frames.length) });
  expect(counts).toEqual([50, 100, 50, 100]);
});

test('a Matroska file has at most 4,096 tracks', async () => {
  const withTracks = (count) => readAudioInfo(webmWith('', filled(2 * (count - 1), element('ae'))));
  expect((await withTracks(4096)).codec).toBe('opus');
  await expect(withTracks(4097)).rejects.toMatchObject({ code: 'UNSUPPORTED' });
});

test.each([
  ['tags', '1254c367', ['LIMIT']],
  ['clusters', '1f43b675', []],
])('a seek head that lists 300 %s gives the warnings it should', async (_, id, expected) => {
  const seek = element('4dbb', element('53ab', Buffer.from(id, 'hex')));
  const { codes } = await withCodes(readTags, webmWith(element('114d9b74', Array(300).fill(seek))));
  expect(codes).toEqual(expected);
});

test('an error names each kind of Ogg stream once', async () => {
  const streams = Array.from({ length: 50 }, (_, i) => ogg([[0, concat('Speex   ')]], i));
  await expect(readAudio(concat(streams))).rejects.toThrow('has Speex audio, which');
});

test("the end of a stream is kept in one array, whatever the pieces' sizes", () => {
  const bytes = Uint8Array.from({ length: 5000 }, (_, i) => i % 251);
  const [gap, cursor] = [new Gap(0, 100), new ByteCursor(new MemoryStream(bytes))];
  while (runSync(cursor.fill(1))) gap.skipJunk(cursor, 1);
  expect(gap.tail.subarray(-100)).toEqual(bytes.subarray(-100));
  expect(gap.kept.byteLength).toBeLessThan(200);
});

test('the seek index of a very long file is thinned, and still leads to any time', () => {
  const index = new SeekIndex();
  const run = { startSeconds: 0, sampleRate: 1 };
  for (let offset = 0; offset < 3e6; offset++)
    index.add({ length: 600, header: { sideInfoEnd: 0 }, run, offset });
  expect(index.checkpoints.length).toBeLessThanOrEqual(2 ** 15);
  for (const seconds of [1000, 1.5e6, 2.9e6]) {
    const lead = seconds - index.frameBefore(seconds).offset;
    expect(lead).toBeGreaterThan(0);
    expect(lead).toBeLessThanOrEqual(256);
  }
});

describe('readPeaks', () => {
  test('counts 16 bytes a value', async () => {
    const bytes = wav(formatChunk({ channels: 1 }), chunk('data', Buffer.alloc(2000)));
    const read = (maxBufferBytes) => readPeaks(bytes, { samplesPerPixel: 1, limits: { maxBufferBytes } });
    const { data } = await read(Infinity);
    expect((await read(16 * data.length)).data).toEqual(data);
    await expect(read(16 * data.length - 1)).rejects.toMatchObject({ code: 'LIMIT' });
  });

  test('stops at what an array can hold, before the default limit', async () => {
    const head = wav(formatChunk({ channels: 1 }), chunk('data', '', { size: 0xffffffff }));
    const options = { samplesPerPixel: 1 };
    await expect(readPeaks(endless(head, Buffer.alloc(MB)), options)).rejects.toMatchObject({
      code: 'LIMIT',
      option: undefined,
    });
  });
});
