// Extractions that share a target.
import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { extract, extractSync } from '../../src/node/index.js';
import { stopClock, turnAtEveryPause } from '../support/clock.js';
import { scratch, start, treeOf } from '../support/disk.js';
import { beforeEachFsCall } from '../support/preload.js';
import { file, tar } from '../support/tar.js';
import { slowTest } from '../support/thorough.js';

const LOCK = '.arsd-staging-lock';
const names = (count) => Array.from({ length: count }, (_, i) => `d${i % 7}/f${i}`);
const archiveOf = (text, count) =>
  tar(
    names(count).map((name) => file(name, text)),
    file(`${text}/own`, text),
  );
const existing = (count) => Object.fromEntries(names(count).map((name) => [name, 'old']));

/** The shared files must all come from one archive, and each archive's own must be there. */
function expectSomeOrder(target, texts, count) {
  const tree = treeOf(target);
  expect(new Set(names(count).map((name) => tree[name])).size).toBe(1);
  expect(texts.map((text) => tree[`${text}/own`])).toEqual(texts);
  expect(Object.keys(tree)).toHaveLength(count + 7 + 2 * texts.length);
  return tree['d0/f0'];
}

/** Starts a command that takes the target's lock, and then hangs before it has put anything in place. */
async function startHolder(target) {
  const node = beforeEachFsCall((fs, name) => {
    if (name !== 'renameSync' && name !== 'linkSync') return;
    if (!fs.existsSync('.arsd-staging-lock')) return;
    fs.writeSync(1, 'merging');
    // Nothing is ever sent, so this blocks for as long as the test's process lives.
    fs.readSync(0, Buffer.alloc(1));
  });
  const archive = join(scratch({ archive: tar(file('held')) }), 'archive');
  const child = start('arsd-extract', [archive], { cwd: target, node });
  const exit = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exit;
  });
  await Promise.race([once(child.stdout, 'data'), exit]);
  expect(fs.readdirSync(join(target, LOCK))).toHaveLength(1);
  return child;
}

/** Starts an extraction of the file `a`. `isWaiting` tells if it goes on asking for the lock, or ends. */
function startWaiter(target, options) {
  const events = new EventEmitter();
  const { readdirSync } = fs;
  const spy = vi.spyOn(fs, 'readdirSync').mockImplementation((path, ...rest) => {
    if (String(path).endsWith(LOCK)) events.emit('look');
    return readdirSync(path, ...rest);
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  const call = extract(tar(file('a')), target, options);
  // One that gets the lock also looks at it, but not so often.
  async function looksOften() {
    for (let looks = 0; looks < 4; looks++) await once(events, 'look');
    return true;
  }
  return { call, isWaiting: () => Promise.race([looksOften(), call.then(() => false)]) };
}

function lockFromElsewhere(target) {
  fs.mkdirSync(join(target, LOCK));
  fs.writeFileSync(join(target, LOCK, 'elsewhere-1-2-3'), '');
}

async function untilMerging(target) {
  while (fs.readFileSync(join(target, 'd0/f0'), 'utf8') === 'old') await nextTurn();
}

test('in one process', async () => {
  turnAtEveryPause();
  const texts = ['a', 'b', 'c', 'd'];
  for (const target of [join(scratch(), 'new/folder'), scratch(existing(100))]) {
    await Promise.all(texts.map((text) => extract(archiveOf(text, 100), target)));
    expectSomeOrder(target, texts, 100);
  }
});

slowTest('in several processes', async () => {
  const texts = ['a', 'b', 'c', 'd'];
  const cwd = scratch(Object.fromEntries(texts.map((text) => [text, archiveOf(text, 1500)])));
  for (let round = 0; round < 2; round++) {
    const exits = texts.map((text) =>
      once(start('arsd-extract', [text, '-C', 'out', '--threads', '1'], { cwd }), 'exit'),
    );
    expect(await Promise.all(exits)).toEqual(texts.map(() => [0, null]));
    expectSomeOrder(join(cwd, 'out'), texts, 1500);
  }
});

test('extractSync comes after an extract that is merging on the same thread', async () => {
  turnAtEveryPause();
  const target = scratch(existing(100));
  const first = extract(archiveOf('a', 100), target);
  await untilMerging(target);
  extractSync(archiveOf('b', 100), target);
  await first;
  expect(expectSomeOrder(target, ['a', 'b'], 100)).toBe('b');
});

test('an undo lets the event loop turn, and takes only its own files away', async () => {
  turnAtEveryPause();
  const [target, controller] = [scratch({ 'd0/f0': 'old' }), new AbortController()];
  const failing = extract(archiveOf('a', 400), target, { signal: controller.signal }).catch(String);
  await untilMerging(target);
  fs.writeFileSync(join(target, 'd1/theirs'), 'x');
  controller.abort();
  const counts = new Set();
  for (; fs.existsSync(join(target, 'd2')); await nextTurn())
    counts.add(fs.readdirSync(join(target, 'd2')).length);
  expect(await failing).toMatch(/AbortError/);
  expect(counts.size).toBeGreaterThan(5);
  expect(treeOf(target)).toEqual({ d0: '/', 'd0/f0': 'old', d1: '/', 'd1/theirs': 'x' });
});

test('a call that fails does not take a target away from one that uses it', async () => {
  turnAtEveryPause();
  for (let turns = 0; turns < 12; turns++) {
    const target = join(scratch(), 'new');
    const failing = extract(archiveOf('a', 3).subarray(0, 2100), target).catch(({ code }) => code);
    for (let i = 0; i < turns; i++) await nextTurn();
    await extract(tar(file('b', 'b')), target);
    expect([await failing, treeOf(target)]).toEqual(['TRUNCATED', { b: 'b' }]);
  }
});

test('a run that is killed while it merges does not block the next', async () => {
  const target = scratch();
  const holder = await startHolder(target);
  // With the clock stopped no patience can run out, so this ends only by seeing that the holder has.
  stopClock();
  holder.kill('SIGKILL');
  // On Linux the holder is still a zombie when the next run looks at it, because this thread has not reaped it.
  if (process.platform !== 'linux') await once(holder, 'exit');
  extractSync(tar(file('b')), target);
  expect(fs.readdirSync(target)).toContain('b');
  expect(fs.readdirSync(target)).not.toContain(LOCK);
});

test.each([
  ['one that runs', startHolder, process.platform === 'linux' ? 60_000 : 10_000],
  ['one on another machine', lockFromElsewhere, 10_000],
])('the lock of %s holds until it has long shown no sign of life', async (_, takeLock, patience) => {
  const target = scratch();
  await takeLock(target);
  const [before, clock] = [fs.readdirSync(target), stopClock()];
  const { call, isWaiting } = startWaiter(target);
  expect(await isWaiting()).toBe(true);
  clock.advance(patience);
  expect(await isWaiting()).toBe(true);

  // A sign of life starts the wait anew.
  const [owner] = fs.readdirSync(join(target, LOCK));
  fs.utimesSync(join(target, LOCK, owner), 1000, 1000);
  expect(await isWaiting()).toBe(true);
  clock.advance(patience);
  expect(await isWaiting()).toBe(true);
  expect(fs.readdirSync(target)).not.toContain('a');

  clock.advance(1);
  await call;
  expect(fs.readdirSync(target).sort()).toEqual([...before.filter((name) => name !== LOCK), 'a'].sort());
});

test('waiting for the lock can be aborted', async () => {
  const [target, controller, reason] = [scratch(), new AbortController(), new Error('enough')];
  lockFromElsewhere(target);
  stopClock();
  const { call, isWaiting } = startWaiter(target, { signal: controller.signal });
  expect(await isWaiting()).toBe(true);
  controller.abort(reason);
  await expect(call).rejects.toBe(reason);
  expect(fs.readdirSync(target)).toEqual([LOCK]);
});

test('an archive cannot plant a lock, and other things of that name are left alone', () => {
  const target = scratch({ [LOCK]: 'a file' });
  const { skipped } = extractSync(tar(file(`${LOCK}/a-1-2-3`), file('a')), target, { skipUnsafe: true });
  expect([skipped.length, treeOf(target)]).toEqual([1, { [LOCK]: 'a file', a: '' }]);
});
