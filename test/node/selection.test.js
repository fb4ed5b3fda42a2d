import { expect, test, vi } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { Selection } from '../../src/node/selection/selection.js';
import { Wildcard } from '../../src/node/selection/wildcard.js';
import { scratch, treeOf } from '../support/disk.js';
import { file, tar } from '../support/tar.js';

test('plain names are looked up, not tried one by one', () => {
  const names = Array.from({ length: 3000 }, (_, i) => (i % 2 ? `d/${i}.txt` : `${i}.txt`));
  const tried = vi.spyOn(Wildcard.prototype, 'matches');
  const selection = new Selection({ include: names });
  expect(['d/1.txt', 'x/2.txt', 'x/d/1.txt', 'd/1.txt/below'].map((name) => selection.has(name))).toEqual([
    true,
    true,
    false,
    true,
  ]);
  expect(tried).not.toHaveBeenCalled();
});

test.each([
  ['c:/.git/hooks/x', { exclude: '.git/hooks' }, false],
  ['//./.git//hooks/x', { exclude: '.git/hooks' }, false],
  ['top/.git/hooks/x', { exclude: '.git/hooks', stripComponents: 1 }, false],
  ['top/sub/x', { exclude: 'top/sub', stripComponents: 1 }, false],
  ['.git/.git/hooks/x', { exclude: '{.git,.hg}/hooks', stripComponents: 1 }, false],
  ['top/top/sub/x', { include: 'top/sub', stripComponents: 1 }, false],
  ['top/src/a/x', { include: 'src/a', stripComponents: 1 }, true],
  ['top/deep/docs/x', { exclude: '*/docs', stripComponents: 1 }, true],
  ['\n.exe', { exclude: '*.exe' }, false],
  ['a\nb/c\n/d.exe', { exclude: '**/*.exe' }, false],
  ['c:/x', { include: 'c:/x' }, true],
])('%j under %j is taken: %s', (name, options, expected) =>
  expect(new Selection(options, false).has(name)).toBe(expected),
);

test('on Windows, a backslash parts names and globs', () => {
  expect(new Selection({ exclude: '.git/hooks' }, true).has('c:\\.git\\hooks\\x')).toBe(false);
  const selection = new Selection({ include: 'd\\sub' }, true);
  expect([selection.has('d/sub/a'), selection.has('x/d/sub/a')]).toEqual([true, false]);
});

test('extract waits for a filter, and extractSync refuses one that would need it', async () => {
  const archive = tar(file('a', 'x'), file('b'));
  const filter = async ({ name }) => name === 'a';
  const target = scratch();
  expect(() => extractSync(archive, target, { filter })).toThrow(TypeError);
  expect(() => extractSync(archive, target, { filter: () => Promise.reject(new Error('no')) })).toThrow(
    TypeError,
  );
  await expect(extract(archive, target, { filter: () => Promise.reject(new Error('no')) })).rejects.toThrow(
    'no',
  );
  expect(treeOf(target)).toEqual({});
  await extract(archive, target, { filter });
  expect(treeOf(target)).toEqual({ a: 'x' });
});
