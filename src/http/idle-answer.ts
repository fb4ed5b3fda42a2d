import type { Body } from './connection.js';

/** Two seconds, counted in ticks so that a time in which the program is blocked or stopped counts as only one. */
const IDLE = { ticks: 20, tickMs: 100 };

/** Holds the first answer for the first reader, and closes it if none comes soon. A later reader asks again. */
export class IdleAnswer {
  private readonly timer: ReturnType<typeof setInterval>;

  constructor(
    private body: Body | undefined,
    private readonly signal: AbortSignal | undefined,
  ) {
    let ticks = 0;
    this.timer = setInterval(() => ++ticks === IDLE.ticks && this.close(), IDLE.tickMs);
    // A browser's timer is a number.
    this.timer.unref?.();
    signal?.addEventListener('abort', this.close);
  }

  /** `undefined` if it has been taken or closed. */
  take(): Body | undefined {
    const { body } = this;
    this.body = undefined;
    clearInterval(this.timer);
    this.signal?.removeEventListener('abort', this.close);
    return body;
  }

  readonly close = (): void => this.take()?.connection.close();
}
