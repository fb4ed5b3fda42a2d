// Where libopus comes from, and a runtime that cannot compile it.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/contents.js';
import { ROOT, scratch } from '../support/disk.js';
import { webmWith } from './floods.js';

const PROGRAM = `
  import { readFileSync } from 'node:fs';
  import { readAudio } from 'arsd';
  import { useOpus } from 'arsd/opus';
  useOpus();
  await readAudio(readFileSync(process.argv[1])).catch((error) => console.log(error.name, error.code));`;

describe.each([
  ['is forbidden', `WebAssembly.compile = async () => { throw new WebAssembly.CompileError('forbidden'); };`],
  ['is absent', 'delete globalThis.WebAssembly;'],
])('where compiling %s', (_, setUp) => {
  function run(...args) {
    const folder = scratch({ 'a.webm': webmWith(''), 'set-up.cjs': setUp });
    const inFolder = (arg) => (/^a\.\w+$/.test(arg) ? join(folder, arg) : arg);
    return spawnSync(process.execPath, ['-r', join(folder, 'set-up.cjs'), ...args.map(inFolder)], {
      cwd: ROOT,
      encoding: 'utf8',
    });
  }

  test('the library gives UNSUPPORTED', () => {
    expect(run('--input-type=module', '-e', PROGRAM, 'a.webm')).toMatchObject({
      status: 0,
      stdout: 'DecodeError UNSUPPORTED\n',
    });
  });

  test('the command says why', () => {
    const { stderr } = run('bin/arsd-audio.cjs', 'decode', 'a.webm', '-o', 'a.wav');
    expect(stderr).toMatch(/^arsd-audio: .*decoding Opus needs WebAssembly.*\n$/);
  });
});

describe('the core entry point decodes Opus from bytes', () => {
  const program = (setUp) => `
    import { readFileSync } from 'node:fs';
    import { readAudio, readAudioInfo } from 'arsd';
    ${setUp}
    const bytes = readFileSync(0);
    readAudioInfo(bytes)
      .then(({ samples }) => (console.log(samples), readAudio(bytes)))
      .then(({ samples }) => console.log(samples.length / 2), (error) => console.log(error.code, error.message));`;
  const outputOf = (...args) =>
    spawnSync(process.execPath, args, { cwd: ROOT, input: fixture('tone.opus'), encoding: 'utf8' }).stdout;

  test('under Node, with no call before', () => {
    expect(outputOf('--input-type=module', '-e', program(''))).toBe('48017\n48017\n');
  });

  test.each([
    ['for Node', 'node', '', /^48017\n48017\n$/],
    [
      'for a browser, after useOpus',
      'browser',
      `import { useOpus } from 'arsd/opus'; useOpus();`,
      /^48017\n48017\n$/,
    ],
    ['for a browser, or says what is missing', 'browser', '', /^48017\nUNSUPPORTED .*useOpus/],
  ])('in a bundle %s', (_, platform, setUp, expected) => {
    const outfile = join(scratch(), 'bundle.cjs');
    const stdin = { contents: program(setUp), resolveDir: ROOT };
    buildSync({ stdin, bundle: true, platform, format: 'cjs', external: ['node:fs'], outfile });
    expect(outputOf(outfile)).toMatch(expected);
  });
});
