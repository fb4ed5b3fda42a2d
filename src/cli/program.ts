import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { MAX_THREADS } from '../node/threads/capacity.js';
import { textReader } from '../text/encodings.js';
import { printable } from '../text/printable.js';
import { OutputClosed, writeMessage, writeOutput } from './output.js';
import { EXIT_USAGE, reportFatal } from './reporter.js';
import { integerParser } from './units.js';

/** The bundler puts the package's version here. */
declare const ARSD_VERSION: string;

export function newProgram(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .version(ARSD_VERSION)
    .exitOverride()
    .showHelpAfterError(`Try '${name} --help'.`)
    .configureOutput({
      writeOut: writeOutput,
      writeErr: writeMessage,
      outputError: (text, write) =>
        write(
          `${name}: ${text
            .replace(/^error: /, '')
            // What is joined to an unknown option may be a password.
            .replace(/^(unknown option '(?:--[^=']*(?==)|-p(?=[^'])))[^]*'/, "$1…'")
            .split('\n')
            .map(printable)
            .join('\n')}`,
        ),
    });
}

/** Call it once the subcommands are there. Otherwise the program would take `--password -Vx` for a flag of its own. */
export function leaveFlagsToSubcommands(program: Command): void {
  program.enablePositionalOptions().passThroughOptions();
  for (const command of program.commands) command.version(ARSD_VERSION).options.at(-1)!.hideHelp();
}

export function encodingOption(description: string): Option {
  return new Option('--encoding <label>', description).argParser((label) => {
    try {
      textReader(label);
      return label;
    } catch {
      throw new InvalidArgumentError('Give an encoding such as windows-1251, shift_jis or cp437.');
    }
  });
}

export function threadsOption(): Option {
  return new Option('--threads <n>', 'how many threads may work (default: the number of cores)').argParser(
    integerParser(1, MAX_THREADS),
  );
}

/** `rewrite` gives the arguments as commander is to read them, and may refuse them. */
export async function runProgram(program: Command, rewrite = (args: string[]) => args): Promise<void> {
  try {
    await program.parseAsync([...process.argv.slice(0, 2), ...rewrite(process.argv.slice(2))]);
  } catch (error) {
    if (error instanceof OutputClosed) return;
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
    else reportFatal(program.name(), error);
  }
}
