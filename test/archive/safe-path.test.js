import { expect, test } from 'vitest';
import { isAbsoluteTarget, toSafePath } from '../../src/archive/entries/safe-path.js';

const pathOf = (name, isWindows, stripComponents = 0) =>
  toSafePath(name, { isWindows, stripComponents }).parts?.join('/') ?? null;

test.each([
  // The name, then its path on POSIX and on Windows. `null` is a refusal.
  ['./a//b/', 'a/b', 'a/b'],
  ['//etc/passwd', 'etc/passwd', 'etc/passwd'],
  ['C:/a', 'a', 'a'],
  ['c:name', 'c:name', null],
  ['\\\\?\\C:\\a\\b', '\\\\?\\C:\\a\\b', 'a/b'],
  ['a\\b', 'a\\b', 'a/b'],
  ['a/../b', null, null],
  ['a\\..\\b', 'a\\..\\b', null],
  ['c:../a', 'c:../a', null],
  ['..a/b..c', '..a/b..c', '..a/b..c'],
  ['a/.. /b', 'a/.. /b', null],
  ['a/NUL.txt', 'a/NUL.txt', null],
  ['com1', 'com1', null],
  ['console', 'console', 'console'],
  ['file:stream', 'file:stream', null],
  ['name.', 'name.', null],
  ['a\0b', null, null],
])('%j', (name, posix, windows) =>
  expect([pathOf(name, false), pathOf(name, true)]).toEqual([posix, windows]),
);

test('stripping counts "." as GNU tar does, and cannot hide ".."', () => {
  expect(['./a/b', 'a/b', '../a'].map((name) => pathOf(name, false, 1))).toEqual(['a/b', 'b', null]);
});

test('what makes a link target absolute depends on the system', () => {
  expect(
    ['/a', '\\a', 'c:a', 'a'].map((target) =>
      [false, true].map((isWindows) => isAbsoluteTarget(target, isWindows)),
    ),
  ).toEqual([
    [true, true],
    [false, true],
    [false, true],
    [false, false],
  ]);
});
