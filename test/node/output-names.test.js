// Which clip gets a name that several want, and batches of samples with no header.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convertAudio } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { au, caf } from '../support/block-containers.js';
import { noise } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { aifc } from '../support/riff.js';
import { file, tar } from '../support/tar.js';

/** In the order of their names, and each with a length of its own. */
const CLIPS = {
  'a.au': au({}, noise(2)),
  'a.caf': caf({}, noise(4)),
  'a.flac': aifc('NONE', 16, noise(6)),
  'b.au': au({}, noise(8)),
  'b.caf': caf({}, noise(10)),
  'c.caf': caf({}, noise(12)),
};
const OUTPUTS = { 'a.au.wav': 2, 'a.caf.wav': 4, 'a.wav': 6, 'b.wav': 8, 'b.caf.wav': 10, 'c.wav': 12 };
const archiveOf = (clips) =>
  join(scratch({ 'in.tar': tar(Object.entries(clips).map((clip) => file(...clip))) }), 'in.tar');
const sizesIn = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.statSync(join(folder, name)).size - 44]));

const INPUTS = {
  'a folder': () => [scratch(CLIPS)],
  'an archive': () => [archiveOf(CLIPS)],
  'a list of files': (folder = scratch(CLIPS)) => Object.keys(CLIPS).map((name) => join(folder, name)),
};

test.each(Object.keys(INPUTS))('in %s, a later format keeps its suffix beside a rival', async (kind) => {
  const [inputs, target] = [INPUTS[kind](), scratch()];
  for (const options of [{}, { overwrite: true }]) {
    const { written, failed } = await convertAudio(inputs, target, options);
    expect(failed).toEqual([]);
    expect(written.sort()).toEqual(Object.keys(OUTPUTS).sort());
    expect(sizesIn(target)).toEqual(OUTPUTS);
  }
  expect(await convertAudio(inputs, target, { skipExisting: true })).toMatchObject({
    written: [],
    failed: [],
  });
});

test('folders and archives yield bare AAC, which leaves an MP3 its name', async () => {
  const aac = fixture('adts-mono.aac');
  const clips = { 'a.aac': aac, 'a.mp3': fixture('plain.mp3'), 'b.aac': aac };
  for (const input of [scratch(clips), archiveOf(clips)]) {
    const target = scratch();
    await convertAudio([input], target);
    const aacBytes = 2 * 12 * 1024;
    expect(sizesIn(target)).toEqual({
      'a.aac.wav': aacBytes,
      'a.wav': expect.any(Number),
      'b.wav': aacBytes,
    });
  }
});

test("in a folder, the rival's output from an earlier run hides no clip", async () => {
  const { written } = await convertAudio([scratch(CLIPS)], scratch({ 'a.wav': '' }), { skipExisting: true });
  expect(written).toEqual(expect.arrayContaining(['a.au.wav', 'a.caf.wav']));
});

test.each([
  ['a.wav', /may be another clip's output/],
  ['a.au.wav', /exists already/],
])('in an archive, %s from an earlier run is kept, with a warning', async (name, message) => {
  const [warnings, target] = [[], scratch({ [name]: 'old' })];
  const onWarning = (warning) => warnings.push(warning);
  const { written } = await convertAudio([archiveOf(CLIPS)], target, { skipExisting: true, onWarning });
  expect(warnings).toEqual([expect.stringMatching(message)]);
  expect(written).not.toContain(name);
  expect(fs.readFileSync(join(target, name), 'utf8')).toBe('old');
});

test('pcmInput takes the files that are named as raw samples, and silence is no empty tar', async () => {
  const pcmInput = { format: 'mulaw', sampleRate: 8000, channels: 1 };
  const clips = { 'a.raw': noise(1), 'b.UL': noise(2), 'c.caf': CLIPS['c.caf'] };
  const silence = join(scratch({ silence: Buffer.alloc(10_240) }), 'silence');
  for (const input of [scratch(clips), archiveOf(clips)]) {
    const target = scratch();
    expect((await convertAudio([input, silence], target, { pcmInput })).failed).toEqual([]);
    expect(sizesIn(target)).toEqual({ 'a.wav': 2, 'b.wav': 4, 'silence.wav': 20_480 });
  }
  await expect(convertAudio([silence], scratch(), { pcmInput: {} })).rejects.toThrow(/pcmInput/);
});

test.each([(clips) => scratch(clips), archiveOf])(
  'a later format under an old suffix gives way too, case %#',
  async (make) => {
    const target = scratch();
    const clips = { 'a.aif': au({}, noise(2)), 'a.flac': aifc('NONE', 16, noise(6)) };
    expect((await convertAudio([make(clips)], target)).failed).toEqual([]);
    expect(sizesIn(target)).toEqual({ 'a.aif.wav': 2, 'a.wav': 6 });
  },
);

test('a file of samples that starts as gzip does is no archive', async () => {
  const [folder, target] = [scratch({ 'a.raw': Buffer.of(0x1f, 0x8b, 8, 0, 0, 0) }), scratch()];
  const pcmInput = { format: 's16le', sampleRate: 8000, channels: 1 };
  await convertAudio([join(folder, 'a.raw')], target, { pcmInput });
  expect(sizesIn(target)).toEqual({ 'a.wav': 6 });
});

test('an Ogg file that is named as a WAV file keeps its output name', async () => {
  const target = scratch();
  const clips = { 'a.wav': fixture('pages.ogg'), 'a.webm': aifc('NONE', 16, noise(6)) };
  const { written, failed } = await convertAudio([scratch(clips)], target);
  expect(written).toEqual(['a.wav']);
  expect(failed).toHaveLength(1);
});
