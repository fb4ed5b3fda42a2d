// Whatever befalls the workers and the source, every run settles with the result of one thread.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { PoolWorker } from '../../src/node/threads/pool-worker.js';
import { chunked, compressible, noise, sha256, withByteFlipped } from '../support/bytes.js';
import { fakeTimers } from '../support/clock.js';
import { xz, xzBlocks } from '../support/compress.js';
import { scratch, treeOf } from '../support/disk.js';
import { kill, pool, TINY, tune, useFreshPool, warmPool } from '../support/pool.js';
import { directory, file, hardLink, symlink, tar } from '../support/tar.js';
import { runsOf } from '../support/thorough.js';
import { zip } from '../support/zip.js';

useFreshPool();
// The timers run by themselves too. A source that stalls skips ahead, and so need not wait.
beforeEach(() => fakeTimers({ shouldAdvanceTime: true }));

const RUNS = Number(process.env.ARSD_POOL_RUNS ?? runsOf(150, 20));
const FORMATS = ['tar', 'gzip', 'xz', 'xz in blocks', 'zip'];
const OVERLONG = 'n'.repeat(300);
const BODIES = { small: compressible(3000), large: Buffer.concat([noise(20_000), compressible(60_000)]) };

const weighted = (weights) =>
  fc.oneof(...Object.entries(weights).map(([value, weight]) => ({ weight, arbitrary: fc.constant(value) })));
const sometimes = (arbitrary, oneIn) =>
  fc.oneof({ weight: oneIn - 1, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const share = fc.integer({ min: 0, max: 999 }).map((value) => value / 1000);
const path = fc.tuple(fc.constantFrom('', 'a/', 'b/'), fc.nat(40)).map(([folder, id]) => `${folder}${id}`);

const item = fc.record({
  kind: weighted({
    small: 20,
    large: 4,
    refused: 2,
    refusedLarge: 1,
    unsafe: 1,
    folder: 1,
    link: 2,
    damaged: 1,
  }),
  name: path,
  other: path,
  length: share,
});

const scenario = fc.record({
  items: fc.array(item, { minLength: 1, maxLength: 50, size: 'max' }),
  format: fc.constantFrom(...FORMATS),
  source: fc.constantFrom('path', 'stream', 'sync'),
  threads: fc.integer({ min: 2, max: 4 }),
  skipUnsafe: weighted({ yes: 4, '': 1 }).map(Boolean),
  keepPartial: fc.boolean(),
  chunkSize: fc.constantFrom(100, 1000, 70_000),
  flip: sometimes(share, 5),
  cut: sometimes(share, 6),
  stallAt: sometimes(share, 3),
  killAt: sometimes(share, 4),
  abortAt: sometimes(share, 8),
});

function memberOf({ kind, name, length }, i) {
  const whole = BODIES[/large/i.test(kind) ? 'large' : 'small'];
  const prefix = { refused: OVERLONG, refusedLarge: OVERLONG, unsafe: '../' }[kind] ?? '';
  const body = whole.subarray(i, i + length * whole.length);
  return {
    name: prefix + name.replace('/', prefix ? '' : '/'),
    body,
    crc: kind === 'damaged' ? 1 : undefined,
  };
}

function tarEntryOf(item, i) {
  if (item.kind === 'folder') return directory(item.name);
  if (item.kind === 'link') return (i % 3 ? hardLink : symlink)(item.name, i % 2 ? item.name : item.other);
  const { name, body } = memberOf(item, i);
  return file(name, body, { mode: i % 2 ? 0o444 : 0o644 });
}

async function archiveOf({ items, format, flip, cut }) {
  const plain = tar(items.map(tarEntryOf));
  const packers = {
    tar: Buffer.from,
    gzip: gzipSync,
    xz,
    'xz in blocks': (bytes) => xzBlocks(bytes, 30_000),
  };
  let bytes = format === 'zip' ? zip(items.map(memberOf)) : await packers[format](plain);
  if (flip !== undefined) bytes = withByteFlipped(bytes, Math.floor(flip * bytes.length));
  return cut === undefined ? bytes : bytes.subarray(0, cut * bytes.length);
}

async function* streamOf(bytes, { chunkSize, stallAt }) {
  let stallsAfter = (stallAt ?? Infinity) * bytes.length;
  for (const chunk of chunked(bytes, chunkSize)) {
    yield chunk;
    if ((stallsAfter -= chunk.length) >= 0) continue;
    stallsAfter = Infinity;
    await nextTurn();
    // The longer stall makes the extraction settle the files that it has so far.
    await vi.advanceTimersByTimeAsync(chunkSize === 1000 ? 120 : 5);
  }
}

async function outcomeOf(bytes, { source, skipUnsafe, keepPartial, ...rest }, more) {
  const folder = scratch({ archive: bytes, 'out/0': 'old' });
  const [archive, target] = [join(folder, 'archive'), join(folder, 'out')];
  const options = { skipUnsafe, keepPartial, name: 'archive', ...more };
  let ending;
  try {
    if (source === 'sync') ending = extractSync(archive, target, options);
    else ending = await extract(source === 'path' ? archive : streamOf(bytes, rest), target, options);
  } catch ({ name, code, message, entry }) {
    ending = { name, code, entry, message: message.replaceAll(folder, '') };
  }
  const tree = Object.entries(treeOf(target)).map(([name, content]) => {
    const stats = fs.lstatSync(join(target, name));
    return [name, sha256(content), stats.mode, stats.isFile() && content !== 'old' && stats.mtimeMs];
  });
  return { ending, tree };
}

/** The jobs that workers are given during `work`. The worker for the one at `doomedJob` dies as it is given it. */
async function jobsOf(work, doomedJob) {
  const jobs = [];
  const { start } = PoolWorker.prototype;
  const spy = vi.spyOn(PoolWorker.prototype, 'start').mockImplementation(function (...args) {
    if (jobs.length === doomedJob) kill(this);
    const job = start.apply(this, args);
    jobs.push(job);
    return job;
  });
  await work().finally(() => spy.mockRestore());
  return jobs;
}

/** Holds a run on workers against one on a single thread, and tells what happened in it. */
async function compareWithOneThread(scene) {
  const { items, threads, killAt, abortAt, doomedJob } = scene;
  const bytes = await archiveOf(scene);
  const expected = await outcomeOf(bytes, { ...scene, stallAt: undefined }, { threads: 1 });

  tune(TINY);
  await warmPool(threads);
  const controller = new AbortController();
  let hasKilled = false;
  const onProgress = ({ entries }) => {
    const busy = pool.workers.find((worker) => worker.jobs.length > 0);
    if (entries > abortAt * items.length) controller.abort();
    if (hasKilled || !busy || !(entries > killAt * items.length)) return;
    hasKilled = true;
    kill(busy);
  };
  let actual;
  const jobs = await jobsOf(async () => {
    actual = await outcomeOf(bytes, scene, { threads, onProgress, signal: controller.signal });
  }, doomedJob);

  // Only a job that needs no other is done again. If the worker of a whole stream dies, the call fails cleanly.
  const hasLostStream =
    ['gzip', 'xz'].includes(scene.format) && /worker thread stopped/.test(actual.ending.message);
  if (hasLostStream) expect(hasKilled || doomedJob === 0).toBe(true);
  if (hasLostStream || (controller.signal.aborted && actual.ending.name === 'AbortError'))
    expect(actual.tree.map(([name, hash]) => [name, hash])).toEqual([['0', sha256('old')]]);
  else expect(actual).toEqual(expected);
  return {
    error: actual.ending.name,
    isShared: jobs.length > 0,
    hasLostJob: jobs.some(({ outcome }) => outcome === 'lost'),
  };
}

// What a random run meets depends on how fast its workers are. Each of these meets the same on any machine.
describe.each(FORMATS)('%s on workers gives the result of one thread', (format) => {
  const items = Array.from({ length: 16 }, (_, i) => ({
    kind: i % 4 === 3 ? 'large' : 'small',
    name: `a/${i}`,
    length: 0.9,
  }));
  const usual = { items, format, source: 'path', threads: 2, chunkSize: 1000 };
  const refused = items.with(9, { ...items[9], kind: 'refused' });

  const lost = { hasLostJob: true, error: format === 'xz' ? 'Error' : undefined };

  test.each([
    ['when the source stalls', { source: 'stream', stallAt: 0.5 }, {}],
    ['when a job is lost', { doomedJob: 0 }, lost],
    ['when a job of extractSync is lost', { source: 'sync', doomedJob: 0 }, lost],
    ['when a file is refused', { items: refused, keepPartial: true }, { error: 'DecodeError' }],
    ['or nothing, when it is aborted', { abortAt: 0.5 }, { error: 'AbortError' }],
  ])('%s', async (_, changes, events) => {
    expect(await compareWithOneThread({ ...usual, ...changes })).toEqual({
      error: undefined,
      isShared: true,
      hasLostJob: false,
      ...events,
    });
  });
});

test('every random run settles, with the result of one thread', () =>
  fc.assert(
    fc.asyncProperty(scenario, async (scene) => void (await compareWithOneThread(scene))),
    { seed: Number(process.env.ARSD_POOL_SEED ?? 1), numRuns: RUNS, endOnFailure: true },
  ));
