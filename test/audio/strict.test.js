import { describe, expect, test } from 'vitest';
import { decodeAudio, decodeMp3, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { decodeAll } from '../support/audio.js';
import { au, caf, sphere, wave64 } from '../support/block-containers.js';
import { collect, concat, noise } from '../support/bytes.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';

const strict = { strict: true };
const ERRORS = { INCOMPLETE: 'TRUNCATED', DAMAGED_AUDIO: 'CORRUPT' };
const PCM = noise(4000);
const WAV = wav(formatChunk(), chunk('data', PCM));
const COMPRESSED =
  'cbr.mp3 layer2.mp2 adts-stereo.aac tone.flac tone.oga tone.ogg tone.opus tone.m4a fragments.m4a aac.mka vorbis.mka opus.caf'
    .split(' ')
    .map((name) => [name, fixture(name)]);
const UNCOMPRESSED = Object.entries({
  wav: WAV,
  w64: wave64({}, PCM),
  aiff: aifc('NONE', 16, PCM),
  caf: caf({}, PCM),
  au: au({}, PCM),
  sphere: sphere(
    { channel_count: 1, sample_rate: 8000, sample_n_bytes: 2, sample_count: 2000, sample_byte_format: '01' },
    PCM,
  ),
});

/** Checks that `strict` throws exactly where there would be such a warning, and gives the error's code. */
async function refusalOf(read, bytes) {
  const codes = [];
  const failure = await read(bytes, { onWarning: (_, { code }) => codes.push(ERRORS[code]) }).then(
    () => {},
    (error) => error,
  );
  const error = await read(bytes, strict).then(
    () => {},
    (thrown) => thrown,
  );
  const expected = codes.find(Boolean);
  expect(error?.code).toBe(expected ?? failure?.code);
  expect(error?.message ?? '').not.toContain('silence');
  return expected;
}

describe('strict', () => {
  test.each([...COMPRESSED, ...UNCOMPRESSED])('takes a whole %s, and refuses a cut one', async (_, bytes) => {
    expect((await readAudio(bytes, strict)).warnings).toEqual([]);
    const cut = bytes.subarray(0, Math.floor(0.8 * bytes.length) | 1);
    await refusalOf(readAudio, cut);
    await expect(readAudio(cut, strict)).rejects.toMatchObject({ code: 'TRUNCATED' });
    await expect(readAudioInfo(cut, strict)).rejects.toMatchObject({ code: 'TRUNCATED' });
  });

  test.each(COMPRESSED)('refuses a damaged %s', async (_, bytes) => {
    const codes = [];
    for (const share of [0.3, 0.5, 0.7]) {
      const at = Math.floor(share * bytes.length);
      const damaged = Buffer.from(bytes).fill(0xff, at, Math.min(at + 500, bytes.length));
      codes.push(await refusalOf(readAudio, damaged));
      await refusalOf(readAudioInfo, damaged);
    }
    expect(codes).toContain('CORRUPT');
  });

  test('holds in the other calls, but not in readTags', async () => {
    const cut = fixture('cbr.mp3').subarray(0, -100);
    for (const decode of [decodeAudio, decodeMp3])
      await expect(collect(decode(cut, strict))).rejects.toMatchObject({ code: 'TRUNCATED', format: 'mp3' });
    expect(() => decodeAll(cut, strict)).toThrow(expect.objectContaining({ code: 'TRUNCATED' }));
    expect(await readTags(WAV.subarray(0, -100), strict)).toEqual(await readTags(WAV));
  });

  test('leaves damaged tags as warnings, and holds after more of them than are shown', async () => {
    const tag = chunk('LIST', concat('INFO', chunk('INAM', 'ab', { size: 99 })));
    const bytes = wav(formatChunk(), ...Array(120).fill(tag), chunk('data', PCM));
    expect((await readAudio(bytes, strict)).warnings.at(-1)).toContain('more warnings');
    await expect(readAudio(bytes.subarray(0, -100), strict)).rejects.toMatchObject({ code: 'TRUNCATED' });
  });
});

test('without strict, readAudio lists its warnings', async () => {
  expect((await readAudio(WAV.subarray(0, -100))).warnings).toEqual([expect.stringContaining('cut short')]);
});
