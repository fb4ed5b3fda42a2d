/** A counter that one thread sleeps on, and that others raise when there is something new for it. */
export type Signal = Int32Array<SharedArrayBuffer>;

export function newSignal(): Signal {
  return new Int32Array(new SharedArrayBuffer(4));
}

export function notify(signal: Signal): void {
  Atomics.add(signal, 0, 1);
  Atomics.notify(signal, 0);
}

/** Take this before looking for news. Sleeping with it ends at once if there has been a notification since. */
export function ticketOf(signal: Signal): number {
  return Atomics.load(signal, 0);
}
