import { describe, expect } from 'vitest';
import { directory, file, hardLink, symlink } from '../support/tar.js';
import { mountTest } from '../support/sandbox.js';

const LARGE = Buffer.alloc(1_500_000, 'large');
const test = mountTest('mkdir out');

describe('a disk that is mounted inside the target', () => {
  const mountInner = (sandbox, options = 'rw') =>
    sandbox.sh(`mkdir out/inner; mount -t tmpfs tmpfs out/inner
      printf old > out/old; printf old > out/inner/old; mount -o remount,${options} out/inner`);

  test('takes files, folders and symlinks', (sandbox) => {
    mountInner(sandbox);
    const entries = [
      file('old', 'new'),
      directory('inner'),
      file('inner/old', 'new'),
      file('inner/new/large', LARGE),
      symlink('inner/link', '../old'),
    ];
    sandbox.extract(entries, 'out');
    const { 'inner/new/large': large, ...rest } = sandbox.tree('out');
    expect(rest).toEqual({
      old: 'new',
      inner: '/',
      'inner/old': 'new',
      'inner/new': '/',
      'inner/link': '-> ../old',
    });
    expect(large === LARGE.toString()).toBe(true);
  });

  test('gets copies for the hard links that cross it, and links for the others', (sandbox) => {
    mountInner(sandbox);
    const entries = [
      file('a', 'a', { mode: 0o750 }),
      hardLink('inner/a', 'a'),
      file('inner/b', LARGE),
      hardLink('inner/new/b', 'inner/b'),
      hardLink('b', 'inner/b'),
    ];
    sandbox.extract(entries, 'out');
    sandbox.sh('cd out; cmp a inner/a; cmp b inner/b');
    expect(sandbox.sh('cd out; stat -c "%n %h %a %s %Y" inner/a b inner/new/b').split('\n')).toEqual([
      'inner/a 1 750 1 1000000000',
      `b 1 644 ${LARGE.length} 1000000000`,
      `inner/new/b 2 644 ${LARGE.length} 1000000000`,
    ]);
  });

  test("takes more than the target's own disk has room for", (sandbox) => {
    sandbox.sh('mount -t tmpfs -o size=1m tmpfs out');
    mountInner(sandbox);
    sandbox.extract([file('inner/large', LARGE)], 'out');
    expect(sandbox.sh('stat -c %s out/inner/large')).toBe(String(LARGE.length));
  });

  for (const [state, options, codes] of [
    ['read-only', 'ro', ['EROFS']],
    ['full', 'size=1m', ['ENOSPC', 'LIMIT']],
  ])
    test(`leaves both disks as they were if it is ${state}`, (sandbox) => {
      mountInner(sandbox, options);
      const before = sandbox.state('out');
      const entries = [
        file('old', 'new'),
        file('new/a'),
        file('inner/old', 'new'),
        file('inner/large', LARGE),
      ];
      expect(codes).toContain(sandbox.tryExtract(entries, 'out').error?.code);
      expect(sandbox.state('out')).toEqual(before);
    });

  test('is not replaced by a file', (sandbox) => {
    sandbox.sh('mkdir out/inner; mount -t tmpfs tmpfs out/inner');
    expect(sandbox.tryExtract([file('a'), file('inner')], 'out').error?.code).toBe('EBUSY');
    expect(sandbox.tree('out')).toEqual({ inner: '/' });
  });
});

describe('a full disk leaves the target as it was', () => {
  // With a limit of the caller's, the free space is not looked at, and the disk itself refuses.
  const ANY_SIZE = { limits: { maxOutputBytes: 2 ** 40 } };
  const many = (body) => Array.from({ length: 100 }, (_, i) => ({ name: `old/${i % 7}/${i}`, body }));
  const asTar = (members) => members.map(({ name, body }) => file(name, body));
  const SMALL = Buffer.alloc(20_000, 'small');

  for (const [kind, room, entries, options, code] of [
    ['by its free space', 'size=1m', [file('old/a', LARGE)], {}, 'LIMIT'],
    ['in a large file', 'size=1m', [file('old/a', LARGE)], ANY_SIZE, 'ENOSPC'],
    ['among small files', 'size=1m', asTar(many(SMALL)), ANY_SIZE, 'ENOSPC'],
    ["among a zip's members", 'size=1m', many(SMALL), ANY_SIZE, 'ENOSPC'],
    ['under keepPartial', 'size=1m', asTar(many(SMALL)), { ...ANY_SIZE, keepPartial: true }, 'ENOSPC'],
    ['when it has no more inodes', 'nr_inodes=50', asTar(many('')), {}, 'ENOSPC'],
  ])
    test(kind, (sandbox) => {
      sandbox.sh(`mount -t tmpfs -o ${room} tmpfs out
        mkdir out/old; printf old > out/old/a; touch -d @1234567890 out/old`);
      const before = sandbox.state('out');
      for (const target of ['out', 'out/new/target']) {
        expect(sandbox.tryExtract(entries, target, options).error?.code).toBe(code);
        expect(sandbox.state('out')).toEqual(before);
      }
      expect(sandbox.sh('stat -c %Y out/old')).toBe('1234567890');
    });

  test('at whichever step the inodes run out', (sandbox) => {
    sandbox.sh(
      'mount -t tmpfs -o nr_inodes=100 tmpfs out; mkdir out/d; printf old > out/a; printf old > out/d/b',
    );
    const before = sandbox.state('out');
    const entries = [file('a', 'new'), file('d/b', 'new'), symlink('d/link', 'b')];
    const used = before.attributes.length;
    let free = 0;
    for (; ; free++) {
      sandbox.sh(`mount -o remount,nr_inodes=${used + free} out`);
      const { error } = sandbox.tryExtract(entries, 'out');
      if (!error) break;
      expect(error.code).toBe('ENOSPC');
      expect(sandbox.state('out')).toEqual(before);
    }
    expect(free).toBeGreaterThan(entries.length);
    expect(sandbox.tree('out')).toEqual({ a: 'new', d: '/', 'd/b': 'new', 'd/link': '-> b' });
  });
});
