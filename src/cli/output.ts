// Standard output and standard error, written with blocking calls: Node's streams for them take longer to
// set up than a small job takes, and would queue without bound behind a slow reader.
import { fstatSync, statSync } from 'node:fs';
import { KIB } from '../core/limits.js';
import { builtin } from '../node/builtin.js';
import { errorCode, writeAll } from '../node/descriptors.js';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const FLUSH_AT_CHARACTERS = 32 * KIB;

/** The reader of standard output has gone, as `head` does. That ends the command quietly. */
export class OutputClosed extends Error {}

/** Loading `node:tty` is slow, so files, pipes and /dev/null are ruled out first. */
export function isTerminal(descriptor: number): boolean {
  if (process.platform !== 'win32') {
    const stats = fstatSync(descriptor);
    if (!stats.isCharacterDevice() || stats.rdev === statSync('/dev/null', { throwIfNoEntry: false })?.rdev)
      return false;
  }
  return builtin<typeof import('node:tty')>('node:tty').isatty(descriptor);
}

/** A Windows console needs Node's stream to show anything but ASCII. */
function write(descriptor: number, data: Uint8Array | string): void {
  if (process.platform === 'win32' && isTerminal(descriptor)) {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(data);
  } else {
    writeAll(descriptor, typeof data === 'string' ? Buffer.from(data) : data);
  }
}

export function writeOutput(data: Uint8Array | string): void {
  try {
    write(STDOUT, data);
  } catch (error) {
    throw errorCode(error) === 'EPIPE' || errorCode(error) === 'ECONNRESET' ? new OutputClosed() : error;
  }
}

export function writeMessage(text: string): void {
  try {
    write(STDERR, text);
  } catch {
    // There is nowhere left to say so, and the exit status still tells.
  }
}

let pendingLines = '';
let isInteractive: boolean | undefined;

export function printLine(line: string): void {
  pendingLines += `${line}\n`;
  if ((isInteractive ??= isTerminal(STDOUT)) || pendingLines.length >= FLUSH_AT_CHARACTERS) flushLines();
}

export function flushLines(): void {
  const lines = pendingLines;
  pendingLines = '';
  if (lines) writeOutput(lines);
}
