// What keeps an extraction inside its target, and within the disk and the memory that it may take.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { ByteCursor } from '../../src/core/cursor.js';
import { resolveSettings } from '../../src/core/options.js';
import { runAsync, runSync } from '../../src/core/task.js';
import { source as program } from '../../src/generated/programs/decoders.js';
import { DECODE_JOB } from '../../src/node/decompression/decode-job.js';
import { planXz } from '../../src/node/decompression/xz-blocks.js';
import * as diskPath from '../../src/node/files/disk-path.js';
import { copyFile } from '../../src/node/files/copy-file.js';
import { LinkResolver } from '../../src/node/extract/links/link-resolver.js';
import { Ring } from '../../src/node/extract/write/ring.js';
import { Writer } from '../../src/node/extract/write/writer.js';
import { extract, extractSync } from '../../src/node/index.js';
import * as capacity from '../../src/node/threads/capacity.js';
import { JobQueue } from '../../src/node/threads/job-queue.js';
import { ThreadBudget } from '../../src/node/threads/thread-budget.js';
import { TUNING } from '../../src/node/tuning.js';
import { concat, thrownBy } from '../support/bytes.js';
import { HAS_UNIX_FILES, treeOf } from '../support/disk.js';
import { pool, tune, withEagerWorkers } from '../support/pool.js';
import {
  jobsDuring,
  NO_WRITING_WORKERS,
  overLimit,
  refusal,
  thrownOnWorkers,
  useFreshPaths,
} from '../support/refusals.js';
import { xzStream } from '../support/streams.js';
import { directory, entry, file, hardLink, pax, symlink, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const MIB = 2 ** 20;
const LOCK = '.arsd-staging-lock';
const freshPath = useFreshPaths();
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const modeOf = (...path) => fs.lstatSync(join(...path)).mode & 0o7777;

function onDisk(bytes) {
  const path = freshPath();
  fs.writeFileSync(path, bytes);
  return path;
}

/** `standIn` gets the real function first. */
function replaceInFs(name, standIn) {
  const real = fs[name];
  vi.spyOn(fs, name).mockImplementation((...args) => standIn(real, ...args));
  syncBuiltinESMExports();
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** A target with a file and a link to `outside`. No case climbs above their parent, even without its guard. */
function surroundings() {
  const parent = freshPath();
  const [target, outside] = [join(parent, 'target'), join(parent, 'outside')];
  for (const path of [join(target, 'old'), join(outside, 'secret')]) {
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, 'kept');
  }
  fs.symlinkSync('../outside', join(target, 'exit'));
  return { parent, target, outside };
}

const unsafe = (words) => refusal('UNSAFE_PATH', words);
const unwritable = (words) => refusal('UNSUPPORTED', words);
const NOT_EXTRACTED = unsafe('not among the extracted files');
const EXTERNAL = unsafe('outside the target');

describe.runIf(HAS_UNIX_FILES)('an entry is refused, and nothing changes', () => {
  const CASES = [
    ['".." in a name', [file('../../../outside/secret')], unsafe('its name has ".."')],
    ['a zero byte in a name', zip([{ name: 'a\0b' }]), unsafe('a zero byte')],
    ['no name', [file('.')], unwritable('it has no name')],
    ['a name too long for the disk', [file('n'.repeat(300))], unwritable('too long for this disk')],
    ["the lock's name", [file(`${LOCK}/a`)], unwritable('that of the lock')],
    ["the name of one user's lock", [directory(`${LOCK}-0`)], unwritable('that of the lock')],
    ["the lock's name in capitals", [file(`${LOCK.toUpperCase()}/a`)], unwritable('that of the lock')],
    ['a path through a symlink', [symlink('a', '.'), file('a/b')], unsafe('through the symlink "a"')],
    ['a path through a file', [file('a'), file('a/b')], unwritable('through the file "a"')],
    ['a path through a symlink on disk', [file('exit/secret')], unsafe('through the existing symlink')],
    ['a path through a file on disk', [file('old/a')], refusal('ENOTDIR', 'a file is where')],
    ['a file in place of a full folder', [file('a/b'), file('a')], unwritable('a full directory')],
    ['a hard link to a file on disk', [hardLink('a', 'old')], NOT_EXTRACTED],
    ['a hard link that climbs', [file('secret'), hardLink('a', '../secret')], NOT_EXTRACTED],
    ['a hard link to a folder', [directory('d'), hardLink('a', 'd')], NOT_EXTRACTED],
    ['a hard link that moves a symlink up', [symlink('d/up', '..'), hardLink('a', 'd/up')], EXTERNAL],
    ['a symlink to nothing', [symlink('a', '')], unwritable('no valid target')],
    ['a symlink with a zero byte', zip([{ name: 'a', body: 'b\0c', attributes: 0o120777 * 2 ** 16 }]), unwritable('no valid target')],
    ['an absolute symlink', [symlink('a', '/nowhere')], EXTERNAL],
    ['a symlink that climbs', [symlink('a', '../outside')], EXTERNAL],
    ['a symlink that climbs out of a missing folder', [symlink('a', 'none/../../outside')], EXTERNAL],
    ['a symlink that climbs through another', [symlink('a', 'here/..'), symlink('here', '.')], EXTERNAL],
    ['a symlink through one on disk', [symlink('a', 'exit/secret')], EXTERNAL],
    ['an owner that no system has', [pax({ uid: 2 ** 32 }), file('a')], unwritable('no system can have'), { sameOwner: true }],
  ]; // prettier-ignore

  describe.each([
    ['on one thread', 1],
    ['on workers', 2],
  ])('%s', (_, threads) => {
    test.each(CASES)('%s', async (_, entries, expected, options) => {
      const { parent, target } = surroundings();
      const before = treeOf(parent);
      const archive = Array.isArray(entries) ? tar(file('first'), entries) : entries;
      const call = () => extract(archive, target, { ...options, threads });
      await expect(threads > 1 ? withEagerWorkers(call) : call()).rejects.toMatchObject(expected);
      expect(treeOf(parent)).toEqual(before);
    });
  });
});

describe.runIf(HAS_UNIX_FILES)('links', () => {
  const facts = (path) => [
    treeOf(path),
    ...['mode', 'mtimeMs', 'ctimeMs'].map((key) => fs.statSync(path)[key]),
  ];

  test('a chain too long to follow counts as leading outside', () => {
    const { target } = surroundings();
    for (let i = 0; i < 256; i++) fs.symlinkSync(`${i + 1}`, join(target, `${i}`));
    expect(extractSync(tar(symlink('a', '1')), target).written).toEqual(['a']);
    expect(thrownBy(() => extractSync(tar(symlink('b', '0')), target))).toMatchObject(EXTERNAL);
  });

  test('one on disk is found below a folder that merges', () => {
    const { target } = surroundings();
    fs.mkdirSync(join(target, 'd'));
    fs.symlinkSync('../../outside', join(target, 'd/exit'));
    expect(thrownBy(() => extractSync(tar(symlink('d/a', 'exit')), target))).toMatchObject(EXTERNAL);
  });

  test('no owner or time is set through one', () => {
    const { target, outside } = surroundings();
    const before = facts(outside);
    const link = symlink('a', outside, { uid: process.getuid(), gid: process.getgid() });
    extractSync(tar(link), target, { allowExternalLinks: true, sameOwner: true });
    expect(facts(outside)).toEqual(before);
  });

  test('clearing up after a failure follows none', () => {
    const { target, outside } = surroundings();
    const entries = [symlink('a', outside), file('old/b')];
    expect(thrownBy(() => extractSync(tar(entries), target)).code).toBe('ENOTDIR');
    expect(treeOf(outside)).toEqual({ secret: 'kept' });
  });

  test("one in the lock's place is not followed", () => {
    const { target, outside } = surroundings();
    fs.symlinkSync(outside, join(target, LOCK));
    fs.utimesSync(outside, 1, 1);
    extractSync(tar(file('a')), target);
    expect(fs.statSync(outside).mtimeMs).toBe(1000);
  });

  test('one that appears during the merge is not followed', () => {
    const { target, outside } = surroundings();
    replaceInFs('renameSync', (rename, from, to) => {
      if (to.endsWith('/first')) fs.symlinkSync(outside, join(target, 'd'));
      rename(from, to);
    });
    expect(thrownBy(() => extractSync(tar(file('first'), file('d/secret')), target))).toMatchObject(
      unsafe('existing symlink "d"'),
    );
  });

  test('a conflict is found before anything moves', () => {
    const { target } = surroundings();
    const moves = [];
    replaceInFs('renameSync', (_, from, to) => moves.push(to));
    expect(thrownBy(() => extractSync(tar(file('first'), file('exit/a')), target))?.code).toBe('UNSAFE_PATH');
    expect(moves).not.toContain(join(target, 'first'));
  });

  test('a refusal during the merge takes back what has moved', () => {
    const { parent, target } = surroundings();
    const before = treeOf(parent);
    replaceInFs('renameSync', (rename, from, to) => {
      if (to === join(target, 'last')) throw new Error('refused');
      rename(from, to);
    });
    expect(() => extractSync(tar(file('old'), file('new'), file('last')), target)).toThrow('refused');
    expect(treeOf(parent)).toEqual(before);
  });

  test('a skipped one does not move in with its folder', () => {
    const target = freshPath();
    extractSync(tar(symlink('d/a', '../..')), target, { skipUnsafe: true });
    expect(treeOf(target)).toEqual({ d: '/' });
  });

  test('on workers, a hard link and a later file wait for the file before them', async () => {
    const target = freshPath();
    const bytes = tar(file('a', '1'), hardLink('b', 'a'), file('a', '2'));
    await jobsDuring(() => extract(bytes, target, { threads: 2 }));
    expect(treeOf(target)).toEqual({ a: '2', b: '1' });
  });

  test('a file that appears at the last moment stays under keepOldFiles', () => {
    const target = freshPath();
    for (const name of ['linkSync', 'renameSync'])
      replaceInFs(name, (move, from, to) => {
        if (to === join(target, 'a')) fs.writeFileSync(to, 'theirs');
        move(from, to);
      });
    extractSync(tar(file('a', 'ours')), target, { keepOldFiles: true });
    expect(treeOf(target)).toEqual({ a: 'theirs' });
  });

  test.each([0, MIB])('a copy in place of a hard link replaces no file, with a hole of %i bytes', (hole) => {
    const [from, to] = [onDisk(''), onDisk('kept')];
    fs.truncateSync(from, hole);
    expect([thrownBy(() => copyFile(from, to))?.code, fs.statSync(to).size]).toEqual(['EEXIST', 4]);
  });
});

describe('names', () => {
  test.each([
    ['.7z.002', 'later part', '.7z.001'],
    ['.zip', zip([{ name: 'a' }], { disk: 1 }), '.z01'],
  ])('a part named %s says which is missing', (suffix, bytes, missing) => {
    const path = freshPath() + suffix;
    fs.writeFileSync(path, bytes);
    expect(() => extractSync(path, freshPath())).toThrow(`${missing}" is missing`);
  });

  test('a gap among the parts of a tar is no end', () => {
    const stem = `${freshPath()}.tar.`;
    fs.writeFileSync(`${stem}001`, file('a'));
    fs.writeFileSync(`${stem}003`, tar(file('c')));
    expect(thrownBy(() => extractSync(`${stem}001`, freshPath()))).toMatchObject(
      refusal('TRUNCATED', '.tar.002" is missing'),
    );
  });

  test.each([
    ['../../a.gz', 'a'],
    ['...gz', '...gz.out'],
  ])('a lone file from %s is written as %s', (name, written) => {
    expect(extractSync(gzipSync('x'), freshPath(), { name }).written).toEqual([written]);
  });

  test.each(['3', '4', '6'])('an entry of type %s is skipped', (type) => {
    const target = freshPath();
    expect(extractSync(tar(entry({ name: 'a', type })), target).skipped).toMatchObject([
      { reason: 'special' },
    ]);
    expect(treeOf(target)).toEqual({});
  });

  test.runIf(HAS_UNIX_FILES).each([
    ['a device', file('nul'), unsafe('a Windows device')],
    ['a backslash', file('a\\..\\b'), unsafe('its name has ".."')],
    ['a symlink that climbs', symlink('a', '..\\b'), EXTERNAL],
    ['a symlink to a drive', symlink('a', 'c:b'), EXTERNAL],
    ['a long name', file('n'.repeat(256)), unwritable('too long for this disk')],
  ])('on Windows, %s is refused', (_, refused, expected) => {
    vi.spyOn(diskPath, 'IS_WINDOWS', 'get').mockReturnValue(true);
    replaceInFs('openSync', (open, path, ...rest) => {
      if (!path.endsWith('nnn')) return open(path, ...rest);
      throw Object.assign(new Error('as Windows answers'), { code: 'ENOENT' });
    });
    expect(thrownBy(() => extractSync(tar(refused), freshPath()))).toMatchObject(expected);
  });
});

describe.runIf(HAS_UNIX_FILES)('modes', () => {
  const OWN = { uid: process.getuid?.(), gid: process.getgid?.() };

  test.each([
    ['on one thread', 1],
    ['on workers', 2],
  ])('%s, setuid and setgid are dropped', async (_, threads) => {
    const target = freshPath();
    const mode = 0o6700;
    const entries = [
      file('small', '', { mode }),
      file('large', 'x'.repeat(9000), { mode }),
      directory('d', { mode }),
    ];
    await withEagerWorkers(() => extract(tar(entries), target, { threads }));
    expect(['small', 'large', 'd'].map((name) => modeOf(target, name))).toEqual([0o700, 0o700, 0o700]);
  });

  test('no owner is set without sameOwner', () => {
    const calls = [];
    for (const name of ['fchownSync', 'lchownSync']) replaceInFs(name, () => calls.push(name));
    extractSync(tar(file('a'), directory('b'), symlink('c', 'a')), freshPath());
    expect(calls).toEqual([]);
  });

  test("another user's folder is not made writable, and their lock is not waited for", () => {
    const target = freshPath();
    fs.mkdirSync(join(target, 'd'), { recursive: true });
    fs.chmodSync(join(target, 'd'), 0o500);
    fs.chmodSync(target, 0o1777);
    const lock = join(target, `${LOCK}-${OWN.uid + 1}`);
    fs.mkdirSync(lock);
    fs.utimesSync(lock, 1, 1);
    vi.spyOn(process, 'geteuid').mockReturnValue(OWN.uid + 1);
    const modes = [];
    replaceInFs('chmodSync', (_, path, mode) => modes.push(mode & 0o777));
    replaceInFs('rmdirSync', (remove, path) => path === lock || remove(path));
    extractSync(tar(directory('d', { mode: 0o500 })), target);
    expect([modes, fs.statSync(lock).mtimeMs]).toEqual([[0o500], 1000]);
  });

  test('a lone file does not inherit setuid', () => {
    const [source, target] = [onDisk(gzipSync('x')), freshPath()];
    fs.chmodSync(source, 0o4700);
    extractSync(source, target, { name: 'a.gz', sameOwner: true });
    expect(modeOf(target, 'a')).toBe(0o700);
  });

  test('a file is not setuid before it has its owner', () => {
    const modes = [];
    replaceInFs('fchownSync', (_, descriptor) => modes.push(fs.fstatSync(descriptor).mode & 0o7777));
    extractSync(tar(file('a', '', { mode: 0o4755, ...OWN })), freshPath(), { sameOwner: true });
    expect(modes).toEqual([0o755]);
  });

  test('nobody else can enter the staging folder', () => {
    const target = freshPath();
    let mode;
    extractSync(tar(file('a')), target, {
      onProgress: () => (mode ??= modeOf(target, fs.readdirSync(target)[0])),
    });
    expect(mode).toBe(0o700);
  });

  test('an entry for the target changes only one that was made, and leaves it writable', () => {
    const [existing, made] = [freshPath(), freshPath()];
    fs.mkdirSync(existing, 0o700);
    extractSync(tar(directory('.', { mode: 0o1777 })), existing);
    extractSync(tar(directory('.', { mode: 0o500 })), made);
    expect([modeOf(existing), modeOf(made)]).toEqual([0o700, 0o700]);
  });

  test('keepOldFiles keeps the mode of a folder', () => {
    const target = freshPath();
    fs.mkdirSync(join(target, 'd'), { recursive: true, mode: 0o700 });
    extractSync(tar(directory('d', { mode: 0o1777 })), target, { keepOldFiles: true });
    expect(modeOf(target, 'd')).toBe(0o700);
  });

  test('in a sticky folder, each user has a private lock', () => {
    const target = freshPath();
    fs.mkdirSync(target);
    fs.chmodSync(target, 0o1777);
    let mode;
    replaceInFs('renameSync', (rename, ...paths) => {
      mode = modeOf(target, `${LOCK}-${OWN.uid}`);
      rename(...paths);
    });
    extractSync(tar(file('a')), target);
    expect(mode).toBe(0o700);
  });

  test.each([1e30, -1e30])('the time %d is brought within what the system takes', (mtime) => {
    const times = [];
    replaceInFs('futimesSync', (...call) => times.push(Math.abs(call[3])));
    extractSync(tar(pax({ mtime }), file('a')), freshPath());
    expect(times).toEqual([2 ** 40]);
  });
});

describe('the disk', () => {
  const setFreeBytes = (bytes) =>
    replaceInFs('statfsSync', () => ({ blocks: 1, bsize: 1, bfree: bytes(), bavail: bytes() }));
  const NO_SPACE = refusal('LIMIT', 'no space left');
  const THIRDS = many(4, (i) => ({ name: `${i}`, body: 'x'.repeat(3000) }));
  const FILLING = [
    ['a tar', tar(THIRDS.map(({ name, body }) => file(name, body)))],
    ['a zip', zip(THIRDS)],
    ['a lone file', gzipSync('x'.repeat(12_000))],
  ];

  test.each(FILLING)('on one thread, %s stops at the free space', (_, bytes) => {
    setFreeBytes(() => 11_999);
    expect(thrownBy(() => extractSync(bytes, freshPath(), { threads: 1 }))).toMatchObject(NO_SPACE);
  });

  test.each(FILLING)('on workers, %s stops at the free space', async (_, bytes) => {
    setFreeBytes(() => 11_999);
    expect(await thrownOnWorkers(() => extract(onDisk(bytes), freshPath(), { threads: 3 }))).toMatchObject(
      NO_SPACE,
    );
  });

  test('copies in place of hard links stop at the free space', () => {
    setFreeBytes(() => 5);
    replaceInFs('linkSync', () => {
      throw Object.assign(new Error('too many links'), { code: 'EMLINK' });
    });
    expect(thrownBy(() => extractSync(tar(file('a', 'abc'), hardLink('b', 'a')), freshPath()))).toMatchObject(
      NO_SPACE,
    );
  });

  test('a target that keeps vanishing is given up', () => {
    let attempts = 0;
    replaceInFs('mkdirSync', () => {
      throw Object.assign(new Error('gone'), { code: ++attempts < 99 ? 'ENOENT' : 'EIO' });
    });
    expect([thrownBy(() => extractSync(tar(file('a')), freshPath())).code, attempts]).toEqual(['ENOENT', 8]);
  });

  test('the spool takes over no file that exists', () => {
    const planted = onDisk('kept');
    replaceInFs('openSync', (open, path, ...rest) =>
      open(path.includes('arsd-spool') ? planted : path, ...rest),
    );
    expect(thrownBy(() => extractSync([zip([{ name: 'a' }])], freshPath()))?.code).toBe('EEXIST');
  });

  /** A zip with this many MiB after it. Nothing is written, to save the time. */
  function spooling(mebibytes, limits) {
    const zeros = Buffer.alloc(MIB);
    const spool = { bytes: 0 };
    replaceInFs('writeSync', (_, descriptor, _bytes, _offset, length) => {
      spool.stats ??= fs.fstatSync(descriptor);
      spool.bytes += length;
      return length;
    });
    const source = [zip([{ name: 'a' }]), ...many(mebibytes, () => zeros)];
    return [spool, () => thrownBy(() => extractSync(source, freshPath(), { limits }))];
  }

  test('the spool takes twice maxOutputBytes and 64 MiB', () => {
    setFreeBytes(() => 2 ** 40);
    const [spool, failure] = spooling(80, { maxOutputBytes: 3 * MIB });
    expect(failure()).toMatchObject(overLimit('maxOutputBytes', 'the zip archive'));
    expect(Math.ceil(spool.bytes / MIB)).toBe(70);
  });

  test('the spool stops when others fill its disk', () => {
    const [spool, failure] = spooling(40);
    setFreeBytes(() => (spool.bytes > 0 ? 0 : 2 ** 40));
    expect(failure()).toMatchObject(refusal('LIMIT', 'TMPDIR'));
  });

  test.runIf(HAS_UNIX_FILES)('the spool has no name, and only its owner could read it', () => {
    const [spool, failure] = spooling(0);
    failure();
    expect([spool.stats.nlink, spool.stats.mode & 0o777]).toEqual([0, 0o600]);
  });
});

describe('memory', () => {
  test.each([
    ['names', [`../${'a'.repeat(589)}`], 10],
    ['wide names', [`../${'世'.repeat(549)}`], 10],
    ['the paths of implied folders', [`${'a'.repeat(183)}/`.repeat(3) + 'a'], 10],
  ])('long %s count toward maxMetadataBytes', (_, names, least) => {
    const failure = (maxMetadataBytes) =>
      thrownBy(() =>
        extractSync(zip(names.map((name) => ({ name }))), freshPath(), {
          skipUnsafe: true,
          limits: { maxMetadataBytes },
        }),
      );
    expect(failure(least)).toBeUndefined();
    expect(failure(least - 1)).toMatchObject(refusal('LIMIT', 'long names and link targets'));
  });

  test('implied folders are counted as they are made', () => {
    let count = 0;
    replaceInFs('mkdirSync', (make, path, options) => ((count += path.endsWith('/d')), make(path, options)));
    const call = () =>
      extractSync(tar(file('d/'.repeat(9) + 'a')), freshPath(), { limits: { maxEntries: 3 } });
    expect([thrownBy(call)?.option, count]).toEqual(['limits.maxEntries', 2]);
  });

  function xzWorkers(size, limits) {
    const block = { body: 'x', isSized: true, size, compressedSize: 1, dictionary: 40 };
    const source = new ByteCursor(new MemoryStream(concat(xzStream([block]), Buffer.alloc(99))));
    return runSync(planXz(source, resolveSettings({ limits }), 8)).workers;
  }

  test.each(['maxWindowBytes', 'maxBufferBytes', 'maxOutputBytes'])(
    '%s bounds the workers that hold xz blocks',
    (name) => {
      expect([xzWorkers(4 * MIB, {}), xzWorkers(4 * MIB, { [name]: 30 * MIB })]).toEqual([8, 3]);
    },
  );

  test('so does the budget of the pool, where the limits are lifted', () => {
    expect(xzWorkers(400 * MIB, { maxWindowBytes: Infinity, maxBufferBytes: Infinity })).toBe(1);
  });

  test('an xz block that needs a larger dictionary than the first stays off the workers', async () => {
    const jobsFor = (lastBody) =>
      jobsDuring(() => {
        tune(NO_WRITING_WORKERS);
        const blocks = ['abc', 'abc', lastBody].map((body) => ({ body, isSized: true }));
        return extract(xzStream(blocks), freshPath(), { raw: true, threads: 2 });
      });
    expect([await jobsFor('abc'), await jobsFor('abcd')]).toEqual([3, 2]);
  });

  test('an xz block that claims more input than its output needs gets no buffer for it', async () => {
    const sound = { body: 'abc', isSized: true };
    const bytes = xzStream([sound, sound, { ...sound, compressedSize: 2 ** 50 }]);
    const error = await thrownOnWorkers(() => extract(bytes, freshPath(), { raw: true, threads: 2 }));
    expect(error).toMatchObject(refusal('CORRUPT', 'sizes do not match'));
  });

  test.each([
    ['jobs', { jobs: 2, weight: Infinity }],
    ['weight', { jobs: Infinity, weight: 2 }],
  ])('a worker with its backlog of %s gets no more', (_, backlog) =>
    withEagerWorkers(async () => {
      const queue = new JobQueue(
        DECODE_JOB,
        { workers: 1, backlog, program },
        new ThreadBudget(2, false),
        resolveSettings({}),
      );
      const taken = many(3, () => queue.tryStart({ format: 'gzip' }, 1) !== undefined);
      await runAsync(queue.close());
      expect(taken).toEqual([true, true, false]);
    }),
  );

  test("a writer's ring overwrites no record that is still to be done", () => {
    const ring = new Ring(new SharedArrayBuffer(100_000));
    const writeOf = (i) => ({ stagedPath: `é${i}`, position: i, attributes: { mode: i, mtimeSeconds: i } });
    for (const sizeOf of [() => 0, (i) => (i * 7919) % 9000]) {
      let [given, done, refusals] = [0, 0, 0];
      while (done < 3000) {
        if (ring.tryPut(given, done, writeOf(given), Buffer.alloc(sizeOf(given), given))) given++;
        else {
          expect(ring.writeAt(done)).toMatchObject(writeOf(done));
          expect(Buffer.alloc(sizeOf(done), done++).equals(ring.bodyAt(done - 1))).toBe(true);
          refusals++;
        }
      }
      expect(refusals).toBe(3000);
    }
  });

  test('a writer with its backlog gets no more', () => {
    const worker = { memory: new SharedArrayBuffer(MIB), wake() {} };
    const writer = new Writer({ worker, send() {} });
    const write = { stagedPath: 'a', position: -1, attributes: {}, size: TUNING.backlogWeight / 2 };
    expect(many(3, () => writer.tryGive(write, Buffer.of()))).toEqual([true, true, false]);
  });

  test.each([
    ['cores', 'coreCount'],
    ['address space', 'addressableWorkers'],
  ])('the pool starts no worker for which it lacks %s', (_, name) =>
    withEagerWorkers(() => {
      const { length } = pool.workers;
      vi.spyOn(capacity, name).mockReturnValue(length);
      pool.provide(length + 1, { output: 8192, working: 0 }, name === 'coreCount' ? 1 : 256);
      expect(pool.workers).toHaveLength(length);
    }),
  );

  test('what links name in vain is not all remembered', () => {
    const whatIsAt = vi.spyOn(diskPath, 'whatIsAt');
    const resolver = new LinkResolver({ name: 'staged', target: freshPath() });
    resolver.knownMisses = 50_000 - 1;
    for (const name of ['kept', 'kept', 'dropped', 'dropped']) resolver.destinationOf(name);
    // Three of them are looked for, in both trees.
    expect(whatIsAt.mock.calls).toHaveLength(6);
  });

  test.each([
    ['a tar', 3, tar(file('a'))],
    ['a zip', 15, zip([{ name: 'a' }])],
  ])('the files of %s ask for at most %i workers', (_, most, bytes) =>
    withEagerWorkers(() => {
      const provide = vi.spyOn(pool, 'provide').mockImplementation(() => {});
      extractSync(onDisk(bytes), freshPath(), { threads: 64 });
      expect(provide.mock.calls[0][0]).toBe(most);
    }),
  );

  test('a call has no more threads than it may', () => {
    const threads = new ThreadBudget(4, false);
    expect([threads.claim(2), threads.claim(2), threads.claim(2)]).toEqual([2, 1, 0]);
    expect(() => new ThreadBudget(257, false)).toThrow(/from 1 to 256/);
  });

  test('the pool gives no worker more than its budget', () =>
    withEagerWorkers(() => {
      const needs = { output: 0, working: 2 ** 30 + 1 };
      const { length } = pool.workers;
      pool.provide(length + 1, needs, length + 1);
      expect([pool.findFree(needs), pool.workers.length]).toEqual([undefined, length]);
    }));
});
