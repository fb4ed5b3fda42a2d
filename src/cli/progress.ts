import type { SingleBar } from 'cli-progress';
import { printable } from '../text/printable.js';
import { isTerminal, STDERR } from './output.js';
import { formatSize, formatTime } from './units.js';

const BAR_WIDTH = 24;
const REDRAWS_PER_SECOND = 10;

/** A progress bar on standard error, which draws only on a terminal. */
export class Progress {
  private bar: SingleBar | undefined;
  private isShown = false;
  private startedAt = Date.now();
  private drawnAt = -Infinity;
  private label = '';

  async enable(): Promise<void> {
    if (!isTerminal(STDERR) || process.env.TERM === 'dumb') return;
    const { SingleBar } = (await import('cli-progress')).default;
    const format = (_options: unknown, _state: unknown, { line }: { line: string }): string => line;
    this.bar = new SingleBar({
      format,
      hideCursor: true,
      clearOnComplete: true,
      fps: 2 * REDRAWS_PER_SECOND,
      gracefulExit: false,
    });
  }

  get elapsedSeconds(): number {
    return (Date.now() - this.startedAt) / 1000;
  }

  begin(label: string): void {
    this.label = printable(label);
    this.startedAt = Date.now();
  }

  /** In bytes of input. */
  update(done: number, total: number | undefined): void {
    if (!this.bar || Date.now() - this.drawnAt < 1000 / REDRAWS_PER_SECOND) return;
    this.drawnAt = Date.now();
    const payload = { line: this.describe(done, total) };
    if (this.isShown) this.bar.update(done, payload);
    else this.bar.start(Infinity, done, payload);
    this.isShown = true;
  }

  /** Takes the bar off the screen and gives the cursor back. The next update draws it again. */
  hide(): void {
    if (this.isShown) this.bar!.stop();
    this.isShown = false;
  }

  private describe(done: number, total: number | undefined): string {
    const rate = done / Math.max(this.elapsedSeconds, 0.001);
    if (!total) return `${formatSize(done)}  ${formatSize(rate)}/s  ${this.label}`;
    const share = Math.min(done / total, 1);
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const left = rate > 0 ? formatTime(Math.max(total - done, 0) / rate) : '-:--';
    return `${bar} ${String(Math.floor(share * 100)).padStart(3)}%  ${formatSize(rate)}/s  ${left} left  ${this.label}`;
  }
}
