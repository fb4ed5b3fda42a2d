// Standard output and standard error. They are written with blocking calls: Node's streams for them take longer
// to set up than a small job takes, and would queue without bound behind a slow reader. But a blocked thread
// hears no signal, so while a command catches signals, what goes to a pipe or a terminal is queued instead.
import { fstatSync, write as writeLater } from 'node:fs';
import { KIB } from '../core/limits.js';
import { builtin } from '../node/builtin.js';
import { errorCode, writeAll } from '../node/files/descriptors.js';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const FLUSH_AT_CHARACTERS = 32 * KIB;
const RETRY_MS = 1;
/** Major 1, minor 3. */
const LINUX_NULL_DEVICE = 0x103;

/** The reader of standard output has gone, as `head` does. That ends the command quietly. */
export class OutputClosed extends Error {}

/** Loading `node:tty` is slow, so files, pipes and /dev/null are ruled out first. */
export function isTerminal(descriptor: number): boolean {
  if (process.platform !== 'win32') {
    const stats = fstatSync(descriptor);
    const isNull = process.platform === 'linux' && stats.rdev === LINUX_NULL_DEVICE;
    if (!stats.isCharacterDevice() || isNull) return false;
  }
  return builtin<typeof import('node:tty')>('node:tty').isatty(descriptor);
}

let isOutputTheWork = true;
let isOutputClosed = false;
let outputFailure: Error | undefined;
const queuedDescriptors = new Set<number>();
/** One queue for both, since they may be one pipe. */
let queue: Promise<void> | undefined;

/**
 * For work that catches signals, and whose output is only a report on it: the work goes on if the reader leaves.
 * From here on, the caller must wait for {@link unwrittenOutput}.
 */
export function reportInBackground(): void {
  isOutputTheWork = false;
  // Windows ends a process whether it is blocked or not.
  if (process.platform === 'win32') return;
  for (const descriptor of [STDOUT, STDERR]) {
    const stats = fstatSync(descriptor);
    if (stats.isFIFO() || stats.isSocket() || isTerminal(descriptor)) queuedDescriptors.add(descriptor);
  }
}

/** Resolves once all that is queued now has been written. */
export function unwrittenOutput(): Promise<void> | undefined {
  return queue;
}

/** Standard error has nowhere to tell of its own failure, and the exit status still tells. */
function noteFailure(descriptor: number, error: unknown): void {
  if (descriptor !== STDOUT) return;
  if (errorCode(error) === 'EPIPE' || errorCode(error) === 'ECONNRESET') isOutputClosed = true;
  else outputFailure ??= error as Error;
}

function writeInBackground(descriptor: number, bytes: Uint8Array, onDone: () => void): void {
  writeLater(descriptor, bytes, (error, count) => {
    if (errorCode(error) === 'EAGAIN')
      return void setTimeout(writeInBackground, RETRY_MS, descriptor, bytes, onDone);
    if (error) noteFailure(descriptor, error);
    if (error || count === bytes.length) onDone();
    else writeInBackground(descriptor, bytes.subarray(count), onDone);
  });
}

function write(descriptor: number, data: Uint8Array | string): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  try {
    if (queuedDescriptors.has(descriptor)) {
      const start = (): Promise<void> =>
        new Promise((resolve) => writeInBackground(descriptor, bytes, resolve));
      const written = (queue ? queue.then(start) : start()).then(() => {
        if (queue === written) queue = undefined;
      });
      queue = written;
    } else if (process.platform === 'win32' && isTerminal(descriptor)) {
      // A Windows console needs Node's stream to show anything but ASCII.
      (descriptor === STDOUT ? process.stdout : process.stderr).write(data);
    } else {
      writeAll(descriptor, bytes);
    }
  } catch (error) {
    noteFailure(descriptor, error);
  }
}

/** Throws if standard output has failed, or has lost its reader where the output is the work. */
export function checkOutput(): void {
  if (outputFailure) throw outputFailure;
  if (isOutputClosed && isOutputTheWork) throw new OutputClosed();
}

export function writeOutput(data: Uint8Array | string): void {
  if (!isOutputClosed && !outputFailure) write(STDOUT, data);
  if (isOutputTheWork) checkOutput();
}

let pendingLines = '';
let isInteractive: boolean | undefined;

/** After the lines so far, so that the two streams make sense together. It never throws. */
export function writeMessage(text: string): void {
  if (pendingLines && !isOutputClosed) write(STDOUT, pendingLines);
  pendingLines = '';
  write(STDERR, text);
}

export function printLine(line: string): void {
  pendingLines += `${line}\n`;
  if ((isInteractive ??= isTerminal(STDOUT)) || pendingLines.length >= FLUSH_AT_CHARACTERS) flushLines();
}

export function flushLines(): void {
  const lines = pendingLines;
  pendingLines = '';
  if (lines) writeOutput(lines);
}
