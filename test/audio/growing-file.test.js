import { expect, test } from 'vitest';
import { MP3Decoder } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decodeAll, decoderFor, drain } from '../support/audio.js';
import { concat } from '../support/bytes.js';
import { framesOf } from '../support/frames.js';

const RECORDING = concat(Array(20).fill(fixture('plain.mp3')));

test.each([5000, 50_000])('the duration and seeking follow a file that grows from %i bytes', (size) => {
  let position = 0;
  const reader = (buffer) => {
    const part = RECORDING.subarray(position, Math.min(position + 500, size));
    buffer.set(part);
    position += part.length;
    return part.length;
  };
  const decoder = new MP3Decoder(reader, (where) => ((position = where), 0));
  const durations = new Set([decoder.duration]);
  for (let played = 0; (size += 1000), decoder.decodeNextFrame();) {
    played += decoder.samplesInFrame;
    expect(decoder.duration).toBeGreaterThanOrEqual(played / 44100);
    durations.add(decoder.duration);
  }
  const { samples, length } = decodeAll(RECORDING);
  expect(durations.size).toBeLessThan(10);
  expect(decoder.duration).toBe(length / 44100);
  expect(decoder.seek(samples.length - 50_000)).toBe(true);
  expect(areIdentical(drain(decoder), samples.subarray(-50_000))).toBe(true);
});

test('on a pipe, the duration does not stay behind with a header that says too little', () => {
  const frames = framesOf(fixture('cbr.mp3'));
  const decoder = decoderFor(concat(frames, frames.slice(1), frames.slice(1)), { isPipe: true });
  const played = drain(decoder, 120_000).length / 2;
  expect(decoder.duration).toBe(played / 44100);
});
