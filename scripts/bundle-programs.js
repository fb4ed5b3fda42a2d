// Makes one CommonJS program of each command and of the worker. Finding, reading and compiling modules one by
// one takes longer than a small job does.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import Module from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const COMMANDS = {
  'arsd-extract': 'dist/cli/extract/main.js',
  'arsd-mp3': 'dist/cli/audio/arsd-mp3.js',
  'arsd-audio': 'dist/cli/audio/arsd-audio.js',
};

const WORKER_PROGRAMS = readdirSync('src/node/programs').map((name) => basename(name, '.ts'));
const byProgram = (entryOf) => Object.fromEntries(WORKER_PROGRAMS.map(entryOf));

/** Few runs need these, so they stay outside and are loaded on demand. */
const LOADED_ON_DEMAND = ['fft.js', 'pako'];

/** Modules that cost a command a millisecond or more to load, and what stands in for each. */
const STAND_INS = [
  // commander loads it, and all of Node's networking with it, for subcommands that are programs of their own.
  [/^node:child_process$/, () => 'export {};'],
  [
    /\/guess-encoding\.js$/,
    () =>
      `export const guessEncoding = (samples) => require(__dirname + '/guess-encoding.cjs').guessEncoding(samples);`,
  ],
  [
    /\/libopus\.js$/,
    () => `export const loadLibopus = (setup) => require(__dirname + '/libopus.cjs').loadLibopus(setup);`,
  ],
  [/\/proxy-agents\.js$/, () => `module.exports = require(__dirname + '/proxy-agents.cjs');`],
  // The commands have Node's ciphers.
  [/\/portable\.js$/, () => 'export const PORTABLE_CIPHERS = undefined;'],
  [/\/builtin\.js$/, () => 'export const builtin = (name) => require(name);'],
  // It has no CommonJS form to load on demand, so it gets a bundle of its own.
  [
    /^fast-png$/,
    () => `export const encode = (image) => require(__dirname + '/png-encoder.cjs').encode(image);`,
  ],
  [
    /^#multi-byte$/,
    () =>
      `export const multiByteReader = (name) => require(__dirname + '/multi-byte.cjs').multiByteReader(name);`,
  ],
  // A file with no kernels and no libopus in it starts in half the time. But a worker cannot read Yarn's zips.
  [
    /\/generated\/programs\/\w+\.js$/,
    (path) => `export const source = () => process.versions.pnp
        ? require(__dirname + '/generated/programs/${basename(path, '.js')}.cjs').source()
        : 'module.exports = require(' + JSON.stringify(__dirname + '/${basename(path, '.js')}-program.cjs') + ')';`,
  ],
  [
    /\/generated\/\w+\.js$/,
    (path) =>
      `export const binary = () => require('fs').readFileSync(__dirname + '/kernels/${basename(path, '.js')}.wasm');`,
  ],
];

/** The files in scripts/licences for packages that come without the text of their licence. */
const MISSING_LICENCES = {
  'opus-decoder': 'wasm-audio-decoders',
  '@wasm-audio-decoders/common': 'wasm-audio-decoders',
};

/** The C code in a package's WebAssembly, by its file in scripts/licences. musl is Emscripten's C library. */
const COMPILED_IN = {
  'opus-decoder': ['libopus', 'emscripten', 'musl'],
  '@wasm-audio-decoders/common': ['puff'],
};

const standIns = {
  name: 'stand-ins',
  setup(bundler) {
    for (const [filter, source] of STAND_INS) {
      bundler.onResolve({ filter }, ({ path, kind }) =>
        kind === 'entry-point' ? undefined : { path, namespace: 'stand-in', pluginData: source(path) },
      );
    }
    bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ pluginData }) => ({ contents: pluginData }));
  },
};

const COMMON = {
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  minify: true,
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
  // opus-decoder has a class for workers of its own, which is never used.
  alias: { '@eshaz/web-worker': 'node:events' },
};

const IN_PLACE = { allowOverwrite: true, bundle: true, format: 'esm', minify: true, metafile: true };

/** As text, with their kernels, so that they need no file and survive a user's bundler. */
export async function bundleForWorkers() {
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: byProgram((name) => [name, `src/node/programs/${name}.ts`]),
    write: false,
    alias: {
      ...COMMON.alias,
      '#multi-byte': './src/text/multi-byte.ts',
      '#opus-loader': './src/audio/codecs/opus/default-loader-node.ts',
    },
  });
  return outputFiles.map(({ path, text }) => [basename(path, '.cjs'), text]);
}

/** In place. The class for workers in opus-decoder needs `require`, which a user's ES bundle lacks, so it is left out. */
function bundleLibopus() {
  const path = 'dist/audio/codecs/opus/libopus-module.js';
  const withoutWorker = {
    name: 'without-worker',
    setup(bundler) {
      bundler.onLoad({ filter: /WebWorker\.js$|DecoderWorker\.js$/ }, () => ({
        contents: 'export default class {}',
      }));
    },
  };
  return build({ ...IN_PLACE, entryPoints: [path], outfile: path, plugins: [withoutWorker] });
}

/** In place. They get Node's modules by a call, since a user's bundler would move imports to the program's start. */
function bundleProxyAgents() {
  const path = 'dist/node/http/proxy-agents.js';
  const modules = {
    // It would print the credentials of requests, and it needs `require`.
    debug: 'export default () => () => {};',
    // Kerberos is not used, and its import of a native module breaks bundlers.
    'proxy-agent-negotiate': 'export function createNegotiateAuth() {}',
  };
  const replacing = {
    name: 'replacing',
    setup(bundler) {
      bundler.onResolve({ filter: /^[\w-]+$/ }, ({ path }) =>
        modules[path] || Module.isBuiltin(path) ? { path, namespace: 'replaced' } : undefined,
      );
      bundler.onLoad({ filter: /./, namespace: 'replaced' }, ({ path }) => ({
        contents: modules[path] ?? `module.exports = require('./builtin.js').builtin('node:${path}');`,
        resolveDir: 'dist/node',
      }));
    },
  };
  return build({ ...IN_PLACE, entryPoints: [path], outfile: path, platform: 'node', plugins: [replacing] });
}

export async function bundlePrograms() {
  const inPlace = await Promise.all([bundleLibopus(), bundleProxyAgents()]);
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const programs = {
    ...COMMON,
    external: LOADED_ON_DEMAND,
    plugins: [standIns],
    supported: { 'dynamic-import': false },
    define: { ARSD_VERSION: JSON.stringify(version) },
  };
  const results = await Promise.all([
    build({
      ...programs,
      entryPoints: {
        ...COMMANDS,
        ...byProgram((name) => [`${name}-program`, `dist/node/programs/${name}.js`]),
        'guess-encoding': 'dist/text/guess/guess-encoding.js',
      },
    }),
    build({
      ...COMMON,
      entryPoints: {
        ...byProgram((name) => [`generated/programs/${name}`, `dist/generated/programs/${name}.js`]),
        'multi-byte': 'dist/text/multi-byte-node.js',
        'proxy-agents': 'dist/node/http/proxy-agents.js',
        libopus: 'dist/audio/codecs/opus/libopus.js',
      },
    }),
    build({ ...COMMON, entryPoints: { 'png-encoder': 'fast-png' }, mainFields: ['module', 'main'] }),
  ]);
  rmSync('dist/cli', { recursive: true });
  writeLicences([
    'node_modules/iconv-lite',
    ...[...inPlace, ...results].flatMap(({ metafile }) => Object.keys(metafile.inputs)),
  ]);
  if (!Module.enableCompileCache) cacheBytecode();
}

function writeLicences(inputs) {
  const folders = new Set(
    inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const keptText = (name) => readFileSync(`scripts/licences/${name}.txt`, 'utf8');
  const texts = [...folders].sort().flatMap((folder) => {
    const name = folder.replace(/.*node_modules\//, '');
    const file = readdirSync(folder).find((each) => /^licen[sc]e/i.test(each));
    if (!file && !MISSING_LICENCES[name])
      throw new Error(`${name} has no licence text; add one to scripts/licences`);
    return [
      `${name}\n\n${file ? readFileSync(join(folder, file), 'utf8') : keptText(MISSING_LICENCES[name])}`,
      ...(COMPILED_IN[name] ?? []).map((part) => `${part}, compiled into ${name}\n\n${keptText(part)}`),
    ];
  });
  writeFileSync('dist/BUNDLED-LICENSES.txt', texts.join(`\n${'-'.repeat(80)}\n\n`));
}

/** For bin/launch.cjs. V8 compiles a function when it is first called, so the cache is taken after a typical run. */
function cacheBytecode() {
  const scratch = mkdtempSync(join(tmpdir(), 'arsd-build-'));
  const typicalRuns = {
    'arsd-extract': ['samples/demo.tar.xz', 'samples/demo.tar.gz', '-C', scratch],
    'arsd-mp3': ['info', 'samples/demo.mp3'],
    'arsd-audio': ['info', 'samples/demo.mp3'],
  };
  try {
    for (const [name, args] of Object.entries(typicalRuns)) {
      execFileSync(process.execPath, ['scripts/cache-bytecode.cjs', `dist/${name}.cjs`, ...args], {
        stdio: ['ignore', 'ignore', 'inherit'],
      });
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
