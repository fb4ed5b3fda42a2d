import { defineConfig } from 'vitest/config';

// Generous, because tests check results and never speed.
const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: { name: 'unit', include: ['test/**/*.test.js'], exclude: ['test/corpus/**'], ...timeouts },
      },
      { test: { name: 'corpus', include: ['test/corpus/*.test.js'], ...timeouts } },
    ],
  },
});
