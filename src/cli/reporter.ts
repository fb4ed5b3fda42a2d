import { printable } from '../text/printable.js';
import { type Colors, colorsFor } from './colors.js';
import { describeError } from './describe-error.js';
import { flushLines, isTerminal, OutputClosed, STDERR, writeMessage } from './output.js';
import { Progress } from './progress.js';

export const EXIT_FAILED = 1;
export const EXIT_USAGE = 2;

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** One run of a command: its messages, its progress bar, its exit status, and being told to stop. */
export class Reporter {
  readonly progress = new Progress();
  private readonly stopper = new AbortController();
  private stoppedBy: NodeJS.Signals | undefined;

  private constructor(
    private readonly program: string,
    private readonly isQuiet: boolean,
    private readonly colors: Colors,
  ) {}

  /** Runs a command's work. If a signal stopped it, the process then ends by that signal, as a shell expects. */
  static async run(
    program: string,
    isQuiet: boolean,
    work: (reporter: Reporter) => Promise<void>,
  ): Promise<void> {
    const reporter = new Reporter(program, isQuiet, await colorsFor(STDERR));
    try {
      await work(reporter);
      flushLines();
    } catch (error) {
      if (!(error instanceof OutputClosed) && !reporter.stoppedBy) throw error;
    } finally {
      reporter.progress.hide();
      for (const name of STOP_SIGNALS) process.off(name, reporter.onSignal);
    }
    if (reporter.stoppedBy) process.kill(process.pid, reporter.stoppedBy);
  }

  get signal(): AbortSignal {
    return this.stopper.signal;
  }

  /** For work that has something to clean up when it is stopped: files, or the terminal's cursor. */
  async startLongWork(): Promise<void> {
    for (const name of STOP_SIGNALS) process.on(name, this.onSignal);
    if (!this.isQuiet) await this.progress.enable();
  }

  /** Runs the work for one input, and reports its failure so that the next input can have its turn. */
  async attempt(subject: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.fail(subject, error);
    }
  }

  /** Throws again what must end the whole command. */
  fail(subject: string, error: unknown): void {
    this.signal.throwIfAborted();
    if (error instanceof OutputClosed || error instanceof UsageError) throw error;
    process.exitCode = EXIT_FAILED;
    this.say(subject, this.colors.red(printable(describeError(error, subject))));
  }

  warn(subject: string, message: string): void {
    if (!this.isQuiet) this.say(subject, `${this.colors.yellow('warning:')} ${printable(message)}`);
  }

  /** Only on a terminal, so that a script sees nothing when all went well. */
  summarize(text: string): void {
    if (this.isQuiet || !isTerminal(STDERR)) return;
    this.progress.hide();
    writeMessage(
      `${this.colors.green('✓')} ${printable(text)} ${this.colors.dim(`in ${this.progress.elapsedSeconds.toFixed(2)} s`)}\n`,
    );
  }

  private say(subject: string, text: string): void {
    this.progress.hide();
    flushLines();
    writeMessage(`${this.program}: ${printable(subject === '-' ? 'standard input' : subject)}: ${text}\n`);
  }

  private readonly onSignal = (name: NodeJS.Signals): void => {
    this.stoppedBy ??= name;
    this.stopper.abort();
  };
}

/** Wrong usage that shows only once the inputs have been looked at. */
export class UsageError extends Error {}
