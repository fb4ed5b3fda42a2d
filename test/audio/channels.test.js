import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readAudio, readAudioInfo, readPeaks, readTags, splitChannels } from '../../src/index.js';
import { convertAudio } from '../../src/node/index.js';
import { useOpus } from '../../src/opus.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decodeAll, largestDifference, readEveryWay, withCodes } from '../support/audio.js';
import { concat } from '../support/bytes.js';
import { run, scratch } from '../support/disk.js';
import { layer3Noise } from '../support/frames.js';
import { pagesOf, withRightCrc } from '../support/ogg.js';
import { chunk, formatChunk, wav } from '../support/riff.js';

/** A tone, with a gain for each channel. `gains` may be a function of the time. */
function tone(gains, seconds = 0.5, sampleRate = 8000) {
  const gainsAt = typeof gains === 'function' ? gains : () => gains;
  const channels = gainsAt(0).length;
  const samples = new Float32Array(seconds * sampleRate * channels).map((_, i) => {
    const time = Math.floor(i / channels) / sampleRate;
    return 0.5 * Math.sin(2 * Math.PI * 1000 * time) * gainsAt(time)[i % channels];
  });
  return wav(
    formatChunk({ tag: 3, bits: 32, channels, sampleRate }),
    chunk('data', Buffer.from(samples.buffer)),
  );
}

const LFE_ONLY = [0, 0, 0, 1, 0, 0];

describe('SILENT_MIX', () => {
  test.each([
    ['channels out of phase', tone([1, -1]), 1],
    ['channels out of phase at unequal levels', tone([1, -0.92]), 1],
    ['a quiet voice out of phase', tone([0.003, -0.003]), 1],
    ['a voice on the LFE', tone(LFE_ONLY), 2],
    ['a voice on the LFE, with a little on the others', tone([0.01, 0.01, 0, 1, 0, 0]), 1],
    ['a long recording', tone([1, -1], 10), 1],
    ['one guest of a programme', tone((time) => [1, time > 2 && time < 9 ? -1 : 1], 12), 1],
  ])('comes once for %s', async (_, bytes, channels) => {
    expect((await readEveryWay(bytes, { channels })).codes).toEqual(['SILENT_MIX']);
  });

  test.each([
    ['silence', tone([0, 0])],
    ['dither out of phase', tone([3e-5, -3e-5])],
    ['one side alone', tone([0, 1])],
    ['a wide image', tone([1, -0.6])],
    ['one side speaker of 7.1', tone([0, 0, 0, 0, 0, 0, 0, 1])],
    ['a last moment out of phase', tone((time) => [1, time > 3 ? -1 : 1], 3.5)],
    ['music', fixture('cbr.mp3')],
  ])('does not come for %s', async (_, bytes) => {
    expect((await readEveryWay(bytes, { channels: 1 })).codes).toEqual([]);
  });

  test('leaves the standard mix, names the remedy, and needs a mix', async () => {
    const details = [];
    const { samples } = await readAudio(tone([1, -1]), {
      channels: 1,
      onWarning: (_, detail) => details.push(detail),
    });
    expect(samples).toEqual(new Float32Array(4000));
    expect(details).toMatchObject([{ code: 'SILENT_MIX', option: 'pickChannels' }]);
    expect((await withCodes(readAudio, tone([1, -1]))).codes).toEqual([]);
    expect((await withCodes(readPeaks, tone([1, -1]))).codes).toEqual(['SILENT_MIX']);
  });

  test.each([1, 2])('comes once from a command on %i threads, which can also pick', (threads) => {
    // A frame of mid and side, with the global gain of each granule's mid at 0. The file is long enough to be shared.
    const frame = layer3Noise(1, 2, [[0, 0]]);
    for (const bit of [73, 191])
      frame.writeUInt16BE(frame.readUInt16BE(bit >> 3) & ~(0xff00 >> (bit % 8)), bit >> 3);
    const bytes = concat(Array(4100).fill(frame));
    const cwd = scratch({ 'in.mp3': bytes });
    const decode = (flags) =>
      run(
        'arsd-audio',
        `decode in.mp3 -o out.raw --format f32le --force --threads ${threads} ${flags}`.split(' '),
        { cwd },
      );
    for (const flags of ['--channels 1', '--channels 1 --start 105'])
      expect(decode(flags).err.match(/lost sound.*--pick-channels/g)).toHaveLength(1);
    expect(decode('--pick-channels 1 --start 105').err).not.toMatch(/warning/);
    const [, right] = splitChannels(decodeAll(bytes, { start: 105 }));
    expect(areIdentical(readFileSync(join(cwd, 'out.raw')), right)).toBe(true);
  });
});

describe('pickChannels', () => {
  const SIX = tone([1, 0.5, 0.25, -1, -0.5, -0.25]);

  test('keeps those channels, in that order', async () => {
    const planes = splitChannels(await readAudio(SIX));
    const picked = await readEveryWay(SIX, { pickChannels: [3, 0, 3] });
    expect(splitChannels(picked)).toEqual([planes[3], planes[0], planes[3]]);
    expect(picked.info.channels).toBe(3);
  });

  test('comes before the mix', async () => {
    const { samples } = await readAudio(SIX, { pickChannels: [1, 3], channels: 1 });
    expect(largestDifference(samples, (await readAudio(tone([-0.25]))).samples)).toBe(0);
    expect((await withCodes(readAudio, SIX, { pickChannels: [0, 3], channels: 1 })).codes).toEqual([
      'SILENT_MIX',
    ]);
    expect(await readPeaks(SIX, { pickChannels: [3] })).toEqual(await readPeaks(tone([-1])));
  });

  test('works for MP3 alone, and where a later part is mono', () => {
    const [, right] = splitChannels(decodeAll(fixture('vbr.mp3')));
    expect(areIdentical(decodeAll(fixture('vbr.mp3'), { pickChannels: [1] }).samples, right)).toBe(true);
    const joined = concat(fixture('vbr.mp3'), fixture('crc-mono.mp3'));
    const [, joinedRight] = splitChannels(decodeAll(joined));
    expect(areIdentical(decodeAll(joined, { pickChannels: [1] }).samples, joinedRight)).toBe(true);
  });

  test('gives silence for a channel that a later part lacks', async () => {
    useOpus();
    const { samples } = await readAudio(concat(fixture('surround.opus'), fixture('tone.opus')), {
      pickChannels: [4],
    });
    expect(samples.subarray(-1000)).toEqual(new Float32Array(1000));
  });

  test('fails only the clip that lacks the channel', async () => {
    const folder = scratch({ 'in/six.wav': SIX, 'in/two.wav': tone([1, 1]) });
    const { written, failed } = await convertAudio([join(folder, 'in')], join(folder, 'out'), {
      pickChannels: [2],
    });
    expect(written).toEqual(['six.wav']);
    expect(failed.map(({ error }) => String(error))).toEqual([
      expect.stringMatching(/RangeError.*no channel 2.*has 2/),
    ]);
    expect((await readAudioInfo(readFileSync(join(folder, 'out/six.wav')))).channels).toBe(1);
  });

  test.each([[1], [[]], [[-1]], [[0.5]], [['0']]])(
    '%j is refused, except by readTags',
    async (pickChannels) => {
      await expect(readAudio(SIX, { pickChannels })).rejects.toThrow(/pickChannels must be/);
      await expect(convertAudio([], '.', { pickChannels })).rejects.toThrow(/pickChannels must be/);
      expect((await readTags(SIX, { pickChannels })).frames).toEqual([]);
    },
  );

  test('gives at most two channels for MP3 alone', async () => {
    expect(() => decodeAll(fixture('vbr.mp3'), { pickChannels: [0, 1, 0] })).toThrow(
      /length of pickChannels/,
    );
    for (const list of ['0,1,0', '2', '0,'])
      expect(run('arsd-mp3', ['decode', '-', '--pick-channels', list]).status).toBe(2);
  });

  test('is a flag of waveform too', async () => {
    const cwd = scratch({ 'in.wav': SIX });
    run('arsd-audio', ['waveform', 'in.wav', '--pick-channels', '3', '-o', 'peaks.json'], { cwd });
    expect(JSON.parse(readFileSync(join(cwd, 'peaks.json'))).data).toEqual([
      ...(await readPeaks(tone([-1]))).data,
    ]);
  });
});

describe('ambisonic Opus', () => {
  /** The first channels of the surround fixture, relabelled as mapping family 2. */
  async function readAsField(count) {
    useOpus();
    const [head, ...rest] = pagesOf(Buffer.from(fixture('surround.opus')));
    [head[28 + 9], head[28 + 18]] = [count, 2];
    const bytes = concat(withRightCrc(head), rest);
    const read = async (channels) => splitChannels(await readAudio(bytes, { channels }));
    return { planes: await read(), mono: await read(1), stereo: await read(2) };
  }

  test('gives W as mono, and (W ± Y) / 2 as stereo', async () => {
    const {
      planes: [w, y],
      mono,
      stereo,
    } = await readAsField(4);
    expect(largestDifference(mono[0], w)).toBe(0);
    expect(
      largestDifference(
        stereo[0],
        w.map((value, i) => (value + y[i]) / 2),
      ),
    ).toBe(0);
    expect(
      largestDifference(
        stereo[1],
        w.map((value, i) => (value - y[i]) / 2),
      ),
    ).toBe(0);
  });

  test('mixes in a stereo pair that follows the field', async () => {
    const {
      planes: [w, y, , , , right],
      stereo,
    } = await readAsField(6);
    expect(
      largestDifference(
        stereo[1],
        w.map((value, i) => (value - y[i]) / 4 + right[i] / 2),
      ),
    ).toBeLessThan(1e-7);
  });
});
