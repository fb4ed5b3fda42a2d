// What tar's command lines have and commander does not read: a name joined to -f, the place of each -C, and
// patterns among the arguments.
import type { Command } from 'commander';
import { UsageError } from '../reporter.js';

const ALIASES = new Map([
  ['--strip', '--strip-components'],
  ['--strip-component', '--strip-components'],
  ['--preserve-permissions', '--same-permissions'],
]);

/**
 * 7-Zip takes `-pSECRET` for a password. So a word that starts with -p counts as flags only if it has no letter
 * twice and no value, and either ends as tar's do or cannot change which files are written.
 */
const FLAGS_AFTER_P = /^-p(?!.*(.).*\1)(?:[mvxzjJ]*|[mvxzjJkitO]*f-?)$/;

interface Operand {
  text: string;
  role: 'directory' | 'file' | 'argument';
}

export interface CommandLine {
  /** For commander. */
  words: string[];
  /** The archives and the values of -C, in their order. */
  operands: Operand[];
  /** The patterns of --wildcards. */
  members: string[];
}

const maybePassword = (): UsageError =>
  new UsageError('-p takes no value: give a password with --password, and other flags apart from -p');

/** Parts `-xzfa.tgz` into single flags and the value that is joined to the last. */
function splitBundle(word: string, letters: string, flagsMayFollowFile: boolean): [string[], string?] {
  if (word.startsWith('-p') && !FLAGS_AFTER_P.test(word)) throw maybePassword();
  const flags: string[] = [];
  for (let at = 1; at < word.length; at++) {
    const [letter, rest] = [word[at], word.slice(at + 1)];
    if (!letters.includes(letter)) {
      if (flags.includes('-p')) throw maybePassword();
      throw new UsageError(`unknown option '-${letter}'; try --help`);
    }
    flags.push(`-${letter}`);
    const areFlags = (): boolean => [...rest.split('C')[0]].every((each) => letters.includes(each));
    if (rest && (letter === 'C' || (letter === 'f' && !(flagsMayFollowFile && areFlags()))))
      return [flags, rest];
  }
  return [flags];
}

function splitLongFlag(word: string): [string[], string?] {
  const [, flag, value] = /^([^=]*)(?:=(.*))?$/s.exec(word)!;
  return [[ALIASES.get(flag) ?? flag], value];
}

function scan({ options }: Command, args: readonly string[], flagsMayFollowFile: boolean): CommandLine {
  const letters = options.map(({ short }) => short?.[1] ?? '').join('') + 'h';
  const line: CommandLine = { words: [], operands: [], members: [] };
  const { words, operands } = line;
  let [expectsFile, areFlagsOver] = [false, false];
  const addArgument = (text: string): void => {
    operands.push({ text, role: expectsFile ? 'file' : 'argument' });
    expectsFile = false;
  };
  for (let i = 0; i < args.length; i++) {
    const word = args[i];
    if (areFlagsOver || !/^-(?!\d+$)./s.test(word)) {
      addArgument(word);
      words.push(word);
      continue;
    }
    areFlagsOver = word === '--';
    const [flags, joined] =
      word[1] === '-' ? splitLongFlag(word) : splitBundle(word, letters, flagsMayFollowFile);
    const option = options.find(({ short, long }) => flags.at(-1) === short || flags.at(-1) === long);
    expectsFile ||= flags.includes('-f') || flags.includes('--file');
    if (option?.required) {
      const value = joined ?? args.at(++i);
      words.push(...flags, ...(value === undefined ? [] : [value]));
      if (value && option.name() === 'directory') operands.push({ text: value, role: 'directory' });
    } else if (joined === undefined) {
      words.push(...flags);
    } else if (option?.name() === 'file') {
      addArgument(joined);
      words.push(...flags, joined.replace(/^-./s, './$&'));
    } else {
      words.push(word);
    }
  }
  return line;
}

export function readCommandLine(program: Command, args: readonly string[]): CommandLine {
  // In `-xfv a.tar` the v is a flag, and in `-xfv` alone it is the archive.
  const line = scan(program, args, true);
  return line.operands.some(({ role }) => role !== 'directory') ? line : scan(program, args, false);
}

/** With --wildcards, as in tar, the arguments beside the archive choose entries. */
export function withMembers(line: CommandLine): CommandLine {
  const hasFile = line.operands.some(({ role }) => role === 'file');
  const members = line.operands.filter(({ role }) => role === 'argument').slice(hasFile ? 0 : 1);
  if (members.length > 0 && foldersOf(line).size > 1)
    throw new UsageError('give only one -C with --wildcards');
  const operands = line.operands.filter((operand) => !members.includes(operand));
  return { ...line, operands, members: members.map(({ text }) => text) };
}

const foldersOf = ({ operands }: CommandLine): Set<string> =>
  new Set(operands.filter(({ role }) => role === 'directory').map(({ text }) => text));

/** One folder serves all archives. Several must each stand before their archives, or each after them. */
export function archivesByFolder(line: CommandLine, needsFolders: boolean): [directory: string, string[]][] {
  const folders: string[] = [];
  const groups: string[][] = [];
  line.operands.forEach(({ text, role }, i) => {
    const continuesRun = i > 0 && (role === 'directory') === (line.operands[i - 1].role === 'directory');
    if (role === 'directory') folders[folders.length - Number(continuesRun)] = text;
    else if (continuesRun) groups.at(-1)!.push(text);
    else groups.push([text]);
  });
  if (!needsFolders || new Set(folders).size <= 1) return [[folders[0] ?? '.', groups.flat()]];
  if (folders.length !== groups.length)
    throw new UsageError('it is unclear which -C is for which archive; put each -C before its archives');
  return groups.map((archives, i) => [folders[i], archives]);
}
