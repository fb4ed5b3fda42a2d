// What holds for every format, on files from real encoders.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  decodeMp3,
  readAudio,
  readAudioInfo,
  readMp3Info,
  readTags,
  splitChannels,
} from '../../src/index.js';
import { ENCODED, fixture, signal } from '../fixtures/contents.js';
import { areIdentical, countingSource, largestDifference, readEveryWay, rms } from '../support/audio.js';
import { chunked, collect, concat, noise } from '../support/bytes.js';
import { run, scratch, treeOf } from '../support/disk.js';
import { file, tar } from '../support/tar.js';
import { slowTest } from '../support/thorough.js';

describe.each(Object.entries(ENCODED))(
  '%s',
  (name, { rate, channels, length: signalLength, padding = 0 }) => {
    const [bytes, length] = [fixture(name), signalLength + padding];

    test('gives the signal, on time and of its exact length, in the order of WAV', async () => {
      const { samples, info, warnings } = await readEveryWay(bytes);
      expect({ ...info, warnings }).toMatchObject({
        sampleRate: rate,
        channels,
        samples: length,
        warnings: [],
      });
      const original = Float32Array.from(
        signal(rate, channels, length),
        (sample) => Math.round(sample * 32768) / 32768 + 0,
      );
      if (info.codec === 'flac') return expect(areIdentical(samples, original)).toBe(true);
      const [found, wanted] = [samples, original].map((each) => splitChannels({ samples: each, channels }));
      // An encoder keeps only the bass of the LFE.
      const LFE = 3;
      for (const channel of found.keys())
        if (channel !== LFE)
          expect(
            rms(found[channel].subarray(0, signalLength).map((sample, i) => sample - wanted[channel][i])),
          ).toBeLessThan(0.3 * rms(wanted[channel]));
    });

    test('a part is that part of a straight decode, resampled or not', async () => {
      for (const sampleRate of [rate, 11025]) {
        const whole = await readAudio(bytes, { sampleRate });
        for (const source of [bytes, chunked(bytes, 500)]) {
          const { samples } = await readAudio(source, { sampleRate, start: 0.8, duration: 0.12 });
          const expected = whole.samples
            .subarray(0.8 * sampleRate * channels)
            .subarray(0, Math.round(0.12 * sampleRate) * channels);
          expect(largestDifference(samples, expected)).toBeLessThanOrEqual(/opus|webm/.test(name) ? 0.01 : 0);
        }
      }
    });

    test('cut short, it says so', async () => {
      const { codes } = await readEveryWay(bytes.subarray(0, -50));
      expect(codes).toEqual(['INCOMPLETE']);
      await expect(readAudio(bytes.subarray(0, 40))).rejects.toMatchObject({ code: 'TRUNCATED' });
    });

    test('twice over, it plays twice', async () => {
      expect(await readEveryWay(concat(bytes, bytes))).toMatchObject({ length: 2 * length, warnings: [] });
    });
  },
);

test.each(['tone.flac', 'tone.oga', 'tone.ogg', 'tone.opus'])('the tags of %s', async (name) => {
  const expected = {
    title: 'Tone',
    artist: 'Zoë',
    track: 4,
    replayGain: { trackGain: -3.5 },
    chapters: [{ title: 'Late', start: 0.25 }],
  };
  const tags = await readTags(chunked(fixture(name), 100));
  expect(tags).toMatchObject({
    ...expected,
    pictures: name === 'tone.ogg' ? [] : [{ mimeType: 'image/png', type: 3 }],
  });
  const info = await readAudioInfo(fixture(name));
  expect([info.tags.chapters[0].end, info.encoder]).toEqual([
    info.duration,
    expect.stringMatching(/lib(FLAC|Vorbis|opus)/),
  ]);
});

test.each(['tone.flac', 'tone.opus', 'vorbis.mka'])('the tags of %s keep to maxTagBytes', async (name) => {
  const codes = [];
  const { pictures } = await readTags(fixture(name), {
    limits: { maxTagBytes: 50 },
    onWarning: (_, { code }) => codes.push(code),
  });
  expect([pictures, codes[0]]).toEqual([[], 'LIMIT']);
});

test('the tags and the cover of a Matroska file', async () => {
  expect(await readTags(countingSource(fixture('vorbis.mka')))).toMatchObject({
    title: 'Tone',
    artist: 'Zoë',
    pictures: [{ mimeType: 'image/png', type: 3 }],
  });
});

test.each([
  ['WavPack', concat('wvpk', noise(50))],
  ['AC-3', Buffer.from(fixture('live.webm').toString('latin1').replace('A_OPUS', 'A_EAC3'), 'latin1')],
])('%s is named', async (name, bytes) => {
  await expect(readAudio(bytes)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining(name),
  });
});

test.each([
  ['CAF', 'caff\0\x01\0\0'],
  ['WavPack', 'wvpk'],
  ['Wave64', 'riff\x2e\x91\xcf\x11'],
  ['WAV', 'RIFX\0\0\0\0WAVE'],
])('the calls for MP3 name %s, though its bytes may look like frames', async (name, head) => {
  const bytes = concat(Buffer.from(head, 'latin1'), fixture('plain.mp3'));
  const error = { code: 'UNSUPPORTED', message: expect.stringContaining(name) };
  await expect(collect(decodeMp3(bytes))).rejects.toMatchObject(error);
  await expect(readMp3Info(bytes)).rejects.toMatchObject(error);
});

describe('arsd-audio', () => {
  test('decodes every format out of an archive, the same on one thread and on two, and checks the MD5 on both', () => {
    const wrong = Buffer.from(fixture('tone.flac'));
    wrong[30] ^= 1;
    const large = concat(Array(150).fill(fixture('surround.opus')), Buffer.alloc(2 ** 22));
    const cwd = scratch({
      'set.tar': tar(
        file('first.wav', large),
        ...Object.keys(ENCODED).map((name, i) => file(`${i}/${name}`, fixture(name))),
        file('wrong.flac', wrong),
      ),
    });
    const [one, two] = ['1', '2'].map((threads) => ({
      ...run(
        'arsd-audio',
        ['decode', 'set.tar', '-o', threads, '--threads', threads, '-q', '--duration', '1.5'],
        { cwd },
      ),
      tree: treeOf(join(cwd, threads)),
    }));
    expect([one.status, one.err]).toEqual([1, expect.stringMatching(/^[^\n]*wrong\.flac.*MD5[^\n]*\n$/)]);
    expect(Object.keys(one.tree).filter((name) => name.endsWith('.wav'))).toHaveLength(
      1 + Object.keys(ENCODED).length,
    );
    expect(two).toEqual(one);
  });

  slowTest('writes surround with its mask, and describes a file', () => {
    const cwd = scratch({ 'a.ogg': fixture('surround.ogg') });
    run('arsd-audio', ['decode', 'a.ogg'], { cwd });
    expect(readFileSync(join(cwd, 'a.wav')).readUInt32LE(40)).toBe(0x3f);
    expect(run('arsd-audio', ['info', 'a.ogg', 'a.wav'], { cwd }).out).toMatch(
      /Vorbis in Ogg, 16000 Hz, 6 channels.*PCM in WAV, 16000 Hz, 16 bits/s,
    );
  });

  slowTest('arsd-mp3 names it', () => {
    const cwd = scratch({ 'in/a.flac': fixture('tone.flac') });
    for (const input of ['in', 'in/a.flac'])
      expect(run('arsd-mp3', ['info', input], { cwd })).toMatchObject({
        status: 1,
        err: expect.stringContaining('arsd-audio'),
      });
  });
});
