/** A counter that one thread sleeps on, and that others raise when there is something new for it. */
export type Bell = Int32Array<SharedArrayBuffer>;

export function newBell(): Bell {
  return new Int32Array(new SharedArrayBuffer(4));
}

export function ring(bell: Bell): void {
  Atomics.add(bell, 0, 1);
  Atomics.notify(bell, 0);
}

/** Take this before looking for news. Sleeping with it ends at once if the bell has rung since. */
export function ticketOf(bell: Bell): number {
  return Atomics.load(bell, 0);
}
