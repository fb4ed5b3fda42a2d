// Time in audio whose sample rate may change. Decoding, measuring and seeking all count it this way.
import type { Layout } from './layout.js';

/** A stretch with one sample rate. */
export interface Run {
  readonly sampleRate: number;
  readonly startSeconds: number;
  /** Where the run before it ends. */
  readonly before: Moment | undefined;
}

export interface Moment {
  readonly run: Run;
  /** In samples per channel, at the run's own rate. */
  readonly offset: number;
}

export function secondsAt({ run, offset }: Moment): number {
  return run.startSeconds + offset / run.sampleRate;
}

export function startOf(sampleRate: number): Moment {
  return { run: { sampleRate, startSeconds: 0, before: undefined }, offset: 0 };
}

/** Counts samples as they pass, and starts a run wherever the rate changes. */
export class Clock implements Moment {
  run = startOf(1).run;
  offset = 0;
  layout: Layout | undefined;

  constructor(private readonly onLayoutChange: (from: Layout, to: Layout, position: number) => void) {}

  get now(): Moment {
    return { run: this.run, offset: this.offset };
  }

  /** For what lies at this byte. */
  setLayout(layout: Layout, position: number): void {
    const last = this.layout;
    this.layout = layout;
    const { sampleRate } = layout;
    if (sampleRate === last?.sampleRate && layout.channels === last.channels) return;
    if (last) this.onLayoutChange(last, layout, position);
    if (sampleRate === last?.sampleRate) return;
    this.run = { sampleRate, startSeconds: secondsAt(this), before: last && this.now };
    this.offset = 0;
  }
}

/** Positions at the output's rate. Each run's length is rounded by itself. */
export class OutputTime {
  private readonly starts = new WeakMap<Run, number>();

  constructor(readonly sampleRate: number) {}

  positionOf({ run, offset }: Moment): number {
    return (run.before ? this.startOf(run) : 0) + Math.round((offset * this.sampleRate) / run.sampleRate);
  }

  /** The time of a position that is no later than `reach`. */
  secondsOf(position: number, { run }: Moment): number {
    while (run.before && this.startOf(run) > position) run = run.before.run;
    return run.startSeconds + (position - this.startOf(run)) / this.sampleRate;
  }

  startOf(run: Run): number {
    const unknown = [];
    for (let each = run; each.before && !this.starts.has(each); each = each.before.run) unknown.push(each);
    for (const each of unknown.reverse()) this.starts.set(each, this.positionOf(each.before!));
    return this.starts.get(run) ?? 0;
  }
}
