// Extraction on a file system that fails, has a mount point, or ignores case.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { concat, noise, thrownBy } from '../support/bytes.js';
import { stopClock } from '../support/clock.js';
import { scratch, treeOf, unixTest } from '../support/disk.js';
import { directory, file, hardLink, pax, symlink, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

/** `intercept` sees each synchronous call first. It may throw, or give other arguments. */
const disk = vi.hoisted(() => ({ intercept: undefined, space: undefined }));
vi.mock('node:fs', async (importOriginal) => {
  const real = await importOriginal();
  const wrap = (name) =>
    Object.assign((...args) => real[name](...(disk.intercept?.(name, args) ?? args)), real[name]);
  return {
    ...real,
    ...Object.fromEntries(
      Object.keys(real)
        .filter((name) => name.endsWith('Sync'))
        .map((name) => [name, wrap(name)]),
    ),
    statfsSync: (path) => disk.space ?? real.statfsSync(path),
  };
});
// The lock's holder touches its file every second, which would shift the steps that these tests count.
beforeEach(() => void stopClock());
afterEach(() => void (disk.intercept = disk.space = undefined));

function intercepting(intercept, work) {
  disk.intercept = intercept;
  const error = thrownBy(work);
  disk.intercept = undefined;
  return error;
}

const systemError = (code, fields) => Object.assign(new Error(code), { code, errno: -1, ...fields });
const ARCHIVE = tar(
  directory('d'),
  file('d/old', 'new'),
  file('d/sub/a', noise(20_000)),
  hardLink('h', 'd/old'),
  symlink('was-file', 'd'),
  file('top', 'new'),
);
const EXISTING = { 'd/old': 'old', 'd/neighbour': 'old', 'was-file': 'old' };

function expectedTrees() {
  const target = scratch(EXISTING);
  const before = treeOf(target);
  extractSync(ARCHIVE, target);
  return { before, after: treeOf(target) };
}

unixTest('a failure at any step leaves the target as it was, or complete', () => {
  const { before, after } = expectedTrees();
  const source = join(scratch({ 'a.tar': ARCHIVE }), 'a.tar');
  const failed = new Set();
  for (let step = 0, calls = 1; calls >= step; step++) {
    const target = scratch(EXISTING);
    let call;
    calls = 0;
    const error = intercepting(
      (name) => {
        // A failed close still closes, which an exception here would not.
        if (name === 'closeSync' || calls++ !== step) return;
        call = name;
        throw systemError('ENOSPC');
      },
      () => extractSync(source, target),
    );
    // Once all is in place, failing to clear up is only a warning.
    const tree = Object.entries(treeOf(target)).filter(([name]) => error || !name.includes('.arsd-staging-'));
    expect(Object.fromEntries(tree), `${call} at step ${step}`).toEqual(error ? before : after);
    if (error) failed.add(call);
  }
  expect([...failed]).toEqual(
    expect.arrayContaining(['readSync', 'mkdirSync', 'writeSync', 'symlinkSync', 'renameSync']),
  );
});

unixTest('an abort at any step leaves the target as it was, or complete', async () => {
  const { before, after } = expectedTrees();
  for (let step = 0, calls = 1; calls >= step; step++) {
    const target = scratch(EXISTING);
    const controller = new AbortController();
    calls = 0;
    disk.intercept = () => void (calls++ === step && controller.abort());
    const error = await extract(ARCHIVE, target, { signal: controller.signal }).then(
      () => undefined,
      (reason) => reason,
    );
    disk.intercept = undefined;
    expect(treeOf(target)).toEqual(error ? before : after);
  }
});

unixTest('short reads and writes, and EAGAIN, lose nothing', () => {
  const { after } = expectedTrees();
  const [source, target] = [join(scratch({ 'a.tar': ARCHIVE }), 'a.tar'), scratch(EXISTING)];
  let turn = 0;
  const shorten = (name, [descriptor, bytes, offset, length, position]) => {
    if (name !== 'readSync' && name !== 'writeSync') return undefined;
    if (turn++ % 3 === 0) throw systemError('EAGAIN');
    return [descriptor, bytes, offset, Math.min(length, 777), position];
  };
  expect(intercepting(shorten, () => extractSync(source, target))).toBeUndefined();
  expect(treeOf(target)).toEqual(after);
});

unixTest('a mount point inside the target is filled by copying', () => {
  const { after } = expectedTrees();
  const target = scratch(EXISTING);
  let refusals = 0;
  const mount = (name, paths) => {
    const [from, to] = paths.map((path) => String(path).startsWith(join(target, 'd/')));
    if (!/^(rename|link)Sync/.test(name) || from === to) return;
    refusals++;
    throw systemError('EXDEV');
  };
  expect(intercepting(mount, () => extractSync(ARCHIVE, target))).toBeUndefined();
  expect([treeOf(target), refusals > 0, fs.statSync(join(target, 'd/old')).mtimeMs]).toEqual([
    after,
    true,
    1e12,
  ]);
});

unixTest('copying across a mount point keeps holes and hard links', () => {
  const target = scratch(EXISTING);
  const sparse = concat(
    pax({ 'GNU.sparse.size': 2 ** 24, 'GNU.sparse.map': '5000000,1' }),
    file('d/sparse', 'x'),
  );
  const archive = tar(sparse, hardLink('d/link', 'd/sparse'));
  const mount = (name, [from]) => {
    if (name === 'renameSync' && !from.startsWith(join(target, 'd/'))) throw systemError('EXDEV');
  };
  expect(intercepting(mount, () => extractSync(archive, target))).toBeUndefined();
  const { size, blocks, nlink } = fs.statSync(join(target, 'd/link'));
  expect([size, blocks < 1024, nlink, fs.readFileSync(join(target, 'd/link'))[5e6]]).toEqual([
    2 ** 24,
    true,
    2,
    0x78,
  ]);
});

unixTest('names that collide on a case-insensitive disk defeat no check, and lose nothing quietly', () => {
  const target = scratch();
  const fold = (path) =>
    typeof path === 'string'
      ? path.replace(/(?<=\.arsd-staging-\w+\/).*/, (rest) => rest.toLowerCase())
      : path;
  const archive = tar(
    symlink('LINK', '..'),
    file('link/x'),
    symlink('here', '.'),
    symlink('up', 'HERE/..'),
    file('readme', '1'),
    file('README', '2'),
    file('d/a'),
    file('D/b'),
  );
  let result;
  expect(
    intercepting(
      (_, args) => args.map(fold),
      () => (result = extractSync(archive, target, { skipUnsafe: true })),
    ),
  ).toBeUndefined();
  expect(result.skipped.map(({ name }) => name).sort()).toEqual(['LINK', 'README', 'up']);
  expect(treeOf(target)).toEqual({
    link: '/',
    'link/x': '',
    here: '-> .',
    readme: '1',
    d: '/',
    'd/a': '',
    'd/b': '',
  });
});

test('a failure to clear up is a warning, and the real error stands', () => {
  const [target, warnings] = [scratch(), []];
  const error = intercepting(
    (name) => {
      if (name === 'rmdirSync') throw systemError('EIO');
    },
    () => extractSync(ARCHIVE.subarray(0, 9000), target, { onWarning: (_, { code }) => warnings.push(code) }),
  );
  expect([error.code, warnings]).toEqual(['TRUNCATED', ['CLEAN_UP']]);
});

test('an undo that fails says so beside the real error, and keeps the replaced files', () => {
  const target = scratch({ a: 'old', b: 'old' });
  let renames = 0;
  const error = intercepting(
    (name) => {
      if (name === 'renameSync' && ++renames > 1) throw systemError(renames === 2 ? 'EBUSY' : 'EIO');
    },
    () => extractSync(tar(file('a', 'new'), file('b', 'new')), target),
  );
  expect(error).toMatchObject({
    code: 'EBUSY',
    message: expect.stringMatching(/^EBUSY.*not be restored \(EIO\)/),
  });
  expect(Object.entries(treeOf(target))).toContainEqual([expect.stringMatching(/staging.*\/0$/), 'old']);
});

test('a file that cannot be moved aside is named, not its backup', () => {
  const target = scratch({ busy: 'old' });
  const error = intercepting(
    (name, [path, dest]) => {
      if (/^(link|rename)Sync/.test(name)) throw systemError('EBUSY', { syscall: 'rename', path, dest });
    },
    () => extractSync(tar(file('busy')), target),
  );
  expect([error.path, error.dest, error.message]).toEqual([
    join(target, 'busy'),
    undefined,
    `EBUSY, rename '${target}/busy'`,
  ]);
});

test('what another program makes at any step is kept under keepOldFiles', () => {
  for (let step = 0, calls = 1; calls >= step; step++) {
    const target = scratch();
    const theirs = {};
    calls = 0;
    const error = intercepting(
      () => {
        if (calls++ !== step) return;
        for (const name of ['a', 'd/b']) {
          if (fs.existsSync(join(target, name))) continue;
          fs.mkdirSync(join(target, 'd'), { recursive: true });
          fs.writeFileSync(join(target, name), (theirs[name] = 'theirs'));
        }
      },
      () => extractSync(tar(file('a', 'ours'), file('d/b', 'ours')), target, { keepOldFiles: true }),
    );
    expect([error, treeOf(target)]).toEqual([undefined, { a: 'ours', d: '/', 'd/b': 'ours', ...theirs }]);
  }
});

test('a folder that another program fills is not replaced by a file', () => {
  const target = scratch();
  fs.mkdirSync(join(target, 'd'));
  const error = intercepting(
    (name, [path]) => {
      if (name === 'renameSync' && path.endsWith('/a') && !fs.existsSync(join(target, 'd/theirs')))
        fs.writeFileSync(join(target, 'd/theirs'), 'x');
    },
    () => extractSync(tar(file('a'), file('d')), target),
  );
  expect([error.code, treeOf(target)]).toEqual(['EISDIR', { d: '/', 'd/theirs': 'x' }]);
});

test.each([
  ['while staging', () => true],
  [
    'across a mount point',
    (name, [from, to]) => (name === 'linkSync' ? to.includes('/d/.arsd') : !from.includes('/d/.arsd')),
  ],
])('copies in place of hard links count as output, %s', (kind, isRefused) => {
  const archive = tar(file('d/a', noise(1000)), hardLink('d/b', 'd/a'), hardLink('d/c', 'd/a'));
  const refuse = (name, paths) => {
    if (name === 'linkSync' && isRefused(name, paths)) throw systemError('EMLINK');
    if (name === 'renameSync' && kind !== 'while staging' && isRefused(name, paths))
      throw systemError('EXDEV');
  };
  const failure = (maxOutputBytes) =>
    intercepting(refuse, () => extractSync(archive, scratch({ 'd/old': '' }), { limits: { maxOutputBytes } }))
      ?.code;
  expect([failure(3000), failure(2999)]).toEqual([undefined, 'LIMIT']);
});

test('the spool of a streamed zip leaves room on its disk', () => {
  const archive = zip([{ name: 'a', body: noise(95_000), method: 0 }]);
  disk.space = { blocks: 1000, bsize: 1000, bavail: 100, bfree: 100 };
  expect(thrownBy(() => extractSync([archive], scratch()))).toMatchObject({
    code: 'LIMIT',
    message: expect.stringMatching(/TMPDIR/),
  });
  expect(extractSync(archive, scratch()).written).toEqual(['a']);
});

unixTest.each([true, false])(
  'where symlinks are refused, links are skipped or become junctions: %s',
  (hasJunctions) => {
    const target = scratch({ 'old/a': 'x' });
    const links = {
      toFolder: 'd',
      toOld: 'old',
      viaLink: 'toFolder',
      toFile: 'd/a',
      toNothing: 'none',
      out: 'here/..',
      here: '.',
    };
    const archive = tar(
      file('d/a', 'x'),
      Object.entries(links).map(([name, link]) => symlink(name, link)),
    );
    const refuse = (name, args) => {
      if (name === 'symlinkSync' && !(hasJunctions && args[2] === 'junction')) throw systemError('EPERM');
    };
    expect(intercepting(refuse, () => extractSync(archive, target)).message).toMatch(
      /cannot make symlinks \(EPERM\)/,
    );
    let skipped;
    expect(
      intercepting(refuse, () => ({ skipped } = extractSync(archive, target, { skipUnsafe: true }))),
    ).toBeUndefined();
    const junctions = { toFolder: 'd', toOld: 'old', viaLink: 'd', here: '' };
    const made = Object.entries(hasJunctions ? junctions : {}).map(([name, folder]) => [
      name,
      `-> ${join(target, folder)}`,
    ]);
    expect(treeOf(target)).toEqual({
      d: '/',
      'd/a': 'x',
      old: '/',
      'old/a': 'x',
      ...Object.fromEntries(made),
    });
    expect(skipped.filter(({ reason }) => reason === 'unsafe')).toMatchObject([{ name: 'out' }]);
    expect(skipped).toHaveLength(7 - made.length);
  },
);

test('a time that the disk refuses is a warning', () => {
  const target = scratch();
  let warnings;
  const refuse = (name) => {
    if (name.includes('utimes')) throw systemError('EINVAL');
  };
  intercepting(refuse, () => ({ warnings } = extractSync(tar(directory('d'), file('d/a', 'x')), target)));
  expect([treeOf(target)['d/a'], warnings]).toEqual([
    'x',
    ['could not set the time of "d/a" (EINVAL)', expect.stringMatching(/"d"/)],
  ]);
});

test('what a killed run has left in a folder does not keep a file from replacing it', () => {
  const target = scratch({ 'd/.arsd-staging-left/a': 'x' });
  extractSync(tar(file('d', 'new')), target);
  expect(treeOf(target)).toEqual({ d: 'new' });
});

unixTest('entries of a read-only folder are staged inside it, which hands down its group', () => {
  const target = scratch({ 'd/old': 'x' });
  fs.chmodSync(join(target, 'd'), 0o555);
  const modes = [];
  const watch = (name, [path]) => {
    if (name === 'mkdirSync' && path.startsWith(join(target, 'd/')))
      modes.push(fs.statSync(join(target, 'd')).mode & 0o777);
  };
  expect(intercepting(watch, () => extractSync(tar(file('d/a')), target))).toBeUndefined();
  expect(modes).toEqual([0o755]);
  expect(fs.statSync(join(target, 'd')).mode & 0o777).toBe(0o555);
  fs.chmodSync(join(target, 'd'), 0o755);
});
