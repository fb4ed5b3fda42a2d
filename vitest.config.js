import { defineConfig } from 'vitest/config';

/** The suites that need more than Node, or much time. `npm test` runs everything else. */
const SEPARATE_SUITES = ['corpus', 'browser', 'package', 'platforms', 'large'];

// Generous, because tests check results and never speed.
const TIMEOUT_MS = Number(process.env.ARSD_TEST_TIMEOUT_MS ?? 600_000);

const project = (name, folder, exclude = []) => ({
  test: {
    name,
    include: [`${folder}/**/*.test.js`],
    exclude,
    testTimeout: TIMEOUT_MS,
    hookTimeout: TIMEOUT_MS,
    // Loaded as Node loads it for users.
    server: { deps: { external: [/\/dist\//] } },
  },
});

/** Root may enter any folder and write any file, which hides faults. */
const UNPRIVILEGED = {
  test: {
    ...project('unprivileged', 'test').test,
    include: process.getuid?.() === 0 ? ['test/node/{extract,faults}.test.js'] : [],
    setupFiles: ['test/support/unprivileged.js'],
    env: { ARSD_TEST_UNPRIVILEGED: '1' },
  },
};

export default defineConfig({
  test: {
    projects: [
      project(
        'unit',
        'test',
        SEPARATE_SUITES.map((name) => `test/${name}/**`),
      ),
      ...SEPARATE_SUITES.map((name) => project(name, `test/${name}`)),
      UNPRIVILEGED,
    ],
  },
});
