// MP4 and AAC: public files, and what ffmpeg writes.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readAudio, readAudioInfo, readTags, splitChannels } from '../../src/index.js';
import {
  areIdentical,
  countingSource,
  largestDifference,
  readEveryWay,
  rms,
  withCodes,
} from '../support/audio.js';
import { chunked, sha256 } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { casesOf, corpusFile, corpusPath, HAS_CORPUS } from './corpus.js';

const ffmpeg = (...args) =>
  execFileSync('ffmpeg', ['-v', 'error', ...args], { maxBuffer: 2 ** 28, stdio: 'pipe' });
const floatsOf = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);
const signal = (rate = 48_000) => [
  '-f',
  'lavfi',
  '-i',
  `aevalsrc=0.3*sin(900*t*t)+0.05*random(0)|0.4*sin(2000*t):s=${rate}`,
];
const IS_MP4 = /\.(mp4|m4[av]|mov|3gp)$/i;

function made(name, ...args) {
  const path = join(scratch(), name);
  ffmpeg(...args.flatMap((arg) => (Array.isArray(arg) ? arg : arg.split(' '))), path);
  return readFileSync(path);
}

async function expectExactSeeks(bytes, { samples, length, channels, sampleRate, info }) {
  for (const from of [1, 0.31 * length, 0.7 * length, length - 5].map(Math.floor)) {
    for (const source of [bytes, countingSource(bytes), chunked(bytes, 1000)]) {
      const part = await readAudio(source, { start: from / sampleRate, duration: 3000 / sampleRate });
      const expected = samples.subarray(from * channels, (from + 3000) * channels);
      // Opus never quite forgets where it started.
      expect(largestDifference(part.samples, expected)).toBeLessThanOrEqual(info.codec === 'opus' ? 0.01 : 0);
    }
  }
}

const CASES = casesOf('sound', 'containers').filter(([name]) => IS_MP4.test(name));

test.each(CASES)('%s', async (name, expected) => {
  const { about, over, sha256: digest, rms: levels, probe, error, seconds, warning, ...format } = expected;
  const bytes = corpusFile(name);
  if (error) return await expect(readAudio(bytes)).rejects.toMatchObject({ code: error });
  const read = await readEveryWay(bytes);
  await expectExactSeeks(bytes, read);
  expect(read.info).toMatchObject(format);
  expect(read.codes).toEqual(warning ? [warning] : []);
  if (seconds) expect(Math.abs(read.info.duration - seconds)).toBeLessThan(0.2);
  else expect(Math.abs(read.length - about)).toBeLessThanOrEqual(4096);
  if (digest) expect(sha256(read.samples.subarray(0, over * read.channels))).toBe(digest);
  const planes = splitChannels(read);
  levels?.forEach((level, i) =>
    expect(Math.abs(rms(planes[i].subarray(0, over)) - level)).toBeLessThanOrEqual(0.03 * level + 1e-6),
  );
  if (probe)
    expect(
      largestDifference(planes[0].subarray(probe.at, probe.at + probe.values.length), probe.values),
    ).toBeLessThan(1e-4);
});

const WITHOUT_EXPECTATION = (HAS_CORPUS ? readdirSync(corpusPath('containers'), { recursive: true }) : [])
  .map((name) => `containers/${name}`)
  .filter((name) => IS_MP4.test(name) && !name.includes('xhe') && !CASES.some(([other]) => other === name));

test.each(WITHOUT_EXPECTATION)('%s plays', async (name) => {
  const read = await readEveryWay(corpusFile(name));
  expect(read.length).toBeGreaterThan(4000);
  await expectExactSeeks(corpusFile(name), read);
});

test.runIf(HAS_CORPUS)('the tags of a file that cannot be decoded are read', async () => {
  for (const [name, codec] of [
    ['audiojs-decode/alac_mono.m4a', /ALAC/],
    ['mp4parse/sine-3s-xhe-aac-44khz-mono.mp4', /xHE-AAC/],
  ]) {
    const bytes = corpusFile(`containers/${name}`);
    await expect(readAudio(bytes)).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(codec),
    });
    expect((await readTags(bytes)).frames.length).toBeGreaterThan(0);
  }
});

test
  .runIf(HAS_CORPUS)
  .each([
    'atldotnet/chapters_NERO.mp4',
    'atldotnet/chapters_260qt255nero.m4a',
    'atldotnet/2tracks_QTchaps.m4a',
  ])('the chapters of %s are those that ffprobe finds', async (name) => {
  const path = corpusPath(`containers/${name}`);
  const probed = JSON.parse(execFileSync('ffprobe', ['-v', 'quiet', '-show_chapters', '-of', 'json', path]));
  const expected = probed.chapters.map(({ tags, start_time }) => ({
    title: tags.title,
    start: expect.closeTo(Number(start_time), 2),
  }));
  expect(expected.length).toBeGreaterThan(0);
  expect((await readTags(readFileSync(path))).chapters).toMatchObject(expected);
  expect((await readAudioInfo(chunked(readFileSync(path), 5000))).tags.chapters).toMatchObject(expected);
});

test.runIf(HAS_CORPUS)("a podcast's titles are not taken from its track of links", async () => {
  const { chapters } = await readTags(corpusFile('containers/mp4parser/test-pod.m4a'));
  expect(chapters.map(({ title }) => title)).toEqual(['chapter with url to example.com']);
});

test.runIf(HAS_CORPUS)("FAAC's first block is its delay", async () => {
  const bytes = corpusFile('containers/platform-cts/loudsoftfaac.m4a');
  expect((await readAudioInfo(bytes)).samples).toBe(441_000);
});

describe('what ffmpeg writes', () => {
  const VIDEO = '-f lavfi -i testsrc2=s=320x240:r=25 -c:v mpeg4 -q:v 1 -g 12';

  test.each([
    ['a.m4a', '-c:a aac'],
    ['a.m4b', '-c:a aac -movflags faststart'],
    ['a.3gp', '-c:a aac'],
    ['a.mov', `${VIDEO} -c:a aac`],
    ['a.mp4', '-c:a aac -movflags frag_keyframe+delay_moov -frag_duration 500000'],
    ['a.mp4', `${VIDEO} -c:a aac -movflags frag_keyframe+delay_moov+omit_tfhd_offset`],
    ['a.mp4', `${VIDEO} -c:a aac -movflags frag_keyframe+delay_moov+default_base_moof+global_sidx`],
    ['a.mp4', '-c:a libmp3lame'],
    ['a.mov', '-c:a libmp3lame'],
    ['a.mp4', '-c:a libopus'],
    ['a.mp4', '-c:a flac -strict -2'],
  ])('%s with %s has the exact length, in step with the original', async (name, flags) => {
    for (const length of [144_000, 45_079]) {
      const trim = `-af atrim=end_sample=${length}`;
      const bytes = made(name, signal(), flags, trim, `-t ${length / 48_000 + 0.001}`);
      const read = await readEveryWay(bytes);
      expect(read).toMatchObject({ length, sampleRate: 48_000, channels: 2, warnings: [] });
      const original = floatsOf(made('a.raw', signal(), trim, '-t 4 -f f32le'));
      expect(rms(read.samples.map((sample, i) => (i % 2 ? sample - original[i] : 0)))).toBeLessThan(0.015);
      await expectExactSeeks(bytes, read);
    }
  });

  test.each(
    [
      'u8',
      's8',
      's16le',
      's16be',
      's24le',
      's24be',
      's32le',
      's32be',
      'f32le',
      'f32be',
      'f64le',
      'f64be',
      'alaw',
      'mulaw',
    ]
      .map((format) => `pcm_${format}`)
      .concat('adpcm_ima_qt', 'adpcm_ima_wav', 'adpcm_ms'),
  )('%s in MOV', async (codec) => {
    for (const rate of codec.startsWith('pcm') ? [22_050, 96_000] : [22_050]) {
      const path = join(scratch(), 'a.mov');
      ffmpeg(...signal(rate), '-t', '1', '-c:a', codec, path);
      const read = await readEveryWay(readFileSync(path));
      expect(read).toMatchObject({ sampleRate: rate, channels: 2, warnings: [] });
      expect(Math.abs(read.length - rate)).toBeLessThan(codec.startsWith('pcm') ? 1 : 1024);
      const theirs = floatsOf(ffmpeg('-i', path, '-f', 'f32le', '-')).subarray(0, read.samples.length);
      expect(largestDifference(read.samples, theirs)).toBe(0);
    }
  });

  test('one stream gives the same samples in every layout of the file', async () => {
    const path = join(scratch(), 'a.m4a');
    ffmpeg(...signal(), '-t', '2', '-b:a', '32k', path);
    const { samples } = await readAudio(readFileSync(path), { gapless: false });
    for (const [name, flags] of [
      ['a.mp4', '-movflags faststart'],
      ['a.mp4', '-movflags empty_moov -frag_duration 300000'],
      ['a.ismv', '-frag_duration 300000'],
      ['a.aac', '-f adts'],
    ]) {
      const other = await withCodes(readAudio, made(name, ['-i', path], '-c copy', flags), {
        gapless: false,
      });
      expect(areIdentical(other.samples, samples)).toBe(true);
      expect(other.codes).toEqual([]);
    }
  });

  test('of a video, little but the audio is read', async () => {
    const bytes = made('a.mp4', signal(), VIDEO, '-t 10 -b:a 64k');
    const source = countingSource(bytes);
    await readAudio(source);
    expect(bytes.length).toBeGreaterThan(2e6);
    expect(source.bytesRead).toBeLessThan(140_000);
  });

  test.each([
    ['a.m4b', '-movflags faststart'],
    ['a.m4b', '-movflags disable_chpl'],
    ['a.mov', '-c:a aac'],
    ['a.mp4', '-movflags use_metadata_tags'],
    ['a.3gp', '-c:a aac'],
  ])('the tags and chapters of %s with %s', async (name, flags) => {
    const path = join(scratch(), 'tags.txt');
    const chapter = (start, title) =>
      `[CHAPTER]\nTIMEBASE=1/10\nSTART=${start}\nEND=${start + 10}\ntitle=${title}\n`;
    writeFileSync(
      path,
      `;FFMETADATA1\ntitle=Tône\nartist=Ann\nalbum=All\ndate=2020\ngenre=Jazz\ncomment=Hm\n${chapter(0, 'Één')}${chapter(10, 'Two')}`,
    );
    const bytes = made(name, signal(), ['-i', path], '-t 2 -map_metadata 1', flags);
    for (const source of [bytes, chunked(bytes, 500)])
      expect(await readTags(source)).toMatchObject({
        ...{ title: 'Tône', artist: 'Ann', album: 'All', year: 2020, genre: 'Jazz', comment: 'Hm' },
        chapters: [
          { title: 'Één', start: 0, end: 1 },
          { title: 'Two', start: 1, end: expect.closeTo(2, 1) },
        ],
      });
  });
});
