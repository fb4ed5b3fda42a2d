import { printable } from '../text/printable.js';
import { isTerminal, STDERR, unwrittenOutput, writeMessage } from './output.js';
import { formatSize, formatTime } from './units.js';

const BAR_WIDTH = 24;
const REDRAWS_PER_SECOND = 10;
const [HIDE_CURSOR, SHOW_CURSOR, CLEAR_LINE] = ['\x1b[?25l', '\x1b[?25h', '\r\x1b[K'];
const withoutWrapping = (line: string): string => `\x1b[?7l${line}\x1b[?7h`;

/** A progress bar on standard error, which draws only on a terminal. */
export class Progress {
  isEnabled = false;
  private isShown = false;
  private startedAt = Date.now();
  private drawnAt = -Infinity;
  private label = '';

  enable(): void {
    this.isEnabled = isTerminal(STDERR) && process.env.TERM !== 'dumb';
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
    if (!this.isEnabled || Date.now() - this.drawnAt < 1000 / REDRAWS_PER_SECOND || unwrittenOutput()) return;
    this.drawnAt = Date.now();
    writeMessage(`${HIDE_CURSOR}${CLEAR_LINE}${withoutWrapping(this.describe(done, total))}`);
    this.isShown = true;
  }

  /** Takes the bar off the screen and gives the cursor back. The next update draws it again. */
  hide(): void {
    if (this.isShown) writeMessage(CLEAR_LINE + SHOW_CURSOR);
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
