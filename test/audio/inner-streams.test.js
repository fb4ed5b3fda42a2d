// Data that is a whole stream of another container.
import { expect, test } from 'vitest';
import { readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, readEveryWay } from '../support/audio.js';
import { caf, wave64 } from '../support/block-containers.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { chunk, formatChunk, wav } from '../support/riff.js';

const CLOSING = [chunk('smpl', noise(60)), chunk('LIST', concat('INFO', chunk('IGNR', 'Drone\0')))];
const STREAMS = [
  ['cbr.mp3', 0x55, 'mp3'],
  ['tone.ogg', 0x674f, 'vorbis'],
];

test.each(STREAMS.flatMap((row) => [undefined, 0, 0xffffffff, 1000].map((size) => [size, ...row])))(
  'with a stated size of %s, %s in WAV plays and seeks as it does alone',
  async (size, name, tag, codec) => {
    const data = fixture(name);
    // Padding would be junk to the inner stream, where no size tells it apart.
    const inner = chunk('data', data, { size }).subarray(0, size === undefined ? undefined : 8 + data.length);
    const bytes = wav(formatChunk({ tag }), inner, ...CLOSING);
    const { samples, sampleRate, channels } = await readAudio(data);
    const read = await readEveryWay(bytes);
    expect(read).toMatchObject({ warnings: [], info: { container: 'wav', codec } });
    expect(areIdentical(read.samples, samples)).toBe(true);
    for (const source of [() => bytes, () => chunked(bytes, 700)]) {
      const rest = await readAudio(source(), { start: 5000 / sampleRate });
      expect(areIdentical(rest.samples, samples.subarray(5000 * channels))).toBe(true);
      expect((await readAudioInfo(source())).tags.frames.map(({ id }) => id)).toContain('IGNR');
    }
    expect((await readTags(bytes)).frames.map(({ id }) => id)).toContain('IGNR');
  },
);

test('MP3 in WAV may be followed by more of it, in WAV or bare', async () => {
  const data = fixture('cbr.mp3');
  const part = wav(formatChunk({ tag: 0x55 }), chunk('data', data), ...CLOSING);
  const { samples } = await readAudio(concat(data, data));
  for (const later of [part, data])
    expect(areIdentical((await readEveryWay(concat(part, later))).samples, samples)).toBe(true);
});

test.each([
  ['w64', (data) => wave64({ tag: 0x55 }, data)],
  ['caf', (data) => caf({ id: '.mp3' }, data)],
])('MP3 plays in %s', async (container, wrap) => {
  const read = await readEveryWay(wrap(fixture('cbr.mp3')));
  expect(read.info).toMatchObject({ container, codec: 'mp3' });
  expect(areIdentical(read.samples, (await readAudio(fixture('cbr.mp3'))).samples)).toBe(true);
});

test('the list of joined files has a limit', async () => {
  const bytes = concat(Array(2 ** 16 + 1).fill(wav(formatChunk({ tag: 0x55 }), chunk('data', 'ab'))));
  await expect(readAudio(bytes)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringMatching(/files in a row/),
  });
});
