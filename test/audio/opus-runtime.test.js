// Opus on a runtime that cannot compile libopus.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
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
