// `map`, `stripTopLevel` and `oneTopLevel`.
import { chmodSync, chownSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { chunked, noise } from '../support/bytes.js';
import { IS_ROOT, run, scratch, treeOf, unixTest } from '../support/disk.js';
import { withEagerWorkers } from '../support/pool.js';
import { directory, file, hardLink, symlink, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const modeOf = (...path) => statSync(join(...path)).mode & 0o7777;
const filesOf = (folder) =>
  Object.fromEntries(
    Object.entries(treeOf(folder)).filter(
      ([path]) => !statSync(join(folder, path), { throwIfNoEntry: false })?.isDirectory(),
    ),
  );

describe.each([1, 2])('on %i threads, from a stream', (threads) => {
  async function unpack(entries, options, target = scratch()) {
    const source = chunked(Array.isArray(entries) ? gzipSync(tar(entries)) : entries, 700);
    const result = await withEagerWorkers(() => extract(source, target, { threads, ...options }));
    return { ...result, target, files: filesOf(target) };
  }
  const renaming = (names) => ({ map: ({ name }) => (name in names ? { name: names[name] } : undefined) });

  describe('map', () => {
    test.each([{ stripComponents: 1 }, { stripTopLevel: true }])(
      'gets each name once, after %j',
      async (options) => {
        const seen = [];
        const map = ({ name, type, size }) => (seen.push([name, type, size]), { name: name.toUpperCase() });
        const { files, written } = await unpack(
          [directory('top'), directory('top/d'), file('top/d/a', 'one')],
          { ...options, map },
        );
        expect(seen).toEqual([
          ['d', 'directory', 0],
          ['d/a', 'file', 3],
        ]);
        expect([files, written]).toEqual([{ 'D/A': 'one' }, ['D', 'D/A']]);
      },
    );

    unixTest.each([{}, { oneTopLevel: true }])('sets modes, without setuid, with %j', async (options) => {
      const entries = [directory('t/d'), file('t/a'), file('t/b'), file('t/c'), hardLink('t/e', 't/c')];
      const modes = { 't/d': 0o700, 't/a': 0o104700, 't/e': 0o500 };
      const { target } = await unpack(entries, { ...options, map: ({ name }) => ({ mode: modes[name] }) });
      expect(['d', 'a', 'b', 'c'].map((name) => modeOf(target, 't', name))).toEqual([
        0o700,
        0o700,
        modeOf(target, 't/b') & 0o644,
        0o500,
      ]);
      const exact = await unpack([file('t/a')], {
        ...options,
        samePermissions: true,
        map: () => ({ mode: 0o777 }),
      });
      expect(modeOf(exact.target, 't/a')).toBe(0o777);
    });

    test.each([{}, { stripTopLevel: true }])('is followed by hard links, with %j', async (options) => {
      const entries = [file('a', 'one'), file('b', 'two'), hardLink('c', 'a')];
      const { files } = await unpack(entries, { ...options, ...renaming({ a: 'b', b: 'a', c: 'd/e' }) });
      expect(files).toEqual({ b: 'one', a: 'two', 'd/e': 'one' });
    });

    test.each([{}, { oneTopLevel: true }])('cannot lead out of the target, with %j', async (options) => {
      const root = scratch();
      const unsafe = { ...options, ...renaming({ a: '../a' }) };
      await expect(unpack([file('a')], unsafe, join(root, 'out'))).rejects.toMatchObject({
        code: 'UNSAFE_PATH',
      });
      expect(treeOf(root)).toEqual({});
      expect((await unpack([file('a'), file('d/b')], { ...unsafe, skipUnsafe: true })).written).toEqual([
        'd/b',
      ]);
      expect((await unpack([file('a')], { ...options, ...renaming({ a: '/d/a' }) })).written).toEqual([
        'd/a',
      ]);
    });

    unixTest('moves a symlink, which is judged where it lands', async () => {
      const entries = [symlink('d/link', '../a'), file('a')];
      await expect(unpack(entries, renaming({ 'd/link': 'link' }))).rejects.toMatchObject({
        code: 'UNSAFE_PATH',
      });
      await expect(unpack(entries, renaming({ a: 'd/link/a' }))).rejects.toThrow(/through the symlink/);
    });

    test('is warned of when it gives two files one name', async () => {
      const { files, warnings } = await unpack([file('a', 'one'), file('b', 'two')], renaming({ a: 'b' }));
      expect([files, warnings]).toEqual([{ b: 'two' }, [expect.stringMatching(/"b" replaces "a"/)]]);
    });
  });

  describe('the top level', () => {
    test.each([
      ['one folder', [directory('t'), file('t/a'), file('t/t/b')], ['a', 't/b'], ['t', 't/a', 't/t/b']],
      ['one folder below a dot', [directory('.'), file('./t/a')], ['a'], ['t/a']],
      ['a stray file at the end', [file('t/a'), file('b')], ['b', 't/a'], ['x/b', 'x/t/a']],
      ['two folders', [file('t/a'), file('tt/b')], ['t/a', 'tt/b'], ['x/t/a', 'x/tt/b']],
      ['one file', [file('t')], ['t'], ['x/t']],
      ['a dot and files', [directory('.'), file('./a'), hardLink('./b', './a')], ['a', 'b'], ['x/a', 'x/b']],
      ['a hard link', [file('t/a'), hardLink('t/b', 't/a')], ['a', 'b'], ['t/a', 't/b']],
      ['a file twice', [file('t/a', 'old'), file('t/a')], ['a'], ['t/a']],
      ['nothing', [], [], []],
    ])('of an archive with %s', async (_, entries, stripped, wrapped) => {
      for (const [option, paths] of [
        ['stripTopLevel', stripped],
        ['oneTopLevel', wrapped],
      ]) {
        const { written, files } = await unpack(entries, { [option]: true, name: 'x.tar.gz' });
        expect(written.toSorted()).toEqual(paths);
        expect(files).toEqual(
          Object.fromEntries(
            paths
              .filter((path) => option === 'stripTopLevel' || path.includes('/'))
              .map((path) => [path, '']),
          ),
        );
      }
    });

    test('is that of the entries which are taken', async () => {
      const members = ['t/a', '__MACOSX/t/._a'].map((name) => ({ name, body: name }));
      expect((await unpack(zip(members), { stripTopLevel: true, exclude: '__MACOSX' })).files).toEqual({
        a: 't/a',
      });
    });

    unixTest('links are judged where they finally lie', async () => {
      const climbing = [file('t/a'), symlink('t/link', '../t/a')];
      await expect(unpack(climbing, { stripTopLevel: true })).rejects.toMatchObject({ code: 'UNSAFE_PATH' });
      expect((await unpack([...climbing, file('b')], { stripTopLevel: true })).written).toContain('t/link');
      expect(
        (await unpack([file('a'), symlink('link', '../archive/a')], { oneTopLevel: true })).written,
      ).toContain('archive/link');
    });

    test('merges with what the target has, and leaves it alone after damage', async () => {
      const target = scratch({ 'd/old': 'old', 'd/a': 'old' });
      const entries = [file('t/d/a', 'new'), file('t/big', noise(50_000))];
      const cut = tar(entries).subarray(0, 20_000);
      await expect(unpack(cut, { stripTopLevel: true }, target)).rejects.toMatchObject({ code: 'TRUNCATED' });
      expect(filesOf(target)).toEqual({ 'd/old': 'old', 'd/a': 'old' });
      await expect(unpack(cut, { stripTopLevel: true, keepPartial: true }, target)).rejects.toThrow(/kept 1/);
      expect(filesOf(target)).toEqual({ 'd/old': 'old', 'd/a': 'new' });
    });

    test.runIf(IS_ROOT)('a file gets the group of the folder in which it lands', async () => {
      const target = scratch({ 'd/old': '' });
      chownSync(join(target, 'd'), 0, 123);
      chmodSync(join(target, 'd'), 0o2755);
      await unpack([file('t/d/a', 'new', { mtime: 1000 })], { stripTopLevel: true }, target);
      expect(statSync(join(target, 'd/a'))).toMatchObject({ gid: 123, mtimeMs: 1e6 });
    });

    test('the entries that wait for it count against the memory of the index', async () => {
      const entries = Array.from({ length: 1500 }, (_, i) => directory(`t/${i}`));
      await expect(
        unpack(entries, { stripTopLevel: true, limits: { maxMetadataBytes: 1000 } }),
      ).rejects.toMatchObject({ code: 'LIMIT' });
    });
  });
});

test.each([
  ['tool-1.2.tar.xz', 'tool-1.2'],
  ['tool.TXZ', 'tool'],
  ['tool.zip', 'tool'],
  ['tool.vsix', 'tool'],
  ['tool-1.2', 'tool-1.2'],
  ['...tgz', '...tgz'],
  ['..', 'archive'],
  [undefined, 'archive'],
])('the folder for %s is %s', (name, folder) => {
  expect(extractSync(tar(file('a')), scratch(), { oneTopLevel: true, name }).written).toEqual([
    `${folder}/a`,
  ]);
});

test.each([
  [{ map: 'x' }, TypeError],
  [{ map: () => 'name' }, TypeError],
  [{ map: async () => ({}) }, TypeError],
  [{ map: () => ({ name: 5 }) }, TypeError],
  [{ map: () => ({ mode: '755' }) }, TypeError],
  [{ map: () => ({ mode: -1 }) }, RangeError],
  [{ oneTopLevel: true, stripTopLevel: true }, TypeError],
])('a wrong option is refused: %#', (options, kind) => {
  const target = scratch();
  expect(() => extractSync(tar(file('a')), target, options)).toThrow(kind);
  expect(treeOf(target)).toEqual({});
});

test('the new folder never replaces the archive', () => {
  const cwd = scratch({ download: tar(directory('.'), file('./a')) });
  expect(() => extractSync(join(cwd, 'download'), cwd, { oneTopLevel: true })).toThrow(
    /"download": a file is where/,
  );
  expect(Object.keys(treeOf(cwd))).toEqual(['download']);
});

test('the command has both flags', () => {
  const cwd = scratch({ 'loose.tar': tar(file('a')), 'tidy.tar': tar(file('t/b')) });
  expect(run('arsd-extract', ['-v', '--one-top-level', 'loose.tar', 'tidy.tar'], { cwd }).out).toBe(
    'loose/a\nt/b\n',
  );
  expect(run('arsd-extract', ['-v', '--strip-top-level', 'loose.tar', 'tidy.tar'], { cwd }).out).toBe(
    'a\nb\n',
  );
  expect(run('arsd-extract', ['--strip-top-level', '--one-top-level', 'tidy.tar'], { cwd }).status).toBe(2);
});
