import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openAudio, openUrl, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, countingSource, joinSamples } from '../support/audio.js';
import { collect, concat, noise } from '../support/bytes.js';
import { framesOf } from '../support/frames.js';
import { frame, id3v1, id3v2 } from '../support/id3.js';
import { serve } from '../support/server.js';

const NAMES = readdirSync(new URL('../fixtures', import.meta.url)).filter((name) =>
  /\.(mp[234]|aac|m4a|mov|mka|webm|caf|flac|og[ag]|opus)$/.test(name),
);
const repeated = (bytes, count) => concat(Array(count).fill(bytes));
const LONG_VBR = repeated(concat(framesOf(fixture('vbr.mp3')).slice(1)), 300);
const LONG_ADTS = repeated(fixture('adts-stereo.aac'), 200);

/** A recording whose clusters come over and over, in a segment of unknown size. */
function longMatroska(name, count) {
  const bytes = fixture(name);
  const first = bytes.indexOf('1f43b675', 0, 'hex');
  return concat(bytes.subarray(0, first), repeated(bytes.subarray(first), count));
}

async function expectSameParts(audio, bytes, parts, options = {}) {
  const results = await Promise.all(parts.map((part) => audio.read(part)));
  for (const [i, part] of parts.entries()) {
    const { samples, sampleRate, channels } = await readAudio(bytes, { ...options, ...part });
    expect(results[i]).toMatchObject({ sampleRate, channels });
    expect(areIdentical(results[i].samples, samples), JSON.stringify(part)).toBe(true);
  }
}

describe.each([
  ...NAMES.map((name) => [name, fixture(name)]),
  ['joined MP3s', concat(...['cbr.mp3', 'mpeg2-tiny.mp3', 'vbr.mp3', 'cbr.mp3'].map(fixture))],
  ['joined ADTS', concat(repeated(fixture('adts-stereo.aac'), 15), repeated(fixture('adts-mono.aac'), 15))],
  ['damaged ADTS', repeated(fixture('adts-stereo.aac'), 20).fill(0, 30_000, 31_000)],
  ['joined Matroska', concat(longMatroska('live.webm', 5), longMatroska('vorbis.mka', 5))],
  ...['live.webm', 'vorbis.mka', 'aac.mka'].map((name) => [`a long ${name}`, longMatroska(name, 12)]),
])('%s', (_, bytes) => {
  test.each([{}, { sampleRate: 16_000, channels: 1 }])(
    'gives the parts of readAudio with %j',
    async (options) => {
      const info = await readAudioInfo(bytes, options);
      const audio = await openAudio(countingSource(bytes), options);
      expect(audio).toMatchObject({ sampleRate: info.sampleRate, channels: info.channels });
      expect(audio.tags).toEqual(await readTags(bytes));
      const parts = [0.7, 0.1, 0.95, 0, 1.5, 0.4].map((at) => ({ start: at * info.duration, duration: 0.2 }));
      await expectSameParts(audio, bytes, parts, options);
      for (const part of parts) await expectSameParts(audio, bytes, [part], options);
      expect(await audio.info()).toEqual(info);
      await audio.close();
    },
  );
});

test('reads samples with no header', async () => {
  const [bytes, options] = [noise(50_000), { pcmInput: { format: 's16le', sampleRate: 8000, channels: 1 } }];
  await expectSameParts(await openAudio(bytes, options), bytes, [{ start: 2 }, { duration: 1 }], options);
});

describe('what one read learns', () => {
  test.each([
    ['MP3', LONG_VBR],
    ['ADTS', LONG_ADTS],
    ['Matroska', longMatroska('live.webm', 100)],
  ])('saves the next one the scan of %s', async (_, bytes) => {
    const { duration } = await readAudioInfo(bytes);
    const source = countingSource(bytes);
    const audio = await openAudio(source);
    await audio.read({ start: 0.9 * duration, duration: 1 });
    source.bytesRead = 0;
    await expectSameParts(audio, bytes, [{ start: 0.8 * duration, duration: 1 }]);
    expect(source.bytesRead).toBeLessThan(bytes.length / 8);
  });

  test('keeps three parts of a VBR MP3 on a server within 1.3 times its size', async () => {
    const bytes = repeated(LONG_VBR, 2);
    const server = await serve(bytes);
    const audio = await openAudio(await openUrl(server.url));
    for (const start of [240, 480, 60]) await expectSameParts(audio, bytes, [{ start, duration: 2 }]);
    await audio.close();
    expect(server.sent).toBeLessThan(1.3 * bytes.length);
  });

  test('includes the cover, and the tags at the end are there from the start', async () => {
    const cover = frame(3, 'APIC', concat('\0image/png\0\x03\0', noise(500_000)));
    const source = countingSource(concat(id3v2(3, [cover]), fixture('vbr.mp3'), id3v1({ title: 'End' })));
    const audio = await openAudio(source);
    expect(audio.tags).toMatchObject({ title: 'End', pictures: { length: 1 } });
    source.bytesRead = 0;
    await audio.read({ start: 0.5 });
    expect(source.bytesRead).toBeLessThan(20_000);
  });

  test('includes the warnings of an MP3 scan', async () => {
    const bytes = concat(LONG_VBR.subarray(0, 200_000)).fill(0, 50_000, 51_000);
    const audio = await openAudio(bytes);
    for (const start of [10, 1, 8]) {
      const { warnings } = await readAudio(bytes, { start, duration: 1 });
      expect(warnings.length > 0).toBe(start > 1);
      expect((await audio.read({ start, duration: 1 })).warnings).toEqual(warnings);
    }
  });
});

describe('a read', () => {
  test('whose scan fails spoils no other', async () => {
    let failures = 1;
    const read = async (at, length) => {
      if (at > 1e6 && at < 3e6 && failures-- > 0) throw new Error('the line went down');
      return LONG_VBR.subarray(at, at + length);
    };
    const audio = await openAudio({ size: LONG_VBR.length, read });
    const part = { start: 200, duration: 1 };
    const failing = expect(audio.read(part)).rejects.toThrow('the line went down');
    await expectSameParts(audio, LONG_VBR, [part, { start: 230, duration: 1 }]);
    await failing;
  });

  test('that is abandoned in its scan spoils no other', async () => {
    let iterator;
    const read = async (at, length) => {
      if (at > 1e6) void iterator?.return();
      return LONG_VBR.subarray(at, at + length);
    };
    const audio = await openAudio({ size: LONG_VBR.length, read });
    iterator = audio.decode({ start: 200 })[Symbol.asyncIterator]();
    expect((await iterator.next()).done).toBe(true);
    await expectSameParts(audio, LONG_VBR, [{ start: 210, duration: 1 }]);
  });

  test('has the limits to itself', async () => {
    const audio = await openAudio(LONG_VBR, { limits: { maxOutputBytes: 500_000 } });
    await expect(audio.read({ duration: 2 })).rejects.toMatchObject({ code: 'LIMIT' });
    await expectSameParts(audio, LONG_VBR, [{ duration: 1 }, { start: 1, duration: 1 }]);
  });

  test('honours chunkSamples and strict', async () => {
    const bytes = concat(LONG_VBR.subarray(0, 200_000)).fill(0, 50_000, 51_000);
    const audio = await openAudio(bytes, { chunkSamples: 20_000, strict: true });
    await expect(audio.read({ start: 3, duration: 3 })).rejects.toMatchObject({ code: 'CORRUPT' });
    await expect(collect(audio.decode({ start: 3 }))).rejects.toMatchObject({ code: 'CORRUPT' });
    const chunks = (await collect(audio.decode({ start: 1, duration: 1 }))).map(({ samples }) => samples);
    expect(chunks.map(({ length }) => length)).toEqual([40_000, 40_000, 16_000]);
    const whole = await audio.read({ start: 1, duration: 1 });
    expect(areIdentical(joinSamples(chunks), whole.samples)).toBe(true);
  });

  test('refuses a wrong part', async () => {
    const audio = await openAudio(fixture('cbr.mp3'));
    await expect(audio.read({ start: -1 })).rejects.toThrow(RangeError);
    await expect(audio.read(5)).rejects.toThrow(TypeError);
    expect(() => audio.decode({ duration: -1 })).toThrow(RangeError);
  });
});

test.each([
  ['close', (audio) => audio.close(), 'closed'],
  ['an abort', (_, controller) => controller.abort(new Error('enough')), 'enough'],
  ...(Symbol.asyncDispose ? [['disposal', (audio) => audio[Symbol.asyncDispose](), 'closed']] : []),
])('%s stops running and later reads, and releases the source', async (_, stop, message) => {
  const [source, controller] = [countingSource(LONG_VBR), new AbortController()];
  const audio = await openAudio(source, { signal: controller.signal });
  const iterator = audio.decode()[Symbol.asyncIterator]();
  await iterator.next();
  const running = expect(audio.read({ start: 200 })).rejects.toThrow(message);
  await stop(audio, controller);
  await running;
  await expect(iterator.next()).rejects.toThrow(message);
  await expect(audio.info()).rejects.toThrow(message);
  expect(source.closings).toBe(1);
});

test('a source that cannot seek is refused, and released', async () => {
  let isCancelled = false;
  const stream = new ReadableStream({ cancel: () => void (isCancelled = true) });
  await expect(openAudio(stream)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('a source that can seek'),
  });
  expect(isCancelled).toBe(true);
});
