import { expect, test } from 'vitest';
import { decodeAudio, decodeMp3, encodeWav, readAudio, readAudioInfo, readMp3Info } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decoderFor, joinSamples } from '../support/audio.js';
import { collect, concat } from '../support/bytes.js';

const MP3 = fixture('cbr.mp3');
const WHOLE = await readAudio(MP3);

test.each([7, 1152, 5000, 2 ** 50])('every chunk but the last has %i samples', async (chunkSamples) => {
  for (const decode of [decodeAudio, decodeMp3]) {
    const parts = (await collect(decode(MP3, { chunkSamples }))).map(({ samples }) => samples);
    const wanted = chunkSamples * WHOLE.channels;
    expect(parts).toHaveLength(Math.ceil(WHOLE.samples.length / wanted));
    expect(parts.slice(0, -1).every(({ length }) => length === wanted)).toBe(true);
    expect(parts.every((part) => part.byteLength === part.buffer.byteLength)).toBe(true);
    expect(areIdentical(joinSamples(parts), WHOLE.samples)).toBe(true);
  }
});

test('a chunk is bounded by maxBufferBytes', async () => {
  const limits = { maxBufferBytes: 4000 * WHOLE.channels };
  await collect(decodeAudio(MP3, { chunkSamples: 1000, limits }));
  await expect(collect(decodeAudio(MP3, { chunkSamples: 1001, limits }))).rejects.toMatchObject({
    code: 'LIMIT',
    option: 'limits.maxBufferBytes',
  });
});

test('the samples before an error come before it', async () => {
  const lengthWith = async (chunkSamples) => {
    let length = 0;
    const read = async () => {
      for await (const { samples } of decodeAudio(MP3.subarray(0, -100), { chunkSamples, strict: true }))
        length += samples.length;
    };
    await expect(read()).rejects.toMatchObject({ code: 'TRUNCATED' });
    return length;
  };
  expect(await lengthWith()).toBeGreaterThan(0);
  expect(await lengthWith(1e9)).toBe(await lengthWith());
});

test('an abort gives no short chunk', async () => {
  const stopper = new AbortController();
  async function* source() {
    yield MP3;
    stopper.abort(new Error('stop'));
    yield MP3;
  }
  const chunks = decodeAudio(source(), { chunkSamples: 1e9, signal: stopper.signal });
  await expect(chunks[Symbol.asyncIterator]().next()).rejects.toThrow('stop');
});

test('only the calls that use chunkSamples check it', async () => {
  for (const decode of [decodeAudio, decodeMp3])
    for (const chunkSamples of [0, 1.5]) expect(() => decode(MP3, { chunkSamples })).toThrow(RangeError);
  for (const read of [readAudio, readAudioInfo, readMp3Info])
    expect((await read(MP3, { chunkSamples: 0 })).channels).toBe(WHOLE.channels);
});

test('encodeWav takes one chunk, and states its length', async () => {
  const file = concat(await collect(encodeWav(WHOLE)));
  expect(file.readUInt32LE(40)).toBe(2 * WHOLE.samples.length);
  expect(file.equals(concat(await collect(encodeWav([WHOLE]))))).toBe(true);
  expect(() => encodeWav({})).toThrow(TypeError);
});

test.each([{}, { sampleRate: 16000, start: 0.05 }])(
  'position is where the next frame starts, with %o',
  (options) => {
    const [decoder, seeking] = [decoderFor(MP3, options), decoderFor(MP3, options)];
    let count = 0;
    for (; decoder.decodeNextFrame(); count += decoder.frameSamplesFloat.length) {
      expect([seeking.seek(count), seeking.seek(-5), seeking.position]).toEqual([true, false, count]);
      seeking.decodeNextFrame();
      expect(seeking.frameSamplesFloat[0]).toBe(decoder.frameSamplesFloat[0]);
      expect(decoder.position).toBe(count + decoder.frameSamplesFloat.length);
    }
    expect(count).toBeGreaterThan(0);
    expect(decoder.position).toBe(count);
  },
);
