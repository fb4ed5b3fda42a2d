/**
 * Why a task stops for a moment: a promise to wait for, which never rejects, or `undefined` to let its
 * driver do something else. Only asynchronous sources bring promises.
 */
export type Pause = Promise<void> | undefined;

/**
 * Work that may need input. Every parser is a task and does no I/O itself, so the same code serves the
 * synchronous, the asynchronous and the push interfaces.
 *
 * Define tasks as functions or methods, not inside a function that runs often: the engine makes a new
 * prototype for every generator function that it creates.
 */
export type Task<T> = Generator<Pause, T, void>;

/** How long tasks may keep the event loop waiting. */
const TIME_SLICE_MS = 16;
let lastTurnAt = 0;

/** Runs a task whose source is synchronous. */
export function runSync<T>(task: Task<T>, signal?: AbortSignal): T {
  signal?.throwIfAborted();
  let step = task.next();
  while (!step.done) step = signal?.aborted ? task.throw(signal.reason) : task.next();
  return step.value;
}

/** Runs a task to its end. An abort is thrown into it once, so that it can still pause while it cleans up. */
export async function runAsync<T>(task: Task<T>, signal?: AbortSignal): Promise<T> {
  signal?.throwIfAborted();
  let step = task.next();
  while (!step.done) {
    if (step.value) await (signal ? settledOrAborted(step.value, signal) : step.value);
    // Not `performance`, which Node takes milliseconds to load. If the clock is set, one turn comes early.
    if (Math.abs(Date.now() - lastTurnAt) > TIME_SLICE_MS) {
      await nextTurn();
      lastTurnAt = Date.now();
    }
    if (signal?.aborted) {
      step = task.throw(signal.reason);
      signal = undefined;
    } else {
      step = task.next();
    }
  }
  return step.value;
}

/** Within a task: the promise's value, or its rejection as an exception. */
export function* waitFor<T>(promise: PromiseLike<T> | T): Task<T> {
  let outcome: PromiseSettledResult<T> | undefined;
  yield Promise.resolve(promise).then(
    (value) => void (outcome = { status: 'fulfilled', value }),
    (reason: unknown) => void (outcome = { status: 'rejected', reason }),
  );
  if (outcome!.status === 'rejected') throw outcome!.reason;
  return outcome!.value;
}

/** Pauses where the task does, but an abort comes too late to stop it. */
export function* uninterruptible(task: Task<void>): Task<void> {
  for (const pause of task) {
    try {
      yield pause;
    } catch {
      // Stopping now would leave the work half done.
    }
  }
}

/** Resolves once timers and I/O have had a chance to run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (globalThis.setImmediate) return void globalThis.setImmediate(resolve);
    if (!globalThis.MessageChannel) return void setTimeout(resolve);
    // Browsers slow timers down, most of all in a background tab.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

function settledOrAborted(promise: Promise<void>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      signal.removeEventListener('abort', finish);
      resolve();
    };
    if (signal.aborted) return resolve();
    signal.addEventListener('abort', finish);
    void promise.then(finish);
  });
}
