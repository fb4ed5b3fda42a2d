import { statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { IS_ROOT, run, scratch, treeOf, unixTest } from '../support/disk.js';
import { file, tar } from '../support/tar.js';

const A = gzipSync(tar(file('a', 'a', { mode: 0o666, mtime: 1000, uid: 1234 })));
const INPUTS = {
  'a.tgz': A,
  'Code.tgz': A,
  '-a.tgz': A,
  'b.tar': tar(file('b', 'b')),
  'x.gz': gzipSync('x'),
  'deep.tar': tar(['top/a.txt', 'top/sub/b.txt', 'top/sub/c.md', 'sub/d'].map((name) => file(name, 'x'))),
};

/** `made` has the files that the line wrote. */
function typed(line) {
  const cwd = scratch(INPUTS);
  const outcome = run('arsd-extract', line.split(' '), { cwd, input: tar(file('piped', 'x')) });
  const made = Object.keys(treeOf(cwd)).filter(
    (path) => !(path in INPUTS) && statSync(join(cwd, path)).isFile(),
  );
  return { ...outcome, cwd, made: made.sort() };
}

test.each([
  ['-xzf- -C out', ['out/piped']],
  ['-xf- a.tgz -C out', ['out/a', 'out/piped']],
  ['-xzfa.tgz -Cout', ['out/a']],
  ['-xfCode.tgz', ['a']],
  ['-xf-a.tgz --file=-a.tgz', ['a']],
  ['-xfz a.tgz', ['a']],
  ['-xfC out a.tgz', ['out/a']],
  ['-pxzf a.tgz --directory=out', ['out/a']],
  ['-C out -- -a.tgz', ['out/a']],
  ['-x -pv -f a.tgz', ['a']],
  ['-xf deep.tar --strip=2 --include *.md', ['c.md']],
  ['-xf deep.tar --strip 2 --include *.md', ['c.md']],
  ['a.tgz -C out b.tar', ['out/a', 'out/b']],
  ['-C out a.tgz b.tar', ['out/a', 'out/b']],
  ['-C one -C two a.tgz', ['two/a']],
  ['-C one a.tgz x.gz -C two b.tar', ['one/a', 'one/x', 'two/b']],
  ['-xf a.tgz -C one -xf b.tar -C two', ['one/a', 'two/b']],
  ['-C one x.gz -C two ./x.gz', ['one/x', 'two/x']],
  ['--password -C a.tgz --exclude -pq', ['a']],
  ['-xf deep.tar --wildcards top/*.txt', ['top/a.txt', 'top/sub/b.txt']],
  ['--wildcards sub -xf deep.tar -C out', ['out/sub/d']],
  ['deep.tar --wildcards --strip=1 */s?b --exclude *.md', ['sub/b.txt']],
  ['--wildcards -xf deep.tar --include *.md', ['top/sub/c.md']],
])('%s writes %j', (line, made) => expect(typed(line)).toMatchObject({ status: 0, err: '', made }));

test('--wildcards chooses what is listed, and a pattern without a match is an error', () => {
  expect(typed('-tf deep.tar --wildcards *.md').out).toBe('top/sub/c.md\n');
  expect(typed('-xf deep.tar --wildcards c.md')).toMatchObject({
    status: 1,
    err: expect.stringContaining('no entry matches "c.md"'),
    made: [],
  });
});

test.each([
  ['a.tgz -C one b.tar -C two x.gz', /which -C/],
  ['-C one a.tgz -C two', /which -C/],
  ['-xf deep.tar --wildcards -C one top -C two sub', /only one -C/],
  ['-x- a.tgz -C out', /unknown option/],
  ['-x1 a.tgz', /unknown option '-1'/],
  ['a.tgz -C', /argument missing/],
])('%s is wrong usage', (line, message) =>
  expect(typed(line)).toMatchObject({ status: 2, err: expect.stringMatching(message), made: [] }),
);

test.each(['-pSECRET', '-pCat', '-pfoo', '-pkit', '-pxxx', '-ph', '-xpSECRET'])(
  '%s may be a password, so it is neither shown nor taken for flags',
  (word) =>
    expect(typed(`a.tgz ${word}`)).toMatchObject({
      status: 2,
      out: '',
      err: 'arsd-extract: -p takes no value: give a password with --password, and other flags apart from -p\n',
      made: [],
    }),
);

describe('attributes', () => {
  const statsAfter = (flags) => statSync(join(typed(`${flags} a.tgz`).cwd, 'a'));

  unixTest.each([
    ['-xpf', 0o666],
    ['--preserve-permissions', 0o666],
    ['-p --no-same-permissions', 0o644],
    ['-xf', 0o644],
  ])('%s decides whether the umask applies', (flags, mode) => {
    const umask = process.umask(0o022);
    onTestFinished(() => void process.umask(umask));
    expect(statsAfter(flags).mode & 0o777).toBe(mode);
  });

  test('-m leaves out the stored time', () => {
    expect(statsAfter('-xf').mtimeMs).toBe(1_000_000);
    expect(statsAfter('-xmf').mtimeMs).toBeGreaterThan(1_000_000);
  });

  test.runIf(IS_ROOT)('the last of --same-owner and --no-same-owner holds', () => {
    expect(statsAfter('--no-same-owner --same-owner').uid).toBe(1234);
    expect(statsAfter('--same-owner --no-same-owner').uid).toBe(0);
    expect(statsAfter('-xf').uid).toBe(0);
  });
});
