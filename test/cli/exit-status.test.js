// The exit status must tell what was done, whatever becomes of the output and whenever a signal comes.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { commandPath, run, scratch, start, treeOf } from '../support/disk.js';
import { beforeEachFsCall } from '../support/preload.js';
import { file, pax, tar } from '../support/tar.js';
import { IS_THOROUGH, slowTest } from '../support/thorough.js';

/** Its listing is several times what a pipe holds. */
const NAMES = Array.from({ length: 3000 }, (_, i) => `d/${String(i).padStart(200, '0')}`);
const MANY = tar(NAMES.map((name) => file(name, 'new')));

/** The writing end of a pipe that takes no more, and that nobody reads. */
function fullPipe() {
  const path = join(scratch(), 'pipe');
  spawnSync('mkfifo', [path]);
  const filler = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
  const descriptor = fs.openSync(path, 'w');
  onTestFinished(() => [filler, descriptor].forEach((each) => fs.closeSync(each)));
  expect(() => {
    for (;;) fs.writeSync(filler, Buffer.alloc(4096));
  }).toThrow(expect.objectContaining({ code: 'EAGAIN' }));
  return descriptor;
}

describe.skipIf(process.platform === 'win32')('on a Unix', () => {
  const intoHead = (args, cwd) =>
    spawnSync('sh', ['-c', `{ "$0" ${args}; echo $? >&2; } | head -1`, commandPath('arsd-extract')], {
      cwd,
      encoding: 'utf8',
    });

  test('extraction goes on when the reader of its listing leaves', () => {
    const cwd = scratch({ a: MANY, b: tar(file('last', 'x')) });
    expect(intoHead('-v a b -C out', cwd)).toMatchObject({
      stdout: 'd/'.concat('0'.repeat(200), '\n'),
      stderr: '0\n',
    });
    expect(treeOf(join(cwd, 'out')).last).toBe('x');
  });

  slowTest('so does a test', () => {
    const cwd = scratch({ cut: gzipSync(MANY).subarray(0, -100) });
    expect(intoHead('--test -v cut', cwd).stderr).toMatch(/truncated.*\n1\n$/);
  });

  test.runIf(IS_THOROUGH && fs.existsSync('/dev/full'))(
    'a listing that cannot be written is a failure, after the work is done',
    () => {
      const cwd = scratch({ a: MANY, b: tar(file('last', 'x')) });
      expect(intoHead('-v a b -C out >/dev/full', cwd).stderr).toMatch(/^.*no space left.*\n1\n$/);
      expect(treeOf(join(cwd, 'out')).last).toBe('x');
    },
  );

  describe.each([
    ['during the work', MANY],
    ['after the work', tar(file('only'))],
  ])('behind a reader that stalls %s', (_, archive) => {
    slowTest.each([
      ['SIGTERM', ['-v']],
      ['SIGHUP', ['--test', '-v']],
      ['SIGTERM', ['-t']],
    ])('%s is heard, with %j', async (signal, args) => {
      const node = beforeEachFsCall((fs, name, [descriptor]) => {
        if (name.startsWith('write') && descriptor === 1) fs.writeSync(2, 'writing');
      });
      const stdio = ['pipe', fullPipe(), 'pipe'];
      const child = start('arsd-extract', [...args, 'a'], { cwd: scratch({ a: archive }), node, stdio });
      expect(String(await once(child.stderr, 'data'))).toBe('writing');
      child.kill(signal);
      expect(await once(child, 'exit')).toEqual([null, signal]);
    });
  });

  test('a signal that comes after the merge is no failure', () => {
    const cwd = scratch({
      a: tar(file('d/first', 'new'), file('d/last', 'new')),
      'd/first': 'old',
      'd/last': 'old',
    });
    const node = beforeEachFsCall((fs) => {
      if (fs.readFileSync('d/last', 'utf8') === 'old') return;
      fs.writeSync(1, 'signal\n');
      process.kill(process.pid, 'SIGTERM');
    });
    expect(run('arsd-extract', ['a'], { cwd, node })).toMatchObject({
      status: 0,
      out: expect.stringContaining('signal'),
    });
    expect(treeOf(cwd)).toEqual({ a: expect.any(String), d: '/', 'd/first': 'new', 'd/last': 'new' });
  });
});

test('an owner that no system can have is told of by the entry', () => {
  const cwd = scratch({ a: tar(pax({ uid: 2 ** 33 }), file('odd')) });
  expect(run('arsd-extract', ['a', '--same-owner'], { cwd })).toMatchObject({
    status: 1,
    err: expect.stringMatching(/skipped "odd": its owner or group is 8589934592/),
  });
});
