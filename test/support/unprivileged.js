import { afterAll, beforeAll } from 'vitest';

const NOBODY = 65534;

// Only once the test file has been loaded, since that user may not be able to reach the project.
beforeAll(() => {
  process.setegid(NOBODY);
  process.seteuid(NOBODY);
});
afterAll(() => {
  process.seteuid(0);
  process.setegid(0);
});
