import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { SEEDS } from '../fuzz/seeds.js';
import { testSlice } from '../fuzz/slice.js';
import { ROOT, scratch } from './support/disk.js';

const CASES = 500;

testSlice(test, { cases: CASES, diligence: 0.5 }, ({ accepted }, name) => {
  // Both outcomes must occur, or the mutations reach nothing.
  expect(accepted).toBeGreaterThan(SEEDS[name].length);
  // Any bytes at all are samples with no header.
  if (name === 'headerless') expect(accepted).toBe(CASES);
  else expect(accepted).toBeLessThan(CASES);
});

test('a run fails, and says why, if a reference is missing', () => {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['fuzz/run.js', 'bzip2', 'gzip', '--cases', '3'],
    {
      cwd: ROOT,
      env: { ...process.env, PATH: scratch({}) },
      encoding: 'utf8',
    },
  );
  expect(stderr).toMatch(/^MISSING REFERENCE: bzip2 is not installed.*\n$/);
  expect(stdout).toMatch(/bzip2: 3 cases.* 0 held.* 0 faults\ngzip: 3 cases.* 3 held.* 0 faults/);
  expect(status).toBe(1);
});
