import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { extract, extractSync, openUrl } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { endless } from '../support/audio.js';
import { chunked, concat, noise, withByteFlipped } from '../support/bytes.js';
import { run, scratch, treeOf } from '../support/disk.js';
import { withEagerWorkers } from '../support/pool.js';
import { serve } from '../support/server.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const digest = (bytes, algorithm = 'sha256', encoding = 'hex') =>
  createHash(algorithm).update(bytes).digest(encoding);
const sri = (bytes, algorithm = 'sha512') => `${algorithm}-${digest(bytes, algorithm, 'base64')}`;
const BIG = noise(700_000);
const TAR = tar(file('a', 'new'), file('big', BIG));
const ZIP = zip([
  { name: 'a', body: 'new' },
  { name: 'big', body: BIG, method: 0 },
]);
const ARCHIVES = {
  tar: TAR,
  'tar.gz': gzipSync(TAR),
  'tar with bytes after its end': concat(TAR, Buffer.alloc(600_000)),
  zip: ZIP,
  'zip after a long program': concat('MZ', noise(1_200_000), ZIP),
};

describe.each([1, 2])('on %i threads', (threads) => {
  const unpack = (source, target, options) =>
    withEagerWorkers(() => extract(source, target, { threads, ...options }));

  test.each(Object.keys(ARCHIVES))(
    'every byte of a %s counts, also those that are passed over',
    async (kind) => {
      const bytes = ARCHIVES[kind];
      const root = scratch({ source: bytes, 'out/a': 'old' });
      const sources = [
        () => bytes,
        () => join(root, 'source'),
        ...(kind.includes('program') ? [] : [() => chunked(bytes, 50_000)]),
      ];
      for (const source of sources) {
        for (const at of [bytes.length >> 1, -1]) {
          const integrity = sri(withByteFlipped(bytes, at));
          const error = await unpack(source(), join(root, 'out'), { integrity, include: 'a' }).catch(
            (thrown) => thrown,
          );
          expect(error.code).toBe('INTEGRITY');
          expect(error.message).toContain(`expected ${integrity}, got ${sri(bytes)}`);
          expect(treeOf(join(root, 'out'))).toEqual({ a: 'old' });
        }
        const target = scratch();
        await unpack(source(), target, { integrity: sri(bytes), include: 'a' });
        expect(treeOf(target)).toEqual({ a: 'new' });
      }
    },
  );

  test('a 7z and a lone compressed file', async () => {
    for (const bytes of [fixture('solid.7z'), fixture('text.bz2')]) {
      expect((await unpack(bytes, scratch(), { integrity: sri(bytes) })).written).not.toEqual([]);
      await expect(unpack(bytes, scratch(), { integrity: sri('') })).rejects.toMatchObject({
        code: 'INTEGRITY',
      });
    }
  });

  test.each([
    ['damaged', withByteFlipped(fixture('text.bz2'), 1000), 'CORRUPT'],
    ['cut', gzipSync(TAR).subarray(0, 400_000), 'TRUNCATED'],
    ['an error page', Buffer.from('<html>Not found'), 'UNSUPPORTED'],
    ['unsafe', tar(file('../x'), file('big', BIG)), 'UNSAFE_PATH'],
  ])('a source that is %s is first of all the wrong one', async (_, bytes, code) => {
    const target = join(scratch(), 'out');
    const read = (integrity) =>
      unpack(chunked(bytes, 500), target, { integrity, keepPartial: code === 'TRUNCATED' });
    await expect(read(sri(''))).rejects.toMatchObject({
      code: 'INTEGRITY',
      message: expect.stringContaining(sri(bytes)),
    });
    expect(existsSync(target)).toBe(false);
    await expect(read(sri(bytes))).rejects.toMatchObject({ code });
  });
});

test('the bytes that are extracted are those that were hashed, even if the source changes', async () => {
  const [other, seen] = [
    zip([
      { name: 'a', body: 'bad' },
      { name: 'big', body: BIG, method: 0 },
    ]),
    new Set(),
  ];
  const read = async (at, length) => (seen.has(at) ? other : (seen.add(at), ZIP)).subarray(at, at + length);
  const target = scratch();
  await extract({ size: ZIP.length, read }, target, { integrity: sri(ZIP), include: 'a' });
  expect(treeOf(target)).toEqual({ a: 'new' });
});

test('a remote zip is downloaded once, whole', async () => {
  const server = await serve(ZIP);
  await extract(await openUrl(new URL('a.zip', server.url)), scratch(), {
    integrity: sri(ZIP),
    include: 'a',
  });
  expect(server.sent).toBe(ZIP.length);
});

test('a source that goes on for ever after the archive meets the limit on the output', async () => {
  const source = endless(tar(file('a')), Buffer.alloc(2 ** 20));
  await expect(
    extract(source, scratch(), { integrity: sri(''), limits: { maxOutputBytes: 10 } }),
  ).rejects.toMatchObject({ code: 'LIMIT' });
});

describe('the notation', () => {
  test.each([
    ...['sha1', 'sha256', 'sha384', 'sha512'].flatMap((algorithm) => [
      (bytes) => sri(bytes, algorithm),
      (bytes) => `${algorithm}:${digest(bytes, algorithm)}`,
      (bytes) => digest(bytes, algorithm),
    ]),
    (bytes) => ` ${digest(bytes).toUpperCase()}\n`,
    (bytes) => `${sri(TAR, 'sha1')} ${sri('other')} ${sri(bytes)}?option`,
  ])('%#', (write) => {
    expect(extractSync(TAR, scratch(), { integrity: write(TAR) }).written).toEqual(['a', 'big']);
    expect(() => extractSync(TAR, scratch(), { integrity: write('') })).toThrow(/integrity check/);
  });

  test.each([
    '',
    'sha256:',
    digest('', 'md5'),
    `sha512:${digest('')}`,
    `${digest('')}0`,
    `${digest('')}  a.tar`,
    'g'.repeat(64),
    null,
    5,
  ])('%j is refused, and never taken for no check', (integrity) => {
    expect(() => extractSync(TAR, scratch(), { integrity })).toThrow(
      typeof integrity === 'string' ? RangeError : TypeError,
    );
  });
});

describe('--integrity', () => {
  const SMALL = gzipSync(tar(file('a', 'new')));

  test.each([[[]], [['-O']], [['-t']], [['--test']]])(
    'with %j, nothing comes out of a wrong file',
    (flags) => {
      const cwd = scratch();
      const wrong = run('arsd-extract', [...flags, '--integrity', digest(''), '-'], { cwd, input: SMALL });
      expect([wrong.status, wrong.out, treeOf(cwd)]).toEqual([1, '', {}]);
      expect(wrong.err).toContain(digest(SMALL));
      expect(
        run('arsd-extract', [...flags, '--integrity', digest(SMALL), '-'], { cwd, input: SMALL }).status,
      ).toBe(0);
    },
  );

  test('needs one digest and one archive', () => {
    const cwd = scratch({ 'a.tgz': SMALL, 'b.tgz': SMALL });
    expect(run('arsd-extract', ['--integrity', '', 'a.tgz'], { cwd }).status).toBe(2);
    expect(run('arsd-extract', ['--integrity', digest(SMALL), 'a.tgz', 'b.tgz'], { cwd }).status).toBe(2);
  });
});
