import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { HANG_LIMIT_MS } from './test/support/hang-limit.js';

const ROOT = fileURLToPath(new URL('.', import.meta.url));

// Tests, and the programs that they start, reach their servers directly. npm keeps its way to the registry.
const exempt = process.env.no_proxy || process.env.NO_PROXY;
if (exempt !== '*') process.env.no_proxy = ['localhost', '127.0.0.1', '::1', exempt || []].flat().join();

/** The suites that need more than Node, or much time. `npm test` runs everything else. */
const SEPARATE_SUITES = ['corpus', 'disks', 'browser', 'package', 'platforms', 'large'];

/** These replace modules or their exports. That takes source which vitest compiles, and a process of their own. */
const MOCKING = ['test/node/{faults,guards}.test.js', 'test/cli/extract-guards.test.js'];
const SLOW = ['test/**/*.slow.test.js'];

/** Tests get the built modules, which load and run faster than those that vitest compiles. src/cli has none. */
const fromBuild = {
  name: 'from-build',
  enforce: 'pre',
  resolveId(path, importer) {
    if (!importer || !path.startsWith('.')) return undefined;
    const file = resolve(dirname(importer), path);
    const inSource = relative(join(ROOT, 'src'), file);
    return /^(\.\.|cli\b)/.test(inSource) ? undefined : join(ROOT, 'dist', inSource);
  },
};

const project = (name, include, more) => ({
  test: {
    name,
    include,
    testTimeout: HANG_LIMIT_MS,
    hookTimeout: HANG_LIMIT_MS,
    // Loaded as Node loads it for users.
    server: { deps: { external: [/\/dist\//] } },
    ...more,
  },
});

export default defineConfig(({ mode }) => ({
  test: {
    maxWorkers: '100%',
    projects: [
      {
        plugins: [fromBuild],
        ...project('unit', ['test/**/*.test.js'], {
          exclude: [
            ...SEPARATE_SUITES.map((name) => `test/${name}/**`),
            ...MOCKING,
            ...(mode === 'thorough' ? [] : SLOW),
          ],
          isolate: false,
          // Every Node that a test starts would read those certificates first.
          env: { NODE_EXTRA_CA_CERTS: '' },
        }),
      },
      project('isolated', MOCKING),
      // Root may enter any folder and write any file, which hides faults.
      project(
        'unprivileged',
        process.getuid?.() === 0 && mode === 'thorough' ? ['test/node/{extract,faults}.test.js'] : [],
        {
          setupFiles: ['test/support/unprivileged.js'],
          env: { ARSD_TEST_UNPRIVILEGED: '1' },
        },
      ),
      ...SEPARATE_SUITES.map((name) => project(name, [`test/${name}/**/*.test.js`])),
    ].map((each) => ({ ...each, mode })),
  },
}));
