// Joins the library's modules into a few files for Node, which takes a millisecond to load each of them.
// Bundlers keep the modules, by the condition "module" in package.json, so that they can leave most of them out.
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

const FOLDER = 'dist/joined';
/** These are large and few, so they stay where they are. */
const SHARED = /\/(generated\/(programs\/)?[a-z\d]+|libopus-module|models)\.js$/;

const keepShared = {
  name: 'keep-shared',
  setup(bundler) {
    bundler.onResolve({ filter: SHARED }, ({ path, resolveDir }) => ({
      path: relative(FOLDER, resolve(resolveDir, path)).replaceAll('\\', '/'),
      external: true,
    }));
  },
};

export function bundleLibrary() {
  return build({
    entryPoints: {
      index: 'dist/index.js',
      node: 'dist/node/index.js',
      opus: 'dist/opus.js',
      pako: 'dist/pako.js',
    },
    outdir: FOLDER,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    // Names stay, for stack traces.
    minifySyntax: true,
    legalComments: 'none',
    plugins: [keepShared],
    logLevel: 'warning',
  });
}
