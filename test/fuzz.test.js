import { expect, test } from 'vitest';
import { makeCase, TARGET_NAMES } from '../fuzz/cases.js';

const CASES = 500;

test.each(TARGET_NAMES)('a slice of the %s fuzzer', async (name) => {
  let accepted = 0;
  for (let number = 0; number < CASES; number++) {
    accepted += await makeCase(name, number)
      .run()
      .catch((cause) =>
        Promise.reject(new Error(`npm run fuzz -- ${name} --first ${number} --cases 1`, { cause })),
      );
  }
  // Both outcomes must occur, or the mutations reach nothing.
  expect([accepted > 0, accepted < CASES]).toEqual([true, true]);
});
