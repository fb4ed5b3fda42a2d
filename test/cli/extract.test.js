import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fixture, TEXT } from '../fixtures/contents.js';
import { concat, noise, withByteFlipped } from '../support/bytes.js';
import { xz } from '../support/compress.js';
import {
  commandPath,
  HAS_TERMINAL,
  IS_ROOT,
  onTerminal,
  ROOT,
  run,
  scratch,
  start,
  treeOf,
  until,
  HAS_UNIX_FILES,
  unixTest,
} from '../support/disk.js';
import { directory, file, hardLink, symlink, tar } from '../support/tar.js';
import { slowTest } from '../support/thorough.js';
import { zip } from '../support/zip.js';

const TAR = tar(
  directory('top'),
  file('top/a.txt', 'one\n'),
  file('top/b.csv', 'two\n', { mode: 0o4750 }),
  HAS_UNIX_FILES ? symlink('top/l', 'a.txt') : file('top/l', '-> a.txt'),
);
const TREE = { top: '/', 'top/a.txt': 'one\n', 'top/b.csv': 'two\n', 'top/l': '-> a.txt' };
const LARGE = gzipSync(tar(file('first', 'x'), file('second', noise(900_000))));

function extract(content, args = [], options = {}) {
  const cwd = scratch({ in: content });
  const result = run('arsd-extract', ['in', '-C', 'out', ...args], { cwd, ...options });
  return { ...result, cwd, tree: fs.existsSync(join(cwd, 'out')) ? treeOf(join(cwd, 'out')) : undefined };
}

slowTest('extracts by content, from a file or standard input, without a word', async () => {
  for (const input of [TAR, gzipSync(TAR), await xz(TAR)]) {
    expect(extract(input)).toMatchObject({ status: 0, out: '', err: '', tree: TREE });
    const cwd = scratch();
    expect([run('arsd-extract', ['-'], { cwd, input }).status, treeOf(cwd)]).toEqual([0, TREE]);
  }
});

unixTest('a zip on standard input keeps its symlinks', () => {
  const cwd = scratch();
  run('arsd-extract', ['-'], { cwd, input: fixture('unix.zip') });
  expect(treeOf(cwd)['tree/link']).toBe('-> run.sh');
});

test.each([
  [['--list'], { out: 'top/\ntop/a.txt\ntop/b.csv\ntop/l\n', tree: undefined }],
  [
    ['-tv', '--include', '*.csv'],
    { out: expect.stringMatching(/^-rwsr-x--- 0\/0 +4 2001-09-0\d \d\d:\d\d top\/b.csv\n$/) },
  ],
  [['--test'], { out: '', tree: undefined }],
  [['-O'], { out: 'one\ntwo\n', tree: undefined }],
  [['-O', '--raw'], { out: TAR.toString() }],
  [
    ['-v', '--strip-components', '1', '--exclude', 'l', '--exclude', '*.csv'],
    { out: 'a.txt\n', tree: { 'a.txt': 'one\n' } },
  ],
  [['--max-output', '1K', '--threads', '1'], { tree: TREE }],
])('%j', (args, expected) =>
  expect(extract(gzipSync(TAR), args)).toMatchObject({ status: 0, err: '', ...expected }),
);

slowTest.each([['--list'], ['--test'], ['-q']])('--json with %s prints an object for each entry', (mode) => {
  const entries = extract(TAR, ['--json', mode]).out.trim().split('\n').map(JSON.parse);
  expect(entries).toHaveLength(4);
  expect(entries[3]).toEqual({
    ...{
      name: 'top/l',
      rawName: btoa('top/l'),
      type: 'symlink',
      size: 0,
      mode: 0o644,
      mtime: '2001-09-09T01:46:40.000Z',
    },
    ...{ linkTarget: 'a.txt', uid: 0, gid: 0, ownerName: '', groupName: '', pax: {} },
  });
});

test('names are printed as text, in the encoding that is given', () => {
  const archive = tar(file('a\x1b[2J\n\u009b'), file(Buffer.of(0xe0)), file('../\x1b'));
  expect(extract(archive, ['-t']).out).toBe('a\\x1b[2J\\n\\x9b\n\\xe0\n../\\x1b\n');
  expect(extract(archive, ['-t', '--encoding', 'cp1251']).out).toContain('а');
  const { out, err } = extract(archive, ['--json', '--encoding', 'cp1251']);
  expect([...(out + err)].filter((char) => '\x1b\u009b'.includes(char))).toEqual([]);
});

test.each([
  ['cut', LARGE.subarray(0, 500_000), [], /truncated.*"second"/],
  ['damaged', withByteFlipped(LARGE, -6), [], /checksum/],
  ['damaged, under --test', withByteFlipped(LARGE, -6), ['--test'], /checksum/],
  ['an error page', '<html>', [], /HTML page/],
  ['too large', LARGE, ['--max-output', '100k'], /--max-output/],
  ['without a match', TAR, ['--include', 'nothing'], /no entry matches/],
])('a file that is %s gives one line and changes nothing', (_, content, args, cause) => {
  const { status, err, tree } = extract(content, args);
  expect([status, tree]).toEqual([1, undefined]);
  expect(err).toMatch(/^arsd-extract: in: .*\n$/);
  expect(err).toMatch(cause);
});

slowTest('a missing file does not stop the next', () => {
  const cwd = scratch({ 'b.tar': TAR });
  expect(run('arsd-extract', ['a.tar', 'b.tar'], { cwd })).toMatchObject({
    status: 1,
    err: 'arsd-extract: a.tar: no such file or directory\n',
  });
  expect(treeOf(cwd)).toMatchObject(TREE);
});

unixTest('an unsafe entry is named, the rest is extracted, and the status is 1', () => {
  const archive = tar(symlink('etc', '/etc'), file('a'));
  expect(extract(archive, ['-q'])).toMatchObject({
    status: 1,
    err: expect.stringMatching(/skipped "etc".*--allow-external-links/),
    tree: { a: '' },
  });
  expect(extract(archive, ['--allow-external-links'])).toMatchObject({ status: 0, tree: { etc: '-> /etc' } });
});

slowTest('-k and --keep-partial', () => {
  const { cwd, ...partial } = extract(LARGE.subarray(0, 500_000), ['--keep-partial']);
  expect(partial).toMatchObject({
    status: 1,
    err: expect.stringMatching(/unverified/),
    tree: { first: 'x' },
  });
  expect(
    run('arsd-extract', ['-', '-k', '-C', 'out'], { cwd, input: tar(file('first', 'new'), file('more')) })
      .status,
  ).toBe(0);
  expect(treeOf(join(cwd, 'out'))).toEqual({ first: 'x', more: '' });
});

slowTest.each([
  [[]],
  [['--nonsense', 'a']],
  [['-t', '-O', 'a']],
  [['--threads', '0', 'a']],
  [['--encoding', 'x', 'a']],
  [['--max-output', 'much', 'a']],
])('%j is wrong usage', (args) =>
  expect(run('arsd-extract', args)).toMatchObject({
    status: 2,
    out: '',
    err: expect.stringMatching(/--help/),
  }),
);

slowTest('without WebAssembly, gzip goes through pako, and xz says why it cannot run', async () => {
  const node = ['--jitless'];
  expect(extract(gzipSync(TAR), [], { node })).toMatchObject({ status: 0, tree: TREE });
  expect(extract(gzipSync(TEXT), ['-O'], { node }).bytes.equals(TEXT)).toBe(true);
  expect(extract(withByteFlipped(gzipSync(TAR), -6), [], { node }).err).toMatch(/checksum/);
  expect(extract(await xz(TAR), [], { node })).toMatchObject({
    status: 1,
    err: expect.stringMatching(/xz needs WebAssembly/),
  });
});

describe.skipIf(process.platform === 'win32')('on a Unix', () => {
  const shell = (line, cwd) =>
    spawnSync('sh', ['-c', line, commandPath('arsd-extract')], { cwd, encoding: 'utf8' });

  slowTest('| head ends it quietly', () => {
    expect(shell('{ "$0" -O in; echo $? >&2; } | head -c 1', scratch({ in: LARGE }))).toMatchObject({
      stdout: 'x',
      stderr: '0\n',
    });
  });

  test('a disk that takes no more leaves the target as it was', () => {
    const cwd = scratch({ in: LARGE, 'out/first': 'old' });
    expect(shell('ulimit -f 100; "$0" in -C out', cwd)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^arsd-extract: in: cannot write ".*out\/second": file too large\n$/),
    });
    expect(treeOf(join(cwd, 'out'))).toEqual({ first: 'old' });
  });

  slowTest.each(['SIGINT', 'SIGTERM', 'SIGKILL'])(
    '%s leaves the target as it was, and the next run works',
    async (signal) => {
      const cwd = scratch({ first: 'old' });
      const child = start('arsd-extract', ['-'], { cwd });
      child.stdin.write(LARGE.subarray(0, 500_000));
      await until(() => fs.readdirSync(cwd).length > 1);
      child.kill(signal);
      expect(await once(child, 'exit')).toEqual([null, signal]);
      expect(fs.readdirSync(cwd).sort()).toEqual([
        ...(signal === 'SIGKILL' ? [expect.stringMatching(/^\.arsd-staging-/)] : []),
        'first',
      ]);
      expect(treeOf(cwd).first).toBe('old');
      expect([run('arsd-extract', ['-'], { cwd, input: LARGE }).status, treeOf(cwd).first]).toEqual([0, 'x']);
    },
  );

  slowTest(
    'a user who is not root fills read-only directories twice, and is told of an unwritable target',
    () => {
      const NOBODY = 65534;
      const cwd = scratch({
        in: tar(
          directory('d', { mode: 0o555 }),
          directory('d/e', { mode: 0o500 }),
          file('d/e/f', 'x', { mode: 0o400 }),
        ),
      });
      // That user may not be able to reach the project.
      for (const part of ['bin', 'dist']) fs.cpSync(join(ROOT, part), join(cwd, part), { recursive: true });
      fs.mkdirSync(join(cwd, 'locked'), 0o555);
      if (IS_ROOT) fs.chownSync(cwd, NOBODY, NOBODY);
      const asUser = (target) =>
        spawnSync(process.execPath, ['bin/arsd-extract.cjs', 'in', '-C', target], {
          cwd,
          encoding: 'utf8',
          uid: IS_ROOT ? NOBODY : undefined,
        });
      for (let i = 0; i < 2; i++) expect(asUser('out')).toMatchObject({ status: 0, stderr: '' });
      expect([treeOf(join(cwd, 'out'))['d/e/f'], fs.statSync(join(cwd, 'out/d/e')).mode & 0o777]).toEqual([
        'x',
        0o500,
      ]);
      expect(asUser('locked')).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/^arsd-extract: in: cannot write ".*locked": permission denied\n$/),
      });
    },
  );
});

describe.runIf(HAS_TERMINAL)('on a terminal', () => {
  const [HIDE_CURSOR, SHOW_CURSOR, GREEN] = ['\x1b[?25l', '\x1b[?25h', '\x1b[32m'];

  slowTest('it shows progress and a summary, in colour unless NO_COLOR is set', () => {
    const cwd = scratch({ in: LARGE });
    const { screen } = onTerminal('arsd-extract', '"$0" in', { cwd });
    expect(screen).toMatch(/\d+%.*B\/s.*left[^]*extracted 2 entries \(2 files, 878.9 KiB\) to \. /);
    expect(screen).toContain(GREEN);
    expect(onTerminal('arsd-extract', '"$0" in', { cwd, env: { NO_COLOR: '1' } }).screen).not.toContain(
      GREEN,
    );
    expect(onTerminal('arsd-extract', '"$0" -q in', { cwd }).screen).toBe('');
  });

  slowTest('the cursor comes back after an interrupt', () => {
    const cwd = scratch({ in: LARGE });
    const line =
      'mkfifo p; "$0" p & exec 3>p; head -c 500000 in >&3; until grep -qsF "[?25l" screen; do sleep 0.1; done; kill -INT $!; wait; touch ended';
    const typist = 'until test -e ended; do sleep 0.1; done';
    const { screen } = onTerminal('arsd-extract', line, { cwd, typist });
    expect(screen).toContain(HIDE_CURSOR);
    expect(screen.lastIndexOf(SHOW_CURSOR)).toBeGreaterThan(screen.lastIndexOf(HIDE_CURSOR));
  });
});

slowTest('-O says so when the content of a hard link is under a name that was not chosen', () => {
  const { status, err } = extract(tar(file('a', 'x'), hardLink('b', 'a')), ['-O', '--include', 'b']);
  expect([status, err]).toEqual([1, expect.stringMatching(/stored under "a"/)]);
});

slowTest.each([
  ['-xzf', 'in'],
  ['-xJf', 'in'],
  ['-xjf', 'in'],
  ['--zstd', '-xf', 'in'],
  ['--extract', '--file=in'],
])('%s works as it is typed for tar', (...args) => {
  const cwd = scratch({ in: gzipSync(TAR) });
  expect([run('arsd-extract', [...args, '-C', 'out'], { cwd }).status, treeOf(join(cwd, 'out'))]).toEqual([
    0,
    TREE,
  ]);
});

slowTest('a member that is given as tar takes it gets a hint', () => {
  expect(run('arsd-extract', ['in', 'top/a.txt'], { cwd: scratch({ in: TAR }) })).toMatchObject({
    status: 1,
    err: expect.stringMatching(/use --include\n$/),
  });
});

slowTest('joined tars fail until -i is given', () => {
  const joined = concat(tar(file('a')), tar(file('b')));
  for (const args of [[], ['-t']])
    expect(extract(joined, args)).toMatchObject({
      status: 1,
      err: expect.stringMatching(/use --ignore-zeros/),
    });
  expect(extract(joined, ['-i'])).toMatchObject({ status: 0, err: '', tree: { a: '', b: '' } });
});

test('--max-window sets that limit, and messages name flags even beside a name that looks like an option', async () => {
  const archive = await xz(TAR);
  expect(extract(archive, ['--max-window', '1K']).err).toMatch(/; raise --max-window\n$/);
  expect(extract(archive, ['--max-window', '1M']).status).toBe(0);
  expect(extract(tar(file('limits.maxOutputBytes', 'xy')), ['--max-output', '1']).err).toMatch(
    /raise --max-output \(at "limits.maxOutputBytes"\)/,
  );
});

slowTest("a zip's code page is guessed, and the command says how that went", () => {
  const named = (...names) => zip(names.map((name) => ({ name: Buffer.from(name, 'hex'), host: 0 })));
  const chinese = named('d7cac1cf2fc4bfc2bc', 'cdbcc6ac', 'cbb5c3f7');
  expect(extract(chinese, ['-t'])).toMatchObject({
    out: '资料/目录\n图片\n说明\n',
    err: expect.stringMatching(/^.*guessed.*gbk.*\n$/),
  });
  expect(extract(named('9b', '619b'))).toMatchObject({
    status: 0,
    err: expect.stringMatching(/^.*unknown code page.*--encoding.*\n$/),
  });
  expect(extract(named('9b'), ['--encoding', 'cp850'])).toMatchObject({ err: '', tree: { ø: '' } });
  expect(extract(zip([{ name: 'Grüße' }]))).toMatchObject({ err: '', tree: { Grüße: '' } });
});

slowTest('an encrypted member stops neither a listing nor the others', () => {
  const archive = zip([
    { name: 'secret', body: 'x', flags: 1 },
    { name: 'open', body: 'y' },
  ]);
  expect(extract(archive, ['-t'])).toMatchObject({ status: 0, out: 'secret\nopen\n' });
  expect(extract(archive)).toMatchObject({
    status: 1,
    err: expect.stringMatching(/"secret".*encrypted/),
    tree: { open: 'y' },
  });
  expect(extract(archive, ['-O'])).toMatchObject({ status: 1, out: 'y' });
});

slowTest('an edit of the bundle takes effect, even if it keeps the length', () => {
  const cwd = scratch();
  for (const part of ['bin', 'dist']) fs.cpSync(join(ROOT, part), join(cwd, part), { recursive: true });
  const help = () =>
    spawnSync(process.execPath, ['bin/arsd-extract.cjs', '--help'], { cwd, encoding: 'utf8' }).stdout;
  const bundle = join(cwd, 'dist/arsd-extract.cjs');
  expect(help()).toContain('list the entries');
  fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replace('list the entries', 'LIST THE ENTRIES'));
  expect(help()).toContain('LIST THE ENTRIES');
});

test('an input that stops without ending is no success', () => {
  const cwd = scratch({
    'drop.cjs': `process.stdin[Symbol.asyncIterator] = () => ({ next: () => new Promise(() => {}) });`,
  });
  expect(run('arsd-extract', ['-'], { cwd, node: ['-r', './drop.cjs'] })).toMatchObject({
    status: 1,
    err: expect.stringMatching(/unfinished/),
  });
});
