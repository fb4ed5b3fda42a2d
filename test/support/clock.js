// Stand-ins for the clock and the timers that the library reads. Each lasts until the test ends.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';

function replaceClock(read) {
  const real = Date.now;
  Date.now = read;
  onTestFinished(() => void (Date.now = real));
}

/** `Date.now` moves only when the test calls `advance`. Timers still run. */
export function stopClock() {
  let time = Date.now();
  replaceClock(() => time);
  return { advance: (milliseconds) => void (time += milliseconds) };
}

/**
 * A clock on which a task's time slice has always just ended. It goes round within a second, so that no longer
 * wait ever runs out. It uses nothing outside itself, so that another process can be given its source.
 */
export function restlessClock() {
  const start = Date.now();
  let readings = 0;
  return () => start + (readings++ % 41) * 20;
}

/** Makes every pause of a task a turn of the event loop, so that calls interleave at every step. */
export const turnAtEveryPause = () => replaceClock(restlessClock());

/** `setTimeout` fires only when the test advances vitest's timers. `options` are those of `vi.useFakeTimers`. */
export function fakeTimers(options) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], ...options });
  onTestFinished(() => void vi.useRealTimers());
}

/** Counts the turns of the event loop from now on. */
export function countTurns() {
  const turns = { count: 0 };
  let next = setImmediate(function onTurn() {
    turns.count++;
    next = setImmediate(onTurn);
  });
  onTestFinished(() => clearImmediate(next));
  return turns;
}

/**
 * Lets all work on data in memory go as far as it can. The clock must be stopped: a task then gives way to the
 * event loop once at most, and does the rest within one turn.
 */
export async function runPendingWork() {
  for (let turn = 0; turn < 3; turn++) await nextTurn();
}
