// Installs the packed tarball, and uses it as people do on other runtimes and through other tools.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/contents.js';
import { concat, noise, sha256 } from '../support/bytes.js';
import { xzBlocks } from '../support/compress.js';
import { ROOT, scratch, treeOf } from '../support/disk.js';
import { directory, file, pax, symlink, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';
import { bun, deno, install, nodeVersion, windowsNode } from './tools.js';

const FILES = Array.from({ length: 600 }, (_, i) => ({ name: `f${1000 + i}`, body: noise(40 * i, i) }));
const TAR = tar(FILES.map(({ name, body }) => file(name, body)));
const DIGEST = sha256(concat(FILES.map(({ body }) => body)));
const FOUND = {
  workers: true,
  warnings: [],
  digests: Array(4).fill(DIGEST),
  tarBytes: TAR.length,
  text: '갂',
  samples: 264_600,
};
const INPUTS = {
  'large.txz': await xzBlocks(TAR, 1_000_000),
  'large.zip': zip(FILES),
  // A file of this size is waited for until the workers have started.
  'huge.zip': zip([{ name: 'huge', body: Buffer.alloc(40 * 2 ** 20), method: 0 }]),
  'long.mp3': concat(Array(300).fill(fixture('cbr.mp3'))),
  'demo.mp3': fs.readFileSync(join(ROOT, 'samples/demo.mp3')),
  'program.mjs': fs.readFileSync(new URL('program.js', import.meta.url)),
  'types.ts': fs.readFileSync(new URL('types.ts', import.meta.url)),
};
const EXTRACT = 'node_modules/arsd/bin/arsd-extract.cjs';
const MP3 = 'node_modules/arsd/bin/arsd-mp3.cjs';

const project = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'arsd-user-')));
let tarball;
let outputs = 0;
const newOutput = () => `out${outputs++}`;

function exec(command, args, cwd = project, env = {}) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, ...env },
    timeout: 300_000,
  });
  return { status, stdout, stderr };
}

beforeAll(() => {
  for (const [name, content] of Object.entries({ ...INPUTS, 'package.json': '{}' }))
    fs.writeFileSync(join(project, name), content);
  const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', project], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  tarball = join(project, packed.trim());
  execFileSync('npm', ['install', '--no-audit', tarball], { cwd: project, stdio: 'pipe' });
});
afterAll(() => fs.rmSync(project, { recursive: true }));

function expectProgramToWork({ status, stdout, stderr }) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(JSON.parse(stdout)).toEqual(FOUND);
}

function expectCommandsToWork(runExtract, runMp3, cwd = project) {
  const quiet = { status: 0, stderr: '' };
  for (const name of ['large.txz', 'large.zip']) {
    const output = newOutput();
    expect(runExtract([name, '-C', output, '--threads', '2'])).toMatchObject(quiet);
    expect(sha256(concat(FILES.map(({ name }) => fs.readFileSync(join(cwd, output, name)))))).toBe(DIGEST);
  }
  expect(runExtract(['demo.mp3']).status).toBe(1);
  const wav = `${newOutput()}.wav`;
  expect(runMp3(['decode', 'long.mp3', '-o', wav, '--threads', '2'])).toMatchObject(quiet);
  expect(fs.statSync(join(cwd, wav)).size).toBe(44 + 300 * 30_000 * 4);
  expect(runMp3(['info', 'demo.mp3']).stdout).toContain('Arpeggio');
  expect(runMp3(['waveform', 'demo.mp3', '--spectrogram', '-o', `${newOutput()}.png`])).toMatchObject(quiet);
}

describe.each([
  ['the oldest Node', () => [nodeVersion('20.0.0')]],
  ['the newest Node', () => [nodeVersion('latest')]],
  ['Bun', () => [bun()]],
  ['Deno', () => [deno(), 'run', '-A']],
])('%s', (_, find) => {
  const runtime = (...args) => {
    const [command, ...flags] = find();
    return exec(command, [...flags, ...args], project, { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' });
  };

  test('runs the library', () => expectProgramToWork(runtime('program.mjs', newOutput())));

  test('runs the commands', () =>
    expectCommandsToWork(
      (args) => runtime(EXTRACT, ...args),
      (args) => runtime(MP3, ...args),
    ));

  test.each(['<(cat large.txz)', '- < <(cat large.zip)'])('extracts %s', (input) => {
    const output = newOutput();
    const line = `"$@" -C ${output} ${input}`;
    expect(
      exec('bash', ['-c', line, 'bash', ...find(), EXTRACT], project, { DENO_NO_UPDATE_CHECK: '1' }),
    ).toMatchObject({ status: 0, stderr: '' });
    expect(fs.readdirSync(join(project, output))).toHaveLength(FILES.length);
  });
});

describe("under Node's permission model", () => {
  const restricted = (flags, ...args) => {
    const line = '"$@" >/dev/null';
    const node = [
      nodeVersion('latest'),
      '--no-warnings',
      '--permission',
      `--allow-fs-read=${project}`,
      `--allow-fs-write=${project}`,
    ];
    return exec('sh', ['-c', line, 'sh', ...node, ...flags, EXTRACT, ...args]);
  };

  test('extraction keeps times, and says once that it has no threads', () => {
    const output = newOutput();
    expect(restricted([], 'large.txz', 'large.zip', '-C', output, '--threads', '2')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^.*threads cannot start.*\n$/),
    });
    expect(fs.statSync(join(project, output, 'f1001')).mtime.getFullYear()).toBe(2020);
  });

  test('workers run where they are allowed', () => {
    expect(restricted(['--allow-worker'], 'large.zip', '-C', newOutput(), '--threads', '2')).toMatchObject({
      status: 0,
      stderr: '',
    });
  });

  test('a listing can be discarded', () =>
    expect(restricted([], '-t', 'large.zip')).toMatchObject({ status: 0, stderr: '' }));
});

test("Yarn's Plug'n'Play runs the library and the commands", () => {
  const cwd = scratch({
    ...INPUTS,
    'yarn.lock': '',
    'package.json': JSON.stringify({ dependencies: { arsd: `file:${tarball}` } }),
  });
  const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).trim();
  const env = {
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    YARN_ENABLE_TELEMETRY: '0',
    YARN_GLOBAL_FOLDER: join(cwd, '.global'),
  };
  const yarn = (...args) =>
    exec(
      process.execPath,
      [join(install('@yarnpkg/cli-dist@4'), '@yarnpkg/cli-dist/bin/yarn.js'), ...args],
      cwd,
      env,
    );
  expect(yarn('install')).toMatchObject({ status: 0 });
  expectProgramToWork(yarn('node', 'program.mjs', newOutput()));
  expectCommandsToWork(
    (args) => yarn('arsd-extract', ...args),
    (args) => yarn('arsd-mp3', ...args),
    cwd,
  );
});

describe('a bundle builds without a warning, and runs with its threads far from node_modules', () => {
  const runAlone = (bundle) => {
    const cwd = scratch({ ...INPUTS, [bundle]: fs.readFileSync(join(project, bundle)) });
    expectProgramToWork(exec(process.execPath, [bundle, 'out'], cwd));
  };

  test('webpack', () => {
    const webpack = join(install('webpack', 'webpack-cli'), 'webpack/bin/webpack.js');
    const flags = [
      '--mode=production',
      '--target=node',
      '--output-path=.',
      '--output-filename=webpack.cjs',
      '--fail-on-warnings',
    ];
    expect(exec(process.execPath, [webpack, './program.mjs', ...flags])).toMatchObject({
      status: 0,
      stderr: '',
    });
    runAlone('webpack.cjs');
  });

  test.each([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ])('esbuild, as %s', (format, suffix) => {
    const flags = [
      '--bundle',
      '--platform=node',
      `--format=${format}`,
      `--outfile=esbuild.${suffix}`,
      '--log-level=warning',
    ];
    expect(exec(join(ROOT, 'node_modules/.bin/esbuild'), ['program.mjs', ...flags])).toMatchObject({
      status: 0,
      stderr: '',
    });
    runAlone(`esbuild.${suffix}`);
  });
});

test.each([
  ['5.0', 'es2022', 'node10'],
  ['5.0', 'es2022,dom', 'bundler'],
  ['5.9', 'es2022', 'bundler'],
  ['5.9', 'es2022,dom', 'node10'],
])(
  'TypeScript %s compiles a user with the libraries %s, resolving as %s',
  (version, libraries, resolution) => {
    const modules = install(`typescript@${version}`, `@types/node@${version === '5.0' ? '20.16.11' : '20'}`);
    fs.writeFileSync(
      join(project, 'audio.ts'),
      `import { decodeMp3 } from 'arsd';
     export async function play(to: AudioBuffer) { for await (const { samples } of decodeMp3([])) to.copyToChannel(samples, 0); }`,
    );
    const flags = [
      '--noEmit',
      '--strict',
      '--target',
      'es2022',
      '--module',
      'es2022',
      '--moduleResolution',
      resolution,
      '--lib',
      libraries,
    ];
    const sources = ['types.ts', ...(libraries.includes('dom') ? ['audio.ts'] : [])];
    const types = libraries.includes('dom')
      ? []
      : ['--typeRoots', join(modules, '@types'), '--types', 'node'];
    expect(
      exec(process.execPath, [join(modules, 'typescript/bin/tsc'), ...flags, ...types, ...sources]),
    ).toMatchObject({ status: 0, stdout: '' });
  },
);

test('Jest runs it with the lines in the docs', () => {
  const line = /^NODE_OPTIONS=(\S+) npx jest$/m.exec(
    fs.readFileSync(join(ROOT, 'docs/platforms.md'), 'utf8'),
  );
  fs.writeFileSync(
    join(project, 'user.test.js'),
    `test('arsd', async () => {
       const { extract } = await import('arsd/node');
       expect((await extract('large.zip', 'jest', { threads: 2 })).written).toHaveLength(${FILES.length});
     });`,
  );
  const jest = join(install('jest'), 'jest/bin/jest.js');
  expect(exec(process.execPath, [jest, 'user.test.js'], project, { NODE_OPTIONS: line[1] })).toMatchObject({
    status: 0,
  });
});

describe('Node for Windows, under Wine', () => {
  const windows = (...args) => windowsNode(args, project);
  const extractEntries = (entries, ...args) => {
    const output = newOutput();
    fs.writeFileSync(join(project, `${output}.tar`), tar(entries));
    return {
      ...windows(EXTRACT, `${output}.tar`, '-C', output, ...args),
      tree: treeOf(join(project, output)),
    };
  };

  test('runs the library', () => expectProgramToWork(windows('program.mjs', newOutput())));

  test('runs the commands', () =>
    expectCommandsToWork(
      (args) => windows(EXTRACT, ...args),
      (args) => windows(MP3, ...args),
    ));

  test('the commands expand wildcards, and NUL discards', () => {
    expect(windows(EXTRACT, '-t', '.\\LARGE.*', '--include', 'f1001').stdout).toBe('f1001\nf1001\n');
    expect(windows(MP3, 'decode', 'dem?.mp3', '-o', 'NUL')).toMatchObject({ status: 0, stderr: '' });
    expect(windows(MP3, 'waveform', 'dem?.mp3', '-o', 'nul')).toMatchObject({ status: 0, stderr: '' });
    expect(fs.readdirSync(project).filter((name) => /^nul/i.test(name))).toEqual([]);
  });

  test('a glob may have backslashes', () => {
    expect(extractEntries([file('d/sub/a'), file('d/b')], '--include', 'd\\sub').tree).toEqual({
      d: '/',
      'd/sub': '/',
      'd/sub/a': '',
    });
  });

  test('what Windows cannot have is skipped, and the rest is extracted', () => {
    const entries = [
      file('n'.repeat(300)),
      file('a:b'),
      symlink('link', 'ok'),
      directory('d'),
      pax({ mtime: -2e10 }),
      file('ok', 'x'),
    ];
    const { status, stderr, tree } = extractEntries(entries);
    expect([status, tree]).toEqual([1, { d: '/', ok: 'x' }]);
    for (const cause of [/too long/, /"a:b".*Windows/, /"link".*cannot make symlinks/])
      expect(stderr).toMatch(cause);
  });
});
