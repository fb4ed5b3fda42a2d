import { expect, test } from 'vitest';
import { noise } from '../support/bytes.js';
import { run, scratch } from '../support/disk.js';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const SAMPLES = noise(32_000);

test('--pcm-input describes, decodes and draws samples with no header', () => {
  const cwd = scratch({ 'call.raw': SAMPLES });
  const audio = (...args) => run('arsd-audio', [...args, 'call.raw', '--pcm-input', 's16le,8000,2'], { cwd });
  expect(JSON.parse(audio('info', '--json').out)).toMatchObject({
    container: 'raw',
    channels: 2,
    duration: 1,
  });
  expect(audio('decode').status).toBe(0);
  expect(readFileSync(join(cwd, 'call.wav')).subarray(44).equals(SAMPLES)).toBe(true);
  expect(audio('waveform', '-o', 'peaks.json').status).toBe(0);
});

test.each(['s16le', 's16le,8000', 'gsm,8000,1', 's16le,8,1', 's16le,8000,0', 's16le,8000,1,2'])(
  '--pcm-input %s is wrong usage',
  (spec) => {
    expect(run('arsd-audio', ['info', '-', '--pcm-input', spec]).status).toBe(2);
  },
);
