import { expect, test } from 'vitest';
import { Mixer } from '../../src/audio/convert/mixer.js';
import { mixSurround } from '../../src/audio/convert/surround.js';

function mix(frame, channels, speakers) {
  const layout = { sampleRate: 48000, channels: frame.length, speakers };
  return [
    ...new Mixer({ sampleRate: 48000, channels }, mixSurround).mix({
      samples: Float32Array.from(frame),
      layout,
    }),
  ];
}

test('5.1 goes to stereo with the centre and the surrounds 3 dB down, and without the LFE', () => {
  const gains = [0, 1, 2, 3, 4, 5].map((channel) => mix([0, 0, 0, 0, 0, 0].with(channel, 1 + Math.SQRT2), 2));
  const side = Math.SQRT1_2;
  expect(gains.flat()).toEqual(
    [1, 0, 0, 1, side, side, 0, 0, side, 0, 0, side].map((gain) => expect.closeTo(gain, 6)),
  );
});

test('full scale in every channel never clips, and is not lost', () => {
  for (let from = 1; from <= 18; from++) {
    for (const to of [1, 2, 6]) expect(Math.max(...mix(Array(from).fill(1), to))).toBeCloseTo(1, 5);
  }
});

test('a mask places the channels', () => {
  const [CENTRE_LFE_BACK_LEFT, LEFT_RIGHT_CENTRE] = [0x1c, 0x7];
  expect(mix([0, 1, 0], 2, CENTRE_LFE_BACK_LEFT)).toEqual([0, 0]);
  expect(mix([0, 1, 0], 2, LEFT_RIGHT_CENTRE)[1]).toBeGreaterThan(0.5);
});
