import { closeSync, openSync, writeSync } from 'node:fs';
import { Option } from 'commander';
import type { Password, PasswordPrompt } from '../archive/ciphers/keyring.js';
import { builtin } from '../node/builtin.js';
import { IS_WINDOWS } from '../node/files/disk-path.js';
import { printable } from '../text/printable.js';
import { isTerminal, STDERR } from './output.js';
import type { Reporter } from './reporter.js';

export const PASSWORD_ADVICE = { password: 'give it with --password or ARSD_PASSWORD' };
const MAX_TRIES = 3;
const SIGNAL_DELAY_MS = 100;
const [INTERRUPT, END_OF_INPUT, KILL_LINE] = ['\x03', '\x04', '\x15'];

export function passwordOption(): Option {
  return new Option(
    '--password <text>',
    'for an encrypted archive (default: ARSD_PASSWORD, or else a prompt)',
  );
}

/** From the terminal itself, since standard input may be the archive. `undefined` if there is none. */
async function ask(prompt: string, signal: AbortSignal): Promise<string | undefined> {
  let descriptor;
  try {
    descriptor = openSync(IS_WINDOWS ? '\\\\.\\CONIN$' : '/dev/tty', 'r+');
  } catch {
    return undefined;
  }
  const { ReadStream } = builtin<typeof import('node:tty')>('node:tty');
  if (!isTerminal(descriptor)) return void closeSync(descriptor);
  const terminal = new ReadStream(descriptor).setRawMode(true).setEncoding('utf8');
  writeSync(STDERR, prompt);
  let typed: string[] = [];
  const key = await new Promise<string | undefined>((resolve) => {
    signal.addEventListener('abort', () => resolve(undefined));
    terminal.on('close', resolve).on('error', () => resolve(undefined));
    terminal.on('data', (text: string) => {
      for (const character of text) {
        if (['\r', '\n', INTERRUPT, END_OF_INPUT].includes(character)) return resolve(character);
        if (character === KILL_LINE) typed = [];
        else if (character === '\x7f' || character === '\b') typed.pop();
        else typed.push(character);
      }
    });
  });
  terminal.setRawMode(false).destroy();
  writeSync(STDERR, '\n');
  // A terminal in raw mode sends no signal by itself.
  if (key === INTERRUPT) {
    process.kill(process.pid, 'SIGINT');
    await new Promise((resolve) => setTimeout(resolve, SIGNAL_DELAY_MS));
  }
  return key === '\r' || key === '\n' ? typed.join('') : undefined;
}

/** It asks only when an archive needs that, and again only after an answer that has proved wrong. */
export function passwordFor(
  archive: string,
  given: string | undefined,
  reporter: Reporter,
): Password | undefined {
  const known = given ?? (process.env.ARSD_PASSWORD || undefined);
  if (known !== undefined || !isTerminal(STDERR)) return known;
  const question = `Password for ${archive === '-' ? 'the archive' : printable(archive)}: `;
  let answer: Promise<string | undefined> | undefined;
  let tries = 0;
  const prompt: PasswordPrompt = () => {
    if (answer) return answer;
    reporter.progress.hide();
    return (answer = ask(tries++ > 0 ? `That is wrong. ${question}` : question, reporter.signal));
  };
  prompt.tryAgain = () => {
    if (tries < MAX_TRIES) answer = undefined;
    return answer === undefined;
  };
  return prompt;
}
