import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runAsync } from '../../src/core/task.js';
import { AUDIO_JOB } from '../../src/node/audio/audio-job.js';
import { Pipeline } from '../../src/node/audio/pipeline.js';
import { TUNING } from '../../src/node/tuning.js';
import { decodeInRanges } from '../../src/node/audio/decode-in-ranges.js';
import { convertAudio } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { concat } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { id3v2 } from '../support/id3.js';
import { useFreshPool, warmPool } from '../support/pool.js';
import { chunk, formatChunk, wav } from '../support/riff.js';

useFreshPool();

/** The first is large enough to start the workers. Each gives a file of 1,044 bytes. */
const clips = () =>
  scratch(
    Object.fromEntries(
      [TUNING.audioWorthBytes, 0, 0, 0, 0, 0].map((junk, i) => [
        `${i}.wav`,
        wav(formatChunk(), chunk('JUNK', Buffer.alloc(junk)), chunk('data', Buffer.alloc(1000))),
      ]),
    ),
  );

test.each([1, 2])(
  'maxOutputBytes bounds all the files of convertAudio together, on %i threads',
  async (threads) => {
    await warmPool(2);
    const out = scratch();
    const { failed } = await convertAudio([clips()], out, { threads, limits: { maxOutputBytes: 4 * 1044 } });
    expect(fs.readdirSync(out).sort()).toEqual(['0.wav', '1.wav', '2.wav', '3.wav']);
    expect(failed.map(({ error }) => error.option)).toEqual(Array(2).fill('limits.maxOutputBytes'));
  },
);

test('Infinity reaches the workers of convertAudio', async () => {
  await warmPool(2);
  const options = { threads: 2, duration: Infinity, limits: { maxTagBytes: Infinity } };
  expect((await convertAudio([clips()], scratch(), options)).failed).toEqual([]);
});

test('a file that shrinks after its length was measured fails its ranges', async () => {
  await warmPool(1);
  const song = concat(
    id3v2(4, [], { padding: TUNING.audioWorthBytes }),
    Array(20).fill(fixture('plain.mp3')),
  );
  const path = join(scratch({ 'a.mp3': song }), 'a.mp3');
  const pipeline = new Pipeline({ kind: AUDIO_JOB, threads: 2, onWarning() {} }, () => undefined);
  const submit = pipeline.queue.submit.bind(pipeline.queue);
  pipeline.queue.submit = (...args) => (fs.truncateSync(path, song.length - 5000), submit(...args));
  const job = { path, output: `${path}.wav`, scope: 'any', format: 'wav', options: {}, earlierBytes: 0 };
  const outcomes = [];
  const note = (outcome) => outcomes.push(outcome);
  await runAsync(decodeInRanges(pipeline, job, song.length, { warn() {}, succeed: note, fail: note }));
  await runAsync(pipeline.close());
  expect(outcomes).toMatchObject([{ code: 'TRUNCATED' }]);
});
