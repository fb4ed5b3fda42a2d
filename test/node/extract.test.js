import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { concat, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { countTurns, turnAtEveryPause } from '../support/clock.js';
import { IS_ROOT, scratch, treeOf, HAS_UNIX_FILES, unixTest } from '../support/disk.js';
import { directory, entry, file, hardLink, pax, SPARSE, symlink, tar } from '../support/tar.js';
import { runsOf, slowTest } from '../support/thorough.js';
import { zip } from '../support/zip.js';

function unpack(entries, options, existing) {
  const target = scratch(existing);
  const result = extractSync(Array.isArray(entries) ? tar(entries) : entries, target, options);
  return { ...result, tree: treeOf(target), stat: (name) => fs.lstatSync(join(target, name)), target };
}

const withUmask = (mask, work) => {
  const before = process.umask(mask);
  try {
    return work();
  } finally {
    process.umask(before);
  }
};

unixTest('restores modes, times and links, under the umask', () => {
  const entries = [
    directory('d', { mode: 0o577, mtime: 1000 }),
    pax({ mtime: '-1.25' }),
    file('d/a', 'x', { mode: 0o6777 }),
    hardLink('d/b', './d/a'),
    hardLink('d/a', 'd/a'),
    symlink('bin/a', '../d/a', { mtime: 2000 }),
  ];
  const { tree, stat, written, bytesWritten } = withUmask(0o027, () => unpack(entries));
  expect(tree).toEqual({ d: '/', 'd/a': 'x', 'd/b': 'x', bin: '/', 'bin/a': '-> ../d/a' });
  expect([written.sort(), bytesWritten]).toEqual([['bin/a', 'd', 'd/a', 'd/b'], 1]);
  expect(stat('d')).toMatchObject({ mode: 0o40550, mtimeMs: 1_000_000 });
  expect(stat('d/a')).toMatchObject({ mode: 0o100750, mtimeMs: -1250, nlink: 2 });
  expect(stat('bin/a').mtimeMs).toBe(2_000_000);
});

test.runIf(HAS_UNIX_FILES && IS_ROOT)('owners and setuid come only with sameOwner', () => {
  const entries = [
    file('a', '', { mode: 0o4755, uid: 12, gid: 34 }),
    symlink('b', 'a', { uid: 12 }),
    directory('c', { uid: 12 }),
  ];
  expect(unpack(entries).stat('a')).toMatchObject({ mode: 0o100755, uid: 0 });
  const { stat } = unpack(entries, { sameOwner: true });
  expect([stat('a').mode, stat('a').gid, ...['a', 'b', 'c'].map((name) => stat(name).uid)]).toEqual([
    0o104755, 34, 12, 12, 12,
  ]);
});

unixTest('a sparse file gets holes', () => {
  const huge = concat(
    pax({ 'GNU.sparse.size': 2 ** 30, 'GNU.sparse.map': `${2 ** 29},1` }),
    file('huge', 'x'),
  );
  const target = scratch();
  extractSync(tar(huge, SPARSE.forms.old), target);
  expect(fs.readFileSync(join(target, 'sparse')).equals(SPARSE.content)).toBe(true);
  const { size, blocks } = fs.statSync(join(target, 'huge'));
  expect([size, blocks < 4096]).toEqual([2 ** 30, true]);
});

test.runIf(process.platform === 'linux')('names that are not UTF-8 go to disk as they are', () => {
  const target = scratch();
  extractSync(tar(file(Buffer.of(0xe0)), file(Buffer.of(0xe1))), target);
  expect(fs.readdirSync(target, 'hex').sort()).toEqual(['e0', 'e1']);
});

test('a later entry replaces an earlier one, and leaves its hard links alone', () => {
  const entries = [
    file('a', '1'),
    hardLink('h', 'a'),
    file('a', '2'),
    symlink('b', 'a'),
    file('b', '3'),
    file('c'),
    directory('c'),
    directory('d'),
    file('d', '4'),
  ];
  expect(unpack(entries).tree).toEqual({ a: '2', h: '1', b: '3', c: '/', d: '4' });
});

describe('into an existing tree', () => {
  const entries = [file('d/old', 'new'), file('d/added', 'new'), symlink('link', 'd')];
  const existing = { 'd/old': 'old', 'd/neighbour': 'old', link: 'old' };

  unixTest('files are replaced, neighbours stay, and a second run changes nothing', () => {
    const { tree, target } = unpack(entries, {}, existing);
    expect(tree).toEqual({ d: '/', 'd/old': 'new', 'd/added': 'new', 'd/neighbour': 'old', link: '-> d' });
    extractSync(tar(entries), target);
    expect(treeOf(target)).toEqual(tree);
  });

  test('keepOldFiles keeps them', () => {
    const { tree, skipped } = unpack(entries, { keepOldFiles: true }, existing);
    expect(tree).toEqual({ ...existing, d: '/', 'd/added': 'new' });
    expect(skipped.map(({ name, reason }) => `${name} ${reason}`).sort()).toEqual([
      'd/old exists',
      'link exists',
    ]);
  });

  unixTest.each([[file('d')], [file('link/below')]])(
    'a conflict is found before anything changes',
    (conflicting) => {
      const target = scratch(existing);
      expect(() => extractSync(tar(file('a'), conflicting), target)).toThrow(/cannot write/);
      expect(treeOf(target)).toEqual({ ...existing, d: '/' });
    },
  );

  unixTest('an existing symlink is never followed', () => {
    const [target, outside] = [scratch(), scratch({ file: 'kept' })];
    for (const name of ['a', 'b', 'c']) fs.symlinkSync(outside, join(target, name));
    fs.symlinkSync(join(outside, 'file'), join(target, 'f'));
    const { skipped } = extractSync(
      tar(file('a/file'), directory('b'), file('b/file'), symlink('l', 'c/file'), file('f', 'new')),
      target,
      { skipUnsafe: true },
    );
    expect(skipped.map(({ name }) => name)).toEqual(['a/file', 'l']);
    expect(treeOf(target)).toMatchObject({ b: '/', 'b/file': '', f: 'new' });
    expect(treeOf(outside)).toEqual({ file: 'kept' });
  });
});

describe('unsafe entries', () => {
  unixTest.each([
    ['..', [file('../bad')], '../bad'],
    ['a path through a symlink', [symlink('in', '.'), file('in/bad')], 'in/bad'],
    ['a hard link to nothing', [hardLink('bad', '/etc/passwd')], 'bad'],
    ['an absolute symlink', [symlink('bad', '/etc')], 'bad'],
    ['a symlink that climbs', [symlink('d/bad', '../../x')], 'd/bad'],
    ['a symlink that climbs by way of a later one', [symlink('bad', 'here/..'), symlink('here', '.')], 'bad'],
    ['a hard link that moves a symlink up', [symlink('d/up', '..'), hardLink('bad', 'd/up')], 'bad'],
  ])('%s', (_, entries, name) => {
    const target = scratch();
    expect(thrownBy(() => extractSync(tar(entries, file('good')), target))).toMatchObject({
      code: 'UNSAFE_PATH',
      entry: name,
    });
    expect(treeOf(target)).toEqual({});
    const { skipped, tree } = unpack([...entries, file('good')], { skipUnsafe: true });
    expect(skipped).toMatchObject([{ name, reason: 'unsafe' }]);
    expect([tree.good, tree[name]]).toEqual(['', undefined]);
  });

  unixTest('a loop of symlinks leads nowhere, and is made', () => {
    expect(unpack([symlink('a', 'b'), symlink('b', 'a')]).tree).toEqual({ a: '-> b', b: '-> a' });
  });

  unixTest('allowExternalLinks makes the link, and still writes nothing through it', () => {
    const outside = scratch();
    const { tree } = unpack([symlink('out', outside), file('out/x')], {
      allowExternalLinks: true,
      skipUnsafe: true,
    });
    expect([tree, treeOf(outside)]).toEqual([{ out: `-> ${outside}` }, {}]);
  });

  test('roots are dropped with one warning, and devices skipped with one each', () => {
    const { tree, warnings } = unpack([file('/a'), file('C:/b'), entry({ name: 'null', type: '3' })]);
    expect([tree, warnings]).toEqual([
      { a: '', b: '' },
      [expect.stringMatching(/leading "\/"/), expect.stringMatching(/"null".*device/)],
    ]);
  });

  unixTest('no tree of files, links and awkward names reaches outside', () => {
    const path = fc
      .array(fc.constantFrom('a', 'a', 'b', 'A', '..', '.', '', 'outside', 'secret', 'out', '\\', 'c:'), {
        minLength: 1,
        maxLength: 4,
      })
      .map((parts) => parts.join('/'));
    const entries = fc.array(
      fc.tuple(
        fc.constantFrom(file, symlink, symlink, hardLink, (name) => directory(name, { mode: 0o700 })),
        path,
        path,
      ),
      { maxLength: 8 },
    );
    const property = fc.property(entries, (list) => {
      const parent = scratch({ 'outside/secret': 'kept', 'target/old': '' });
      const target = join(parent, 'target');
      fs.symlinkSync('../outside', join(target, 'out'));
      const facts = () =>
        ['', 'outside', 'outside/secret'].map((name) => fs.statSync(join(parent, name)).ctimeMs);
      const before = facts();
      let written = [];
      const error = thrownBy(
        () =>
          ({ written } = extractSync(tar(list.map(([make, name, other]) => make(name, other))), target, {
            skipUnsafe: true,
          })),
      );
      expect(error?.message ?? 'cannot write').toMatch(/cannot write/);
      expect([facts(), treeOf(join(parent, 'outside'))]).toEqual([before, { secret: 'kept' }]);
      for (const name of written.filter((name) => fs.existsSync(join(target, name)))) {
        expect(`${fs.realpathSync.native(join(target, name))}/`).toContain(`${target}/`);
      }
    });
    fc.assert(property, { seed: 1, numRuns: runsOf(600, 30) });
  });
});

describe('choosing entries', () => {
  const entries = [
    directory('top'),
    file('top/a.txt', 'a'),
    file('top/sub/b.txt'),
    file('top/sub/c.csv'),
    hardLink('top/h', 'top/a.txt'),
    symlink('top/s', 'sub/b.txt'),
  ];
  test.each([
    [{ include: '*.txt' }, ['top/a.txt', 'top/sub/b.txt']],
    [{ include: ['./top/sub/'], exclude: '*.csv' }, ['top/sub/b.txt']],
    [{ filter: ({ size }) => size > 0 }, ['top/a.txt']],
  ])('%o', (options, names) => expect(unpack(entries, options).written.sort()).toEqual(names));

  unixTest('stripping applies to hard links and not to symlinks', () => {
    expect(unpack(entries, { stripComponents: 1 }).tree).toMatchObject({
      'a.txt': 'a',
      h: 'a',
      s: '-> sub/b.txt',
    });
  });

  test('a glob that matches nothing is an error', () => {
    expect(() => unpack(entries, { include: ['*.txt', '*.md'] })).toThrow('no entry matches "*.md"');
  });
});

describe('a damaged archive', () => {
  const packed = gzipSync(tar(file('first', 'new'), file('second', noise(500_000))));

  test.each([[packed.subarray(0, 300_000)], [withByteFlipped(packed, -6)]])(
    'changes nothing',
    async (damaged) => {
      const target = scratch({ first: 'old' });
      await expect(extract(damaged, target)).rejects.toMatchObject({ format: 'gzip' });
      await expect(extract(damaged, join(target, 'new/folder'))).rejects.toMatchObject({ format: 'gzip' });
      expect(treeOf(target)).toEqual({ first: 'old' });
    },
  );

  test('keepPartial keeps the complete files, and says that they are unverified', () => {
    const target = scratch();
    expect(() => extractSync(packed.subarray(0, 300_000), target, { keepPartial: true })).toThrow(
      /truncated.*unverified/,
    );
    expect(treeOf(target)).toEqual({ first: 'new' });
  });

  test('one that cannot fit the disk is refused before it is written', () => {
    expect(() => unpack([pax({ size: 2 ** 52 }), file('a')])).toThrow(/no space left/);
  });
});

test.each([
  ['data.CSV.GZ', 'a,b\n', {}, 'data.CSV'],
  ['download', 'a,b\n', {}, 'download.out'],
  ['disk.img.gz', '\0'.repeat(65536), {}, 'disk.img'],
  ['a.tgz', tar(file('a')).toString(), { raw: true }, 'a.tar'],
])('the lone file %s', (name, content, options, output) => {
  expect(unpack(join(scratch({ [name]: gzipSync(content) }), name), options).tree).toEqual({
    [output]: content,
  });
});

test('what is named as a tar and holds none is refused', () => {
  expect(() => unpack(gzipSync('<html>'), { name: 'a.tar.gz' })).toThrow(/holds an HTML page/);
});

unixTest('a zip from a stream gives the same tree as from a file', async () => {
  const target = scratch();
  await extract([fixture('unix.zip')], target);
  expect(treeOf(target)).toEqual({
    tree: '/',
    'tree/empty': '/',
    'tree/run.sh': '#!/bin/sh\n',
    'tree/link': '-> run.sh',
  });
});

slowTest('extract reports progress, and lets the event loop turn', async () => {
  const archive = gzipSync(tar(Array.from({ length: 5000 }, (_, i) => file(`${i}`, 'x'))));
  turnAtEveryPause();
  const turns = countTurns();
  const seen = [];
  await extract(archive, scratch(), {
    onProgress: (progress) => seen.push({ ...progress, turns: turns.count }),
  });
  expect(seen.at(-1)).toMatchObject({
    bytesRead: archive.length,
    totalBytes: archive.length,
    bytesWritten: 5000,
    entries: 5000,
  });
  expect(seen.at(-1).turns).toBeGreaterThan(seen[0].turns);
});

unixTest(
  "a lone file gets the compressed one's mode and time, and zeros are not taken for an empty tar",
  () => {
    const source = join(scratch({ 'secret.gz': gzipSync(Buffer.alloc(4096)) }), 'secret.gz');
    fs.chmodSync(source, 0o600);
    fs.utimesSync(source, 1000, 1000);
    expect(unpack(source).stat('secret')).toMatchObject({ size: 4096, mode: 0o100600, mtimeMs: 1_000_000 });
  },
);

unixTest('the target is where the system says, whatever links and bytes lead to it', () => {
  const folder = scratch({ 'real/sub/file': '' });
  fs.symlinkSync('real/sub', join(folder, 'link'));
  extractSync(tar(file('a')), `${folder}/link/../out`);
  expect(treeOf(folder)).toHaveProperty(['real/out/a']);
  if (process.platform !== 'linux') return;
  const legacy = concat(folder, '/', Buffer.of(0xe9));
  fs.mkdirSync(legacy);
  fs.symlinkSync(legacy, join(folder, 'legacy'));
  extractSync(tar(file('a')), join(folder, 'legacy'));
  expect(fs.readdirSync(legacy)).toEqual(['a']);
  expect(() => extractSync(tar(file('a')), join(folder, '\ufffd'))).toThrow(/not UTF-8/);
});

test('entries after the end marker are not lost quietly', () => {
  const joined = concat(file('a'), Buffer.alloc(10_240 - 512), tar(file('b')));
  expect(thrownBy(() => unpack(joined))).toMatchObject({ code: 'CORRUPT' });
  expect(unpack(joined, { skipUnsafe: true })).toMatchObject({
    written: ['a'],
    skipped: [{ reason: 'unread' }],
  });
});

test('keepPartial keeps the members of a zip that follow a damaged one', () => {
  const target = scratch();
  const archive = zip([
    { name: 'bad', body: 'x', crc: 1 },
    { name: 'good', body: 'y' },
  ]);
  expect(thrownBy(() => extractSync(archive, target, { keepPartial: true }))).toMatchObject({
    code: 'CORRUPT',
    entry: 'bad',
  });
  expect(treeOf(target)).toEqual({ good: 'y' });
});

test.each([
  ['[!1]x', ['2x']],
  ['r (1).*', ['r (1).pdf']],
  ['a[1]', ['a[1]']],
])('the glob %s means what it does in a shell', (include, names) => {
  expect(
    unpack(
      ['1x', '2x', 'r (1).pdf', 'r 1.pdf', 'a[1]'].map((name) => file(name)),
      { include },
    ).written,
  ).toEqual(names);
});

test.runIf(HAS_UNIX_FILES && IS_ROOT)('a setgid directory keeps its bit and passes on its group', () => {
  const target = scratch({ 'shared/old': '' });
  fs.chownSync(join(target, 'shared'), 0, 100);
  fs.chmodSync(join(target, 'shared'), 0o2775);
  extractSync(tar(directory('shared'), file('shared/new/a')), target);
  const [shared, added] = ['shared', 'shared/new/a'].map((name) => fs.statSync(join(target, name)));
  expect([shared.mode & 0o2000, added.gid]).toEqual([0o2000, 100]);
});

unixTest('a mode that a zip does not carry leaves an existing folder alone', () => {
  const target = scratch({ 'private/a': '', 'listed/a': '' });
  for (const name of ['private', 'listed']) fs.chmodSync(join(target, name), 0o700);
  extractSync(
    zip([
      { name: 'private/', host: 0 },
      { name: 'listed/', attributes: 0o40750 * 2 ** 16 },
    ]),
    target,
  );
  expect(['private', 'listed'].map((name) => fs.statSync(join(target, name)).mode & 0o777)).toEqual([
    0o700, 0o750,
  ]);
});

unixTest('a folder is searchable wherever it is readable, and always by its owner', () => {
  const modes = [0o666, 0o640, 0o200, 0];
  const entries = modes.flatMap((mode, i) => [directory(`${i}`, { mode }), file(`${i}/a`, 'x')]);
  const { stat, tree } = withUmask(0o022, () => unpack(entries));
  expect(modes.map((_, i) => [stat(`${i}`).mode & 0o777, tree[`${i}/a`]])).toEqual(
    [0o755, 0o750, 0o700, 0o755].map((mode) => [mode, 'x']),
  );
});

test.each([
  ['a.zip', { a: 'x' }],
  ['a.tar.gz', { a: 'x' }],
  ['a-1.2.gz', { a: 'x' }],
  [undefined, { a: 'x' }],
  ['a.zip.gz', { 'a.zip': expect.stringMatching(/^PK/) }],
  ['a.docx.gz', { 'a.docx': expect.stringMatching(/^PK/) }],
])('a zip under gzip, named %s', (name, tree) => {
  expect(unpack(gzipSync(zip([{ name: 'a', body: 'x' }])), { name }).tree).toEqual(tree);
});

test('an encrypted member is skipped like an unsafe one, unless nothing else can be had', () => {
  const secret = { name: 'secret', body: 'x', flags: 1 };
  const archive = zip([secret, { name: 'open', body: 'y' }]);
  expect(thrownBy(() => unpack(archive))).toMatchObject({ code: 'UNSUPPORTED', entry: 'secret' });
  expect(unpack(archive, { exclude: 'secret' }).tree).toEqual({ open: 'y' });
  expect(unpack(archive, { skipUnsafe: true })).toMatchObject({
    tree: { open: 'y' },
    skipped: [{ reason: 'encrypted' }],
  });
  expect(() => unpack(zip([{ name: 'd/' }, secret]), { skipUnsafe: true })).toThrow(/archive is encrypted/);
});

test.runIf(process.platform === 'linux')(
  'a name that has grown too long by being decoded is shortened',
  () => {
    const long = (last) => concat(Buffer.alloc(150, 0xb0), last);
    const { tree, warnings } = unpack(
      zip([
        { name: long('1.txt'), body: '1' },
        { name: long('2.txt'), body: '2' },
        { name: long('/a') },
        { name: long('/b') },
      ]),
    );
    expect(
      Object.entries(tree)
        .filter(([name]) => /^░+~\w+\.txt$/.test(name))
        .map(([, text]) => text)
        .sort(),
    ).toEqual(['1', '2']);
    expect([Object.keys(tree).length, warnings.length]).toEqual([5, 4]);
  },
);
