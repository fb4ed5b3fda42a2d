// The containers of equal blocks and their codecs: public files, and what ffmpeg and sox write.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAudio, splitChannels } from '../../src/index.js';
import { areIdentical, largestDifference, readEveryWay, rms } from '../support/audio.js';
import { chunked, sha256 } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { casesOf, corpusFile, corpusPath } from './corpus.js';

const run = (program, args, input) =>
  execFileSync(program, args, { input, maxBuffer: 2 ** 26, stdio: 'pipe' });
const ffmpeg = (...args) => run('ffmpeg', ['-v', 'error', ...args]);
const floatsOf = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);
const SIGNAL = '-f lavfi -i aevalsrc=0.3*sin(900*t*t)+0.1*random(0)|0.4*sin(2000*t):d=2:s=22050'.split(' ');

async function compare(path, options = {}, inputFlags = []) {
  const bytes = readFileSync(path);
  const read = await readEveryWay(bytes, options);
  const { samples, channels, sampleRate, info } = read;
  const padded = (await readAudio(bytes, { ...options, gapless: false })).samples;
  const theirs = floatsOf(ffmpeg(...inputFlags, '-i', path, '-f', 'f32le', '-'));
  expect(largestDifference(padded, theirs)).toBe(0);
  expect(areIdentical(samples, padded.subarray(0, samples.length))).toBe(true);
  if (info.codec === 'ima-adpcm') {
    // sox rounds each term of a difference by itself.
    const other = floatsOf(run('sox', [path, '-t', 'f32', '-'])).subarray(0, samples.length);
    expect(largestDifference(samples, other)).toBeLessThan(0.005);
  }
  const from = Math.floor(0.7 * read.length);
  for (const source of [bytes, new Blob([bytes]), chunked(bytes, 1000)]) {
    const rest = await readAudio(source, { ...options, start: from / sampleRate });
    expect(areIdentical(rest.samples, samples.subarray(from * channels))).toBe(true);
  }
  return read;
}

test.each(casesOf('sound', 'containers').filter(([name]) => /\.(wav|caf|au)$/.test(name)))(
  '%s',
  async (name, expected) => {
    const { about, over, sha256: digest, rms: levels, probe, ...format } = expected;
    const read = await compare(corpusPath(name));
    expect(read.info).toMatchObject(format);
    expect(Math.abs(read.length - about)).toBeLessThanOrEqual(4096);
    if (digest) expect(sha256(read.samples.subarray(0, over * read.channels))).toBe(digest);
    const planes = splitChannels(await readAudio(corpusFile(name)));
    levels?.forEach((level, i) =>
      expect(Math.abs(rms(planes[i].subarray(0, over)) / level - 1)).toBeLessThan(0.03),
    );
    if (probe)
      expect(
        largestDifference(planes[0].subarray(probe.at, probe.at + probe.values.length), probe.values),
      ).toBeLessThan(1e-4);
  },
);

const BY_FFMPEG = {
  wav: 'adpcm_ima_wav adpcm_ms pcm_u8 pcm_s24le',
  w64: 'pcm_s16le pcm_s24le pcm_f32le pcm_mulaw adpcm_ms',
  aiff: 'adpcm_ima_qt pcm_s16be',
  caf: 'pcm_s8 pcm_s16le pcm_s24be pcm_f32le pcm_f64be pcm_alaw adpcm_ima_qt',
  au: 'pcm_s8 pcm_s16be pcm_s24be pcm_s32be pcm_f32be pcm_mulaw pcm_alaw',
};

test.each(
  Object.entries(BY_FFMPEG).flatMap(([format, codecs]) => codecs.split(' ').map((codec) => [codec, format])),
)("ffmpeg's %s in %s, to a file and to a pipe", async (codec, format) => {
  for (const channels of [1, 2]) {
    const args = [...SIGNAL, '-ac', channels, '-c:a', codec, '-metadata', 'title=Tone', '-f', format];
    const path = join(scratch(), `a.${format}`);
    ffmpeg(...args, path);
    const read = await compare(path);
    expect(read).toMatchObject({ channels, sampleRate: 22_050, warnings: [] });
    expect(read.info.tags.title).toBe(format === 'w64' ? undefined : 'Tone');
    const piped = await readEveryWay(ffmpeg(...args, '-'));
    expect(piped.warnings).toEqual([]);
    expect(
      largestDifference(
        piped.samples.subarray(0, 44_100 * channels),
        read.samples.subarray(0, 44_100 * channels),
      ),
    ).toBe(0);
  }
});

test.each([
  ['sph', '-b 16 -L'],
  ['sph', '-b 16 -B'],
  ['sph', '-e u-law'],
  ['au', '-b 16'],
  ['w64', '-b 16'],
  ['caf', '-b 24'],
  ['wav', '-e ima-adpcm'],
  ['wav', '-e ms-adpcm'],
])("sox's %s with %s has the length that was encoded", async (suffix, flags) => {
  const path = join(scratch(), `a.${suffix}`);
  run('sox', [
    '-R',
    '-r',
    '16000',
    '-c',
    '2',
    '-n',
    ...flags.split(' '),
    path,
    'synth',
    '20001s',
    'sine',
    '300',
    'sine',
    '700',
    'vol',
    '0.5',
  ]);
  expect(await compare(path)).toMatchObject({ length: 20_001, warnings: [] });
});

test.each(['u8', 's16le', 's16be', 's24le', 's32le', 'f32le', 'mulaw', 'alaw'])(
  '%s with no header',
  async (format) => {
    const path = join(scratch(), 'a.raw');
    ffmpeg(...SIGNAL, '-f', format, path);
    const pcmInput = { format, sampleRate: 22_050, channels: 2 };
    expect((await compare(path, { pcmInput }, ['-f', format, '-ar', 22_050, '-ac', 2])).length).toBe(44_100);
  },
);
