import { expect } from 'vitest';
import { directory, file, hardLink, symlink } from '../support/tar.js';
import { mountTest } from '../support/sandbox.js';

const test = mountTest(`
  mkdir -p lower/tool lower/link lower/etc/deep upper work out
  for name in etc/old etc/kept etc/deep/hosts was-file; do printf lower > lower/$name; done
  chown 33:33 lower/tool; chmod 2750 lower/tool; touch -d @1234567890 lower/tool
  mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work,redirect_dir=off overlay out`);

const LOWER = {
  tool: '/',
  link: '/',
  etc: '/',
  'etc/old': 'lower',
  'etc/kept': 'lower',
  'etc/deep': '/',
  'etc/deep/hosts': 'lower',
  'was-file': 'lower',
};

test('a file or a symlink replaces an empty folder of the lower layer', (sandbox) => {
  sandbox.extract([file('tool', 'program'), symlink('link', 'tool')], 'out');
  expect(sandbox.tree('out')).toEqual({ ...LOWER, tool: 'program', link: '-> tool' });
});

test('a full folder of the lower layer is not replaced', (sandbox) => {
  const before = sandbox.state('out');
  expect(sandbox.tryExtract([file('tool'), file('etc')], 'out').error?.code).toBe('EISDIR');
  expect(sandbox.state('out')).toEqual(before);
});

test('entries merge into the folders of the lower layer', (sandbox) => {
  const entries = [
    directory('etc'),
    file('etc/old', 'new'),
    file('etc/deep/new/a', 'a'),
    hardLink('tool/a', 'etc/deep/new/a'),
    directory('was-file'),
    file('was-file/b', 'b'),
  ];
  sandbox.extract(entries, 'out');
  expect(sandbox.tree('out')).toEqual({
    ...LOWER,
    'etc/old': 'new',
    'etc/deep/new': '/',
    'etc/deep/new/a': 'a',
    'tool/a': 'a',
    'was-file': '/',
    'was-file/b': 'b',
  });
  expect(sandbox.sh('stat -c %h out/tool/a')).toBe('2');
});

test('a later failure brings back what the lower layer had', (sandbox) => {
  // As a container's /etc/hosts is. Only the attempt shows that it cannot be replaced.
  sandbox.sh('printf mounted > hosts; mount --bind hosts out/etc/deep/hosts');
  const before = sandbox.state('out');
  const entries = [
    file('tool', 'program'),
    symlink('link', 'tool'),
    directory('was-file'),
    file('new/a'),
    file('etc/old', 'new'),
    file('etc/deep/hosts', 'new'),
  ];
  expect(sandbox.tryExtract(entries, 'out').error?.code).toBe('EBUSY');
  expect(sandbox.state('out')).toEqual(before);
  expect(sandbox.sh('stat -c %Y out/tool')).toBe('1234567890');
  // Only the upper layer shows that the folder had gone.
  expect(sandbox.tree('upper').tool).toBe('/');
});
