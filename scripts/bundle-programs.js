import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const PROGRAMS = {
  'arsd-extract': 'dist/cli/extract/main.js',
  'arsd-mp3': 'dist/cli/mp3/main.js',
  'arsd-worker': 'dist/node/threads/worker.js',
};

/** Makes one CommonJS file of each command and of the worker. Loading their modules one by one takes longer than a small job. */
export async function bundlePrograms() {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  await build({
    entryPoints: PROGRAMS,
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    // The one module that asks where it is does so to find the worker.
    define: { 'import.meta.url': 'threadsFolderUrl', ARSD_VERSION: JSON.stringify(version) },
    banner: {
      js: `'use strict';const threadsFolderUrl = require('node:url').pathToFileURL(__dirname + '/node/threads/');`,
    },
    logLevel: 'warning',
  });
  rmSync('dist/cli', { recursive: true });
}
