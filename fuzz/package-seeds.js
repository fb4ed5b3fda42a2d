import { gzipSync } from 'node:zlib';
import { xz } from '../test/support/compress.js';
import {
  ar,
  arMember,
  bsdMember,
  cpio,
  CPIO_VARIANTS,
  deb,
  MODE,
  rpm,
  strippedRpm,
  symbolTable,
} from '../test/support/packages.js';
import { file, symlink, tar } from '../test/support/tar.js';

const LONG_NAME = 'a name of more than sixteen bytes';
const DATA = tar(file('./a', 'text'), symlink('./b', 'a'));
const ENTRIES = [
  { name: 'd', mode: MODE.directory, inode: 1 },
  { name: 'd/a', body: 'odd', inode: 2 },
  { name: 'link', mode: MODE.symlink, body: 'd/a', inode: 3 },
];
const LINKED = [
  { name: 'one', inode: 4, links: 2 },
  { name: 'two', inode: 4, links: 2, body: 'shared' },
];
const PAYLOAD = cpio('newc', ...ENTRIES, ...LINKED);
/** Digests would end nearly every case early. */
const OLD = { hasDigests: false };

export const PACKAGE_SEEDS = {
  ar: [
    ar(symbolTable([8]), arMember('//', `${LONG_NAME}/\n`), arMember('/0', 'odd'), arMember('b/', 'even')),
    ar(bsdMember('__.SYMDEF SORTED', '\0\0\0\0'), bsdMember(LONG_NAME, 'odd'), arMember('b', 'even')),
  ],
  deb: [
    deb(gzipSync(DATA), { suffix: '.gz', before: [arMember('_a', 'odd')] }),
    deb(await xz(DATA), { suffix: '.xz', after: [arMember('_gpgorigin', 'even')] }),
    deb(DATA),
  ],
  cpio: [...CPIO_VARIANTS.map((variant) => cpio(variant, ...ENTRIES)), PAYLOAD],
  rpm: [
    rpm(gzipSync(PAYLOAD)),
    rpm(PAYLOAD, OLD),
    strippedRpm([ENTRIES[0], ENTRIES[2], { ...LINKED[1], name: 'one', isStored: false }, LINKED[1]], OLD),
  ],
};
