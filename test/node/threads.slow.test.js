import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { DecodeError } from '../../src/index.js';
import { extract, extractSync } from '../../src/node/index.js';
import { chunked, compressible, noise, sha256, withByteFlipped } from '../support/bytes.js';
import { xz, xzBlocks } from '../support/compress.js';
import { ROOT, scratch, treeOf } from '../support/disk.js';
import { file, hardLink, tar } from '../support/tar.js';
import { pool, useFreshPool, warmPool } from '../support/pool.js';
import { zip } from '../support/zip.js';

const FILES = Array.from({ length: 900 }, (_, i) => ({
  name: `f${i}`,
  body: i % 100 === 50 ? noise(700_000, i) : compressible(i * 9, i),
}));
const TAR = tar(
  FILES.map(({ name, body }) => file(name, body)),
  hardLink('link', 'f899'),
  file('f899', 'later'),
);
const EXPECTED = digest({
  ...Object.fromEntries(FILES.map(({ name, body }) => [name, body.toString('latin1')])),
  link: FILES[899].body.toString('latin1'),
  f899: 'later',
});
const ARCHIVES = {
  gzip: gzipSync(TAR),
  'xz in one block': await xz(TAR, { preset: 0 }),
  'xz in blocks': await xzBlocks(TAR, 1_000_000),
  zip: zip([...FILES, { name: 'link', body: FILES[899].body }, { name: 'f899', body: 'later' }]),
};

function digest(tree) {
  return Object.fromEntries(Object.entries(tree).map(([name, content]) => [name, sha256(content)]));
}

useFreshPool();

async function onWorkers(options) {
  await warmPool(3);
  return { threads: 3, ...options };
}

const onDisk = (bytes) => join(scratch({ archive: bytes }), 'archive');

describe.each(Object.keys(ARCHIVES))('%s', (kind) => {
  const archive = ARCHIVES[kind];

  test.each([
    ['extract', async (target) => extract(onDisk(archive), target, await onWorkers())],
    [
      'extract on two threads',
      async (target) => extract(onDisk(archive), target, await onWorkers({ threads: 2 })),
    ],
    ['extract from a stream', async (target) => extract(chunked(archive, 65536), target, await onWorkers())],
    ['extractSync', async (target) => extractSync(onDisk(archive), target, await onWorkers())],
  ])('%s gives the same tree', async (_, call) => {
    const target = scratch();
    await call(target);
    expect(digest(treeOf(target))).toEqual(EXPECTED);
    expect(pool.workers.some((worker) => worker.jobCount > 0)).toBe(true);
  });

  test.each([
    ['damage', withByteFlipped(archive, Math.floor(archive.length * 0.8))],
    ['a cut', archive.subarray(0, archive.length * 0.8)],
  ])('%s gives the same error as on one thread', async (_, damaged) => {
    const target = scratch();
    const failure = (options) => extract(onDisk(damaged), target, options).catch((error) => error);
    const [expected, error] = [await failure({ threads: 1 }), await failure(await onWorkers())];
    expect(error).toBeInstanceOf(DecodeError);
    expect([error.code, error.message, error.format]).toEqual([
      expected.code,
      expected.message,
      expected.format,
    ]);
    expect(treeOf(target)).toEqual({});
  });

  test('keepPartial keeps only whole files', async () => {
    const target = scratch();
    await expect(
      extract(
        onDisk(archive.subarray(0, archive.length * 0.8)),
        target,
        await onWorkers({ keepPartial: true }),
      ),
    ).rejects.toThrow(/unverified/);
    const kept = digest(treeOf(target));
    expect(Object.keys(kept).length).toBeGreaterThan(600);
    expect(EXPECTED).toMatchObject(kept);
  });

  test('an abort leaves nothing', async () => {
    const [target, controller, options] = [scratch(), new AbortController(), await onWorkers()];
    const onProgress = ({ entries }) => entries > 450 && controller.abort();
    await expect(
      extract(onDisk(archive), target, { ...options, onProgress, signal: controller.signal }),
    ).rejects.toMatchObject({ name: 'AbortError' });
    expect(treeOf(target)).toEqual({});
  });
});

test('a small input, or one thread, starts no worker', async () => {
  await extract(gzipSync(tar(file('a', noise(100_000)))), scratch(), { threads: 8 });
  await extract(ARCHIVES['xz in blocks'], scratch(), { threads: 1 });
  expect(pool.workers).toEqual([]);
});

test.each(['esm', 'cjs'])('a bundle in %s keeps its threads', (format) => {
  const folder = scratch({ archive: ARCHIVES['xz in blocks'] });
  const outfile = join(folder, format === 'esm' ? 'app.mjs' : 'app.cjs');
  const contents = `import { extract } from 'arsd/node'; process.once('worker', () => console.log('worker')); extract('archive', 'out', { threads: 2, exclude: 'none' });`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'error',
  });
  expect(spawnSync(process.execPath, [outfile], { cwd: folder, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stdout: 'worker\n',
    stderr: '',
  });
  expect(digest(treeOf(join(folder, 'out')))).toEqual(EXPECTED);
});
