import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expandWildcards } from '../../src/cli/wildcards.js';
import { scratch } from '../support/disk.js';

test('wildcards in inputs are expanded on Windows alone, and whatever their case', () => {
  const folder = scratch({ 'a/x[1].tar': '', 'a/Y.TAR': '', 'b/z.tar': '', 'b/z.zip': '' });
  const expand = (pattern, isWindows) => expandWildcards([join(folder, pattern)], isWindows);
  const paths = (...names) => names.map((name) => join(folder, name));
  expect(expand('?/*.tar', true)).toEqual(paths('a/Y.TAR', 'a/x[1].tar', 'b/z.tar'));
  expect(expand('*/x[1].*', true)).toEqual(paths('a/x[1].tar'));
  expect(expand('*.none', true)).toEqual(paths('*.none'));
  expect(expand('?/*.tar', false)).toEqual(paths('?/*.tar'));
});
