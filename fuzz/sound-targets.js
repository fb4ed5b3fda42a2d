// Audio behind `decodeAudio`. Damage is a warning, so only what decodes without one is held against the reference.
import assert from 'node:assert/strict';
import { DecodeError, readAudio, readAudioInfo, readTags } from '../dist/index.js';
import { useOpus } from '../dist/opus.js';
import { chunked } from '../test/support/bytes.js';
import { byCommand } from './reference.js';

useOpus();

const LIMITS = { maxOutputBytes: 4 * 2 ** 20 };

const outcomeOf = (promise) =>
  promise.then(
    (value) => ({ value }),
    (error) => (error instanceof DecodeError ? { error } : Promise.reject(error)),
  );
const bytesOf = ({ value }) => value && Buffer.from(value.samples.buffer);

/** `tolerance` is for each sample. */
function sound(codec, tolerance) {
  const reference = byCommand(`ffmpeg -v warning -xerror ${codec ? `-c:a ${codec} ` : ''}-i - -f f32le -`);
  return async (bytes, random) => {
    let isClean = true;
    const whole = await outcomeOf(readAudio(bytes, { limits: LIMITS, onWarning: () => (isClean = false) }));
    const piped = await outcomeOf(
      readAudio(chunked(bytes, 1 + Math.floor(random() * 90), 900), { limits: LIMITS }),
    );
    assert.ok(
      whole.value ? bytesOf(piped)?.equals(bytesOf(whole)) : piped.error,
      'a stream gives other samples',
    );
    await outcomeOf(readTags(bytes));
    if (whole.error) return whole;

    const { samples, channels, sampleRate } = whole.value;
    const info = await readAudioInfo(bytes);
    assert.equal(info.samples * channels, samples.length, 'the length is not what decoding yields');
    const from = Math.floor(random() * info.samples);
    const rest = await readAudio(bytes, { start: from / sampleRate });
    assert.equal(rest.samples.length, samples.length - from * channels, 'a seek gives another length');
    if (info.codec !== 'opus')
      assert.ok(
        bytesOf({ value: rest }).equals(bytesOf(whole).subarray(4 * from * channels)),
        'a seek gives other samples',
      );
    assert.ok(info.codec === 'pcm' || samples.every(Number.isFinite), 'a sample is not finite');

    const expected = isClean ? reference(bytes, random) : undefined;
    if (!expected?.output || expected.messages.replace(/Guessed Channel.*\n/, '')) return whole;
    const theirs = new Float32Array(Uint8Array.from(expected.output).buffer);
    const peak = theirs.reduce((most, sample) => Math.max(most, Math.abs(sample)), 1);
    // References differ on where a damaged file ends, and some clip.
    const isSame =
      peak > 1 ||
      samples.subarray(0, theirs.length).every((sample, i) => !(Math.abs(sample - theirs[i]) > tolerance));
    assert.ok(isSame, 'the reference gives other samples');
    return whole;
  };
}

export const SOUND_TARGETS = {
  flac: sound('', 0),
  pcm: sound('', 0),
  vorbis: sound('', 1e-3),
  opus: sound('libopus', 1e-3),
  matroska: sound('', 0.05),
};
