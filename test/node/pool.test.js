import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import workerThreads from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { coreCount } from '../../src/node/threads/capacity.js';
import { JobQueue, withoutFirst } from '../../src/node/threads/job-queue.js';
import { fixture } from '../fixtures/contents.js';
import { chunked, compressible, concat, noise, sha256, withByteFlipped } from '../support/bytes.js';
import { fakeTimers, stopClock } from '../support/clock.js';
import { xz, xzBlocks } from '../support/compress.js';
import { commandPath, runProgram, scratch, treeOf, until } from '../support/disk.js';
import { isRunning, kill, pool, TINY, tune, useFreshPool, warmPool } from '../support/pool.js';
import { file, tar } from '../support/tar.js';
import { slowTest } from '../support/thorough.js';
import { zip } from '../support/zip.js';

useFreshPool();

const BODY = compressible(600_000);
const TAR = tar(Array.from({ length: 6 }, (_, i) => file(`f${i}`, BODY.subarray(i))));
const [XZ, XZ_BLOCKS] = [await xz(TAR, { preset: 0 }), await xzBlocks(TAR, 500_000)];
const LARGE_XZ = await xzBlocks(tar(file('a', noise(5_000_000))), 1_000_000);
const NEEDS = { output: 2 ** 20, working: 0 };
const never = new Promise(() => {});
const onDisk = (bytes) => join(scratch({ archive: bytes }), 'archive');
const hasWorked = () => pool.workers.some((worker) => worker.jobCount > 0);

async function eagerWorkers(count = 3) {
  tune({ decodingWorthBytes: 0, writingWorthFiles: 0 });
  await warmPool(count);
}

test('refusals that fill the pipe from a worker do not block a large file behind them', async () => {
  tune({ ...TINY, pipeBytes: 32_768 });
  await warmPool(1);
  const refused = Array.from({ length: 200 }, (_, i) => file(`${i}${'x'.repeat(3000)}`));
  const target = scratch();
  const { skipped } = await extract(tar(refused, file('big', BODY)), target, {
    threads: 2,
    skipUnsafe: true,
  });
  expect([skipped.length, sha256(treeOf(target).big), hasWorked()]).toEqual([
    200,
    sha256(BODY.toString('latin1')),
    true,
  ]);
});

describe.each([
  ['a whole stream', XZ],
  ['blocks', XZ_BLOCKS],
])('decoding %s on workers', (_, archive) => {
  const damaged = withByteFlipped(archive, 1000);

  test('a fault is told while the source stalls', async () => {
    await eagerWorkers();
    async function* stalling() {
      yield* chunked(damaged.subarray(0, 100_000), 10_000);
      await never;
    }
    await expect(extract(stalling(), scratch(), { threads: 3 })).rejects.toMatchObject({ code: 'CORRUPT' });
    expect(hasWorked()).toBe(true);
  });

  test('a fault ends an endless source', async () => {
    await eagerWorkers();
    let pulled = 0;
    async function* endless() {
      for (yield damaged; pulled < 1000; pulled++) yield BODY;
    }
    await expect(extract(endless(), scratch(), { threads: 3 })).rejects.toMatchObject({ code: 'CORRUPT' });
    expect(pulled).toBeLessThan(20);
    expect(hasWorked()).toBe(true);
  });

  test("the source's own error is not taken for a cut", async () => {
    await eagerWorkers();
    const error = new Error('the line went dead');
    async function* failing() {
      yield* chunked(archive.subarray(0, archive.length / 2), 10_000);
      throw error;
    }
    await expect(extract(failing(), scratch(), { threads: 3 })).rejects.toBe(error);
  });
});

slowTest('extractSync does without a worker that dies', async () => {
  tune(TINY);
  await warmPool(3);
  const target = scratch();
  const victims = [...pool.workers];
  extractSync(XZ_BLOCKS, target, { threads: 3, onProgress: () => victims.splice(0).forEach(kill) });
  expect(Object.values(treeOf(target)).map((content) => content.length)).toEqual(
    [0, 1, 2, 3, 4, 5].map((i) => 600_000 - i),
  );
});

test('a file that is refused fails the call while the source stalls', async () => {
  await eagerWorkers(1);
  async function* stalling() {
    yield concat(file('a'), file('n'.repeat(300)), file('b'));
    await never;
  }
  await expect(extract(stalling(), scratch(), { threads: 2 })).rejects.toThrow(/too long/);
});

test('a whole stream fails cleanly when its worker dies', async () => {
  await eagerWorkers();
  const target = scratch();
  async function* source() {
    yield gzipSync(tar(file('a', Buffer.alloc(3 * 2 ** 20))), { level: 0 });
    pool.workers.forEach(kill);
    await never;
  }
  await expect(extract(source(), target, { threads: 3 })).rejects.toThrow(/worker thread stopped/);
  expect(treeOf(target)).toEqual({});
});

slowTest('a stream of tiny chunks is looked at before it goes to workers', async () => {
  tune({ decodingWorthBytes: XZ.length / 3 });
  await warmPool(2);
  const target = scratch();
  await extract(chunked(XZ, 16), target, { threads: 2 });
  expect([treeOf(target).f5 === BODY.subarray(5).toString('latin1'), hasWorked()]).toEqual([true, true]);
});

slowTest('many calls at once share the workers, and later calls get the same ones', async () => {
  let most = 0;
  const options = { threads: 2, onProgress: () => (most = Math.max(most, pool.workers.length)) };
  const targets = Array.from({ length: 20 }, () => scratch());
  await Promise.all(targets.map((target) => extract(LARGE_XZ, target, options)));
  expect(new Set(targets.map((target) => sha256(treeOf(target).a))).size).toBe(1);
  expect(most).toBeGreaterThan(0);
  expect(most).toBeLessThanOrEqual(Math.max(coreCount(), 2));

  await warmPool(2);
  const workers = [...pool.workers];
  for (let i = 0; i < 3; i++) extractSync(LARGE_XZ, scratch(), options);
  expect(pool.workers).toEqual(workers);
});

test('a worker that one call has stalled does not hold up another call', async () => {
  await eagerWorkers(2);
  const controller = new AbortController();
  async function* stalling() {
    yield XZ.subarray(0, 100_000);
    await never;
  }
  const stalled = [0, 1].map(() =>
    extract(stalling(), scratch(), { threads: 2, signal: controller.signal }).catch(String),
  );
  const stalledWorkers = () => pool.workers.filter((worker) => worker.jobs.length > 0 && worker.isStarved);
  await until(() => stalledWorkers().length === 2);
  expect((await extract(XZ, scratch(), { threads: 2 })).written).toHaveLength(6);
  expect(stalledWorkers()).toHaveLength(2);
  controller.abort();
  for (const ending of await Promise.all(stalled)) expect(ending).toMatch(/^AbortError/);
});

test("a worker does not keep one zip's bytes for the next", async () => {
  await eagerWorkers(1);
  for (const body of ['one', 'two']) {
    const target = scratch();
    await extract(onDisk(zip([{ name: 'a', body }])), target, { threads: 2 });
    expect([treeOf(target), hasWorked()]).toEqual([{ a: body }, true]);
  }
});

test.each(['maxWindowBytes', 'maxBufferBytes'])('%s bounds what workers hold of xz blocks', async (name) => {
  const archive = await xzBlocks(tar(file('a', Buffer.alloc(12 * 2 ** 20))), 6 * 2 ** 20);
  const held = async (limits) => {
    await eagerWorkers(2);
    tune({ decodedAheadBytes: 2 ** 20 });
    await extract(archive, scratch(), { threads: 2, limits });
    return Math.max(...pool.workers.map((worker) => worker.bytesWith())) / 2 ** 20;
  };
  expect(await held({ [name]: 2 ** 20 })).toBeLessThan(4);
  expect(await held({})).toBeGreaterThan(6);
});

test('all workers together stay within the budget', async () => {
  await warmPool(2);
  const needs = { output: 0, working: 600 * 2 ** 20 };
  pool.findFree(needs)?.jobs.push('busy');
  expect(pool.findFree(needs)).toBeUndefined();
  for (const worker of pool.workers) worker.jobs.length = 0;
  pool.provide(4, needs, 4);
  expect(pool.workers).toHaveLength(2);
});

test.each([
  [
    'maxOutputBytes',
    zip([
      { name: 'a', body: BODY },
      { name: 'b', body: BODY },
    ]),
    BODY.length,
  ],
  ['maxOutputBytes', XZ, TAR.length / 2],
  ['maxWindowBytes', XZ, 1000],
  ['maxWindowBytes', XZ_BLOCKS, 1000],
])('%s holds on workers, case %#', async (name, archive, limit) => {
  await eagerWorkers();
  const options = { threads: 3, limits: { [name]: limit } };
  await expect(extract(onDisk(archive), scratch(), options)).rejects.toMatchObject({
    code: 'LIMIT',
    option: `limits.${name}`,
  });
});

slowTest('workers do not keep the process alive, even with a job whose source has stalled for good', () => {
  const program = `
    import { readFileSync } from 'node:fs';
    import { extract } from 'arsd/node';
    const bytes = readFileSync(process.argv[1]);
    process.once('worker', () => console.log('worker'));
    await extract(bytes, process.argv[2], { threads: 2 });
    extract((async function* () { yield bytes.subarray(0, 4e6); await new Promise(() => {}); })(), process.argv[2], { threads: 2 });`;
  expect(runProgram(program, { args: [onDisk(LARGE_XZ), scratch()] })).toMatchObject({
    status: 0,
    stdout: 'worker\n',
  });
});

describe.runIf(process.platform === 'linux' && process.arch === 'x64')('under ulimit -v', () => {
  const limited = (gibibytes, archive) => {
    const cwd = scratch({ archive });
    const line = `ulimit -v ${gibibytes * 2 ** 20}; "$0" "$1" archive -C out --threads 8`;
    return spawnSync('sh', ['-c', line, process.execPath, commandPath('arsd-extract')], {
      cwd,
      encoding: 'utf8',
    });
  };

  slowTest('what works on one thread works', () => {
    expect(limited(1.5, tar(file('a', noise(5_000_000))))).toMatchObject({ status: 0, stderr: '' });
    expect(limited(12, LARGE_XZ)).toMatchObject({ status: 0, stderr: '' });
  });

  test('a kernel that finds no room says what to do', () => {
    const { status, stderr } = limited(2, XZ);
    // Later versions of Node reserve less by themselves.
    expect(`${status} ${stderr}`).toMatch(/^0 $|^1 .*ulimit -v.*\n$/);
  });
});

test('a member that outgrows its stated size on a worker is held to the limit', async () => {
  await eagerWorkers(1);
  const archive = onDisk(zip([{ name: 'a', body: noise(4_200_000), size: 1000 }]));
  await expect(
    extract(archive, scratch(), { threads: 2, limits: { maxOutputBytes: 2e6 } }),
  ).rejects.toMatchObject({ code: 'LIMIT' });
  expect(hasWorked()).toBe(true);
});

slowTest('a large file in memory can be aborted while workers write it', async () => {
  await eagerWorkers(1);
  const [target, controller] = [scratch(), new AbortController()];
  let most = 0;
  const onProgress = ({ bytesWritten }) => (most = bytesWritten) > 2e6 && controller.abort();
  const call = extract(tar(file('a', Buffer.alloc(3e7))), target, {
    threads: 2,
    onProgress,
    signal: controller.signal,
  });
  await expect(call).rejects.toMatchObject({ name: 'AbortError' });
  expect(most).toBeLessThan(4e6);
});

test('a worker ends after five idle seconds', async () => {
  fakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  pool.provide(1, NEEDS, 1);
  const [worker] = pool.workers;
  await until(() => isRunning(worker));
  vi.advanceTimersByTime(4999);
  expect(pool.workers).toHaveLength(1);
  vi.advanceTimersByTime(1);
  expect(pool.workers).toHaveLength(0);
  await until(() => worker.hasStopped);
});

test('workers are tried again two seconds after one could not start', async () => {
  const clock = stopClock();
  const { Worker } = workerThreads;
  const constructor = vi.spyOn(workerThreads, 'Worker').mockImplementation(function (_, options) {
    return new Worker('throw new Error("no room")', options);
  });
  onTestFinished(() => constructor.mockRestore());
  pool.provide(1, NEEDS, 1);
  constructor.mockRestore();
  const [failing] = pool.workers;
  await until(() => failing.hasStopped);
  pool.poll();

  clock.advance(1999);
  pool.provide(1, NEEDS, 1);
  expect(pool.workers).toHaveLength(0);
  clock.advance(1);
  pool.provide(1, NEEDS, 1);
  expect(pool.workers).toHaveLength(1);
  await until(() => isRunning(pool.workers[0]));
});

test('a block whose worker dies after some of its output is not given twice', async () => {
  tune(TINY);
  await warmPool(2);
  const [target, body] = [scratch(), noise(3_000_000)];
  let victims;
  const onProgress = ({ bytesWritten }) =>
    bytesWritten > 0 && !victims && (victims = [...pool.workers]).forEach(kill);
  await extract(await xzBlocks(body, 1_000_000), target, { threads: 2, raw: true, onProgress });
  expect(sha256(treeOf(target).data)).toBe(sha256(body.toString('latin1')));
});

test('a job that is done again leaves out the output that it has given', () => {
  function* work() {
    yield* [Buffer.from('abc'), undefined, Buffer.from('def'), Buffer.from('gh')];
  }
  const rest = (bytes) => concat([...withoutFirst(bytes, work())].filter(Boolean)).toString();
  expect([0, 2, 3, 7, 8].map(rest)).toEqual(['abcdefgh', 'cdefgh', 'defgh', 'h', '']);
});

test('blocks that find no worker are decoded on this thread', async () => {
  await eagerWorkers(2);
  const queueHasRoom = vi.spyOn(JobQueue.prototype, 'chooseWorker').mockReturnValue(undefined);
  onTestFinished(() => queueHasRoom.mockRestore());
  expect((await extract(XZ_BLOCKS, scratch(), { threads: 2 })).written).toHaveLength(6);
});

describe.each([
  ['xz', XZ_BLOCKS.subarray(0, XZ_BLOCKS.length / 2)],
  ['bzip2', concat(Array(3).fill(fixture('text.bz2')))],
])('looking ahead in a short stream of %s holds nothing back', (_, start) => {
  test('when it stalls', async () => {
    const controller = new AbortController();
    async function* stalling() {
      yield start;
      await never;
    }
    const onProgress = ({ bytesWritten }) => bytesWritten > 0 && controller.abort();
    const options = { threads: 2, raw: true, onProgress, signal: controller.signal };
    await expect(extract(stalling(), scratch(), options)).rejects.toMatchObject({ name: 'AbortError' });
  });

  test.each([0, 2 ** 21])('when it fails, with workers from %i bytes on', async (decodingWorthBytes) => {
    tune({ decodingWorthBytes });
    const outputOn = async (threads) => {
      let most = 0;
      function* failing() {
        yield start;
        throw new Error('the line went dead');
      }
      const onProgress = ({ bytesWritten }) => (most = Math.max(most, bytesWritten));
      await expect(extract(failing(), scratch(), { threads, raw: true, onProgress })).rejects.toThrow(
        /went dead/,
      );
      return most;
    };
    const expected = await outputOn(1);
    expect(expected).toBeGreaterThan(0);
    expect(await outputOn(2)).toBeGreaterThan(expected / 2);
  });
});
