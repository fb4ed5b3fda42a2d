// A callback that uses the MP3Decoder which is calling it.
import { describe, expect, test } from 'vitest';
import { MP3Decoder } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decodeAll, drain } from '../support/audio.js';
import { concat } from '../support/bytes.js';
import { id3v1, id3v2, textFrame } from '../support/id3.js';

const [SONG, JUNK] = [fixture('cbr.mp3'), Buffer.alloc(300, 1)];
const tag = (title) => id3v2(4, textFrame(4, 'TIT2', title));
const FILE = concat(tag('One'), SONG, JUNK, SONG, tag('Two'), SONG, id3v1({ artist: 'Last' }));
const EXPECTED = decodeAll(FILE).samples;

/** Once the decoder is made, the callback of this name calls `act` with it. */
function decoderWith(name, act) {
  const state = { position: 0, calls: 0 };
  const hook = (caller) => {
    if (caller !== name || !state.decoder) return;
    state.calls++;
    act(state.decoder);
  };
  const reader = (buffer) => {
    hook('reader');
    const part = FILE.subarray(state.position, state.position + Math.min(buffer.length, 500));
    buffer.set(part);
    state.position += part.length;
    return part.length;
  };
  const seeker = (where) => {
    state.position = where;
    hook('seeker');
    return 0;
  };
  state.decoder = new MP3Decoder(reader, seeker, {
    onWarning: () => hook('onWarning'),
    onTags: () => hook('onTags'),
  });
  return state;
}

/** The seek makes the decoder call its seeker. */
function play(decoder) {
  drain(decoder, 20_000);
  decoder.seek(0);
  return drain(decoder);
}

describe.each(['reader', 'seeker', 'onWarning', 'onTags'])('inside %s', (name) => {
  test.each(['duration', 'tags'])('looking at %s changes nothing', (member) => {
    const state = decoderWith(name, (decoder) => decoder[member]);
    expect(areIdentical(play(state.decoder), EXPECTED)).toBe(true);
    expect(state.calls).toBeGreaterThan(0);
    expect(state.decoder.duration).toBe(EXPECTED.length / state.decoder.channels / state.decoder.sampleRate);
    expect(state.decoder.tags).toMatchObject({ title: 'One', artist: 'Last' });
  });

  test.each(['seek', 'decodeNextFrame'])('%s throws and changes nothing', (method) => {
    const state = decoderWith(name, (decoder) => {
      if (decoder.valid) expect(() => decoder[method](0)).toThrow(/inside its own callback/);
    });
    expect(areIdentical(play(state.decoder), EXPECTED)).toBe(true);
    expect(state.calls).toBeGreaterThan(0);
  });

  test('close ends the audio, and what came before is right', () => {
    const { decoder } = decoderWith(name, (decoder) => decoder.close());
    const samples = play(decoder);
    expect(samples.length).toBeLessThan(EXPECTED.length);
    expect(areIdentical(samples, EXPECTED.subarray(0, samples.length))).toBe(true);
    expect(decoder.seek(0)).toBe(false);
    expect(decoder.samplesInFrame).toBe(0);
  });
});
