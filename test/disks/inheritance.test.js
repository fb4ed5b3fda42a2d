// A file lands as if it had been made in place. Each test makes a twin of the target by hand, and compares the two.
import { describe, expect } from 'vitest';
import { directory, file, hardLink, SPARSE, symlink } from '../support/tar.js';
import { mountTest } from '../support/sandbox.js';

const LARGE = Buffer.alloc(1_500_000, 'large');
const test = mountTest('mkdir out twin; touch probe; setfacl -m u:33:r probe; chgrp 33 probe');

/** By path: the owner, the group, the setgid bit and the ACLs. */
function accessBelow(sandbox, folder) {
  const blocks = sandbox.sh('cd "$1"; getfacl --recursive --numeric .', folder).split('\n\n');
  return Object.fromEntries(blocks.map((block) => /^# file: (.*)\n([^]*)/.exec(block).slice(1)));
}

const inBoth = (sandbox, lines) => sandbox.sh(`for top in out twin; do (cd $top; ${lines}); done`);

/** `make` takes a mode and names, and leaves it to the disk what becomes of the mode. */
function expectAsMadeInPlace(sandbox, lines) {
  const make = `make() { perl -e '$mode = oct shift; /\\/$/ ? mkdir $_, $mode : sysopen F, $_, 65, $mode or die for @ARGV' "$@"; }`;
  sandbox.sh(`${make}; cd twin; ${lines}`);
  expect(accessBelow(sandbox, 'out')).toEqual(accessBelow(sandbox, 'twin'));
}

const entriesIn = (prefix) => [
  file(`${prefix}small`, 'small', { mode: 0o664 }),
  file(`${prefix}large`, LARGE, { mode: 0o664 }),
  file(`${prefix}read-only`, LARGE, { mode: 0o444 }),
  file(`${prefix}private`, 'private', { mode: 0o600 }),
  directory(`${prefix}listed`, { mode: 0o775 }),
  file(`${prefix}listed/tool`, 'tool', { mode: 0o755 }),
  file(`${prefix}implied/deep/small`, 'small', { mode: 0o664 }),
  file(`${prefix}late/small`, 'small', { mode: 0o664 }),
  directory(`${prefix}late`, { mode: 0o750 }),
];
const SAME_BY_HAND = `make 775 listed/; make 777 implied/ implied/deep/; make 750 late/; make 755 listed/tool
  make 664 small large implied/deep/small late/small; make 444 read-only; make 600 private`;

describe.each([
  ['a default ACL', 'setfacl -d -m u:33:rwx,o::-', 'user:33:rwx'],
  ['a setgid group', 'setgid() { chgrp 33 "$1"; chmod g+s "$1"; }; setgid', '# group: 33'],
])('%s', (_, giveTo, mark) => {
  test('of the target reaches files and folders', (sandbox) => {
    inBoth(sandbox, `${giveTo} .`);
    const { madeByMainThread } = sandbox.extract(entriesIn(''), 'out');
    expectAsMadeInPlace(sandbox, SAME_BY_HAND);
    expect(accessBelow(sandbox, 'out')['implied/deep/small']).toContain(mark);
    expect(madeByMainThread.includes('small')).toBe(sandbox.threads === 1);
    expect(sandbox.tree('out').large === LARGE.toString()).toBe(true);
  });

  test('of a folder below the target reaches what is in it, and nothing else', (sandbox) => {
    inBoth(sandbox, `mkdir -p srv/www; ${giveTo} srv/www`);
    sandbox.extract([...entriesIn('srv/www/'), file('srv/beside'), file('top')], 'out');
    expectAsMadeInPlace(sandbox, `make 644 top srv/beside; cd srv/www; ${SAME_BY_HAND}`);
    expect(accessBelow(sandbox, 'out')['srv/www/large']).toContain(mark);
  });

  test('of the target does not reach into a folder that lacks it', (sandbox) => {
    inBoth(sandbox, `mkdir plain; ${giveTo} .`);
    sandbox.extract(entriesIn('plain/'), 'out');
    expectAsMadeInPlace(sandbox, `cd plain; ${SAME_BY_HAND}`);
    expect(accessBelow(sandbox, 'out')['plain/small']).not.toContain(mark);
  });

  test('reaches a new target', (sandbox) => {
    inBoth(sandbox, `${giveTo} .`);
    sandbox.extract([directory('.'), ...entriesIn('')], 'out/new');
    expectAsMadeInPlace(sandbox, `make 755 new/; cd new; ${SAME_BY_HAND}`);
  });

  test('stays on a folder that the archive lists, and reaches replaced and sparse files', (sandbox) => {
    inBoth(sandbox, `mkdir www; echo old > www/index; ${giveTo} www; ${giveTo} .`);
    sandbox.extract([directory('www'), file('www/index', 'new'), SPARSE.forms.old], 'out');
    expectAsMadeInPlace(sandbox, 'rm www/index; make 644 www/index sparse');
  });

  test("reaches a zip's members", (sandbox) => {
    inBoth(sandbox, `mkdir www; ${giveTo} www`);
    const attributes = 0o100664 * 2 ** 16;
    const members = [
      { name: 'www/small', body: 'small', attributes },
      { name: 'www/new/large', body: LARGE, attributes },
    ];
    const { madeByMainThread } = sandbox.extract(members, 'out');
    expectAsMadeInPlace(sandbox, 'make 777 www/new/; make 664 www/small www/new/large');
    expect(madeByMainThread.includes('small')).toBe(sandbox.threads === 1);
  });

  test('reaches the copy that stands in for a hard link across a mount', (sandbox) => {
    inBoth(sandbox, `mkdir www; mount -t tmpfs -o mode=755 tmpfs www; ${giveTo} www`);
    sandbox.extract([file('public', 'text'), hardLink('www/copy', 'public')], 'out');
    expectAsMadeInPlace(sandbox, 'make 644 public www/copy');
  });
});

test("a symlink gets its folder's setgid group", (sandbox) => {
  sandbox.sh('mkdir out/team; chgrp 33 out/team; chmod g+s out/team');
  sandbox.extract([file('team/a'), symlink('team/link', 'a')], 'out');
  expect(sandbox.sh('stat -c %g out/team/link')).toBe('33');
});
