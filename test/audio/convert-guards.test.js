// What `convertAudio` must not write, and the limits that it must keep, on one thread and with workers.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runAsync } from '../../src/core/task.js';
import { AUDIO_JOB } from '../../src/node/audio/audio-job.js';
import { Pipeline } from '../../src/node/audio/pipeline.js';
import { TUNING } from '../../src/node/tuning.js';
import { decodeInRanges } from '../../src/node/audio/decode-in-ranges.js';
import { convertAudio } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { concat, withByteFlipped } from '../support/bytes.js';
import { scratch, treeOf, unixTest } from '../support/disk.js';
import { flacParts } from '../support/flac.js';
import { id3v2 } from '../support/id3.js';
import { chunk, formatChunk, wav } from '../support/riff.js';
import { entry, file, symlink, tar } from '../support/tar.js';

const CLIP = wav(formatChunk(), chunk('data', Buffer.alloc(200)));
const FLAC = concat(flacParts([[1, 2, 3]]));
/** Large enough to start the workers, and quick to decode. */
const BALLAST = wav(formatChunk(), chunk('JUNK', Buffer.alloc(TUNING.audioWorthBytes)), chunk('data', 'xx'));
const LARGE_MP3 = concat(id3v2(4, [], { padding: TUNING.audioWorthBytes }), fixture('cbr.mp3'));

describe.each([1, 2])('on %i threads', (threads) => {
  /** Converts `in` into `out`. Gives the failures' messages, and the files that are new or changed. */
  async function convert(root, { inputs = ['in'], out = 'out', ...options } = {}) {
    const before = treeOf(root);
    const ballast = threads > 1 ? [join(scratch({ 'ballast.wav': BALLAST }), 'ballast.wav')] : [];
    const paths = [...ballast, ...inputs.map((input) => join(root, input))];
    const { failed } = await convertAudio(paths, join(root, out), { threads, ...options });
    const changes = Object.entries(treeOf(root)).filter(
      ([name, content]) => content !== '/' && content !== before[name] && !name.endsWith('ballast.wav'),
    );
    return [failed.map(({ error }) => error.message), changes.map(([name]) => name)];
  }
  const refusal = (pattern, ...written) => [[expect.stringMatching(pattern)], written];

  test.each([
    ['a name that leads outside', { in: tar(file('../up.wav', CLIP)) }, {}, refusal(/skipped/)],
    ['a link in an archive', { in: tar(symlink('a.wav', 'b')) }, {}, refusal(/is a link/)],
    [
      'a second clip for one output',
      { 'in/a.flac': FLAC, 'in/a.wav': CLIP },
      { overwrite: true },
      refusal(/another clip/, 'out/a.wav'),
    ],
    ['an output that exists', { 'in/a.wav': CLIP, 'out/a.wav': 'mine' }, {}, refusal(/exists already/)],
    [
      "a folder in the output's place",
      { 'in/a.wav': CLIP, 'out/a.wav/b': '' },
      { skipExisting: true },
      refusal(/it is a directory/),
    ],
    [
      'an output that is its input',
      { 'in/a.wav': CLIP },
      { out: 'in', overwrite: true, sampleRate: 9000, inputs: ['in/a.wav'] },
      refusal(/replace the input/),
    ],
    ['a wrong MD5', { 'in/a.flac': withByteFlipped(FLAC, 30) }, {}, refusal(/MD5/)],
    [
      'a clip over maxOutputBytes',
      { 'in/a.wav': CLIP },
      { limits: { maxOutputBytes: 243 } },
      refusal(/maxOutputBytes/),
    ],
    [
      'a member over maxOutputBytes',
      { in: tar(file('a.wav', CLIP)) },
      { limits: { maxOutputBytes: 243 } },
      refusal(/maxOutputBytes/),
    ],
    [
      'an archive over maxEntries',
      { in: tar(file('a', ''), file('b.wav', CLIP)) },
      { limits: { maxEntries: 1 } },
      refusal(/maxEntries/),
    ],
  ])('%s is refused, and leaves nothing', async (_, files, options, expected) => {
    expect(await convert(scratch(files), options)).toEqual(expected);
  });

  test('a long member is decoded as it is read, and not held first', async () => {
    const member = concat(wav(formatChunk(), chunk('data', '', { size: 2 ** 24 })), Buffer.alloc(2 ** 16));
    const root = scratch({ in: entry({ name: 'a.wav', size: 2 ** 24 + 44 }, member) });
    expect(await convert(root, { duration: 0.01 })).toEqual(refusal(/truncated/, 'out/a.wav'));
  });

  test('an output folder inside the input is not read', async () => {
    const root = scratch({ 'in/a.wav': CLIP, 'in/out/b.wav': CLIP });
    expect(await convert(root, { out: 'in/out' })).toEqual([[], ['in/out/a.wav']]);
  });

  unixTest('no link to a folder is followed, to read or to write', async () => {
    const root = scratch({ 'in/sub/a.wav': CLIP, 'out/kept': '', 'elsewhere/b.wav': CLIP });
    for (const link of ['in/link', 'out/sub']) fs.symlinkSync('../elsewhere', join(root, link));
    expect(await convert(root)).toEqual(refusal(/through the symlink/));
  });

  test('maxOutputBytes holds for the whole of a file that could be split', async () => {
    const root = scratch({ 'a.mp3': LARGE_MP3 });
    const { failed } = await convertAudio([join(root, 'a.mp3')], root, {
      threads,
      limits: { maxOutputBytes: 100_000 },
    });
    expect(failed).toMatchObject([{ error: { code: 'LIMIT' } }]);
  });

  test("what has appeared under a partial file's name is not written to", async () => {
    const root = scratch({ 'a.mp3': LARGE_MP3, partial: 'theirs' });
    const job = {
      path: join(root, 'a.mp3'),
      output: join(root, 'partial'),
      scope: 'any',
      format: 'wav',
      options: {},
    };
    const queue = new Pipeline({ kind: AUDIO_JOB, threads: threads, onWarning() {} }, () => undefined);
    const errors = [];
    const listener = { warn() {}, succeed() {}, fail: (error) => errors.push(error.code) };
    await runAsync(
      threads > 1
        ? decodeInRanges(queue, job, LARGE_MP3.length, listener)
        : queue.decodeHere(job, undefined, listener),
    ).catch(listener.fail);
    await runAsync(queue.close());
    expect([errors, fs.readFileSync(job.output, 'latin1')]).toEqual([['EEXIST'], 'theirs']);
  });
});
