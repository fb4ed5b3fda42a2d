// What dpkg-deb, ar, cpio, bsdtar and rpmbuild write, held against what they extract.
import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { extractSync } from '../../src/node/index.js';
import { compressible } from '../support/bytes.js';
import { run, scratch, treeOf } from '../support/disk.js';

const LONG_NAME = 'a-name-of-more-than-sixteen-bytes';
const HEAD = 'Name: a\nVersion: 1\nRelease: 1\nSummary: a\nLicense: MIT\nBuildArch: noarch\n%description\na';
const FILES = {
  'tree/opt/a': compressible(300_001),
  'tree/opt/empty': '',
  [`tree/opt/d/${LONG_NAME}`]: 'odd',
  'DEBIAN/control': 'Package: a\nVersion: 1\nArchitecture: all\nMaintainer: a\nDescription: a\n',
  'a.spec': `${HEAD}\n%install\ncp -a %{_topdir}/tree/opt %{buildroot}\n%files\n/opt\n`,
};
const LINKS = 'cd tree/opt; ln a b; ln a d/c; ln empty void; ln -s a link; cd ../..; mkdir theirs';
const BSDTAR = 'bsdtar -xf input -C theirs';
const buildRpm = (payload) =>
  `rpmbuild -bb -D "_topdir $PWD" -D '_binary_payload ${payload}' a.spec; mv RPMS/*/*.rpm input`;

test.each([
  ...['none', 'gzip', 'xz', 'zstd'].map((kind) => [`mv DEBIAN tree; dpkg-deb -Z${kind} -b tree input`, 'dpkg-deb -x input theirs']),
  ...[['bzip2', 'bz2'], ['lzma', 'lzma']].map(([command, suffix]) => [
    `echo 2.0 >debian-binary; tar -czf control.tar.gz -C DEBIAN .; tar -cC tree . | ${command} >data.tar.${suffix}; ar rc input debian-binary control.tar.gz data.tar.*`,
    'dpkg-deb -x input theirs',
  ]),
  ['ar rcs input tree/opt/a tree/opt/empty tree/opt/d/*', 'cd theirs; ar x ../input'],
  ['bsdtar -cf input --format arbsd tree/opt/a tree/opt/empty tree/opt/d/*', BSDTAR],
  ...['newc', 'crc', 'odc', 'bin'].map((kind) => [`cd tree; find . | cpio -oH ${kind} >../input`, 'cd theirs; cpio -id <../input']),
  ...['newc', 'odc', 'bin'].map((kind) => [`bsdtar -cf input --format ${kind} -C tree .`, BSDTAR]),
  ...['w.ufdio', 'w6.gzdio', 'w9.bzdio', 'w2.xzdio', 'w2.lzdio', 'w3.zstdio'].map((kind) => [buildRpm(kind), 'cd theirs; rpm2cpio ../input | cpio -id']),
])('%s', (write, read) => {
  const cwd = scratch(FILES);
  for (const line of [LINKS, write, read]) execFileSync('sh', ['-ec', line], { cwd, stdio: 'pipe' });
  const describe = (folder) =>
    Object.entries(treeOf(join(cwd, folder))).map(([path, content]) => {
      const { mode, nlink } = statSync(join(cwd, folder, path));
      return { path, content, mode, nlink };
    });
  extractSync(join(cwd, 'input'), join(cwd, 'ours'));
  expect(describe('ours')).toEqual(describe('theirs'));
  expect(run('arsd-extract', ['-C', 'piped', '-'], { cwd, input: readFileSync(join(cwd, 'input')) }).status).toBe(0);
  expect(describe('piped')).toEqual(describe('theirs'));
}); // prettier-ignore
