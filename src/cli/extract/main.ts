import { InvalidArgumentError, Option } from 'commander';
import { CONTAINERS } from '../../archive/formats/table.js';
import { FORMAT_NAMES } from '../../compression/table.js';
import { withoutFurtherVolumes } from '../../node/files/volumes.js';
import { parseIntegrity } from '../../node/integrity/digest.js';
import { prepareEngines } from '../input.js';
import { isTerminal, STDOUT } from '../output.js';
import { PASSWORD_ADVICE, passwordOption } from '../password.js';
import { encodingOption, newProgram, runProgram, threadsOption } from '../program.js';
import { Reporter, UsageError } from '../reporter.js';
import { integerParser, parseSize } from '../units.js';
import { headerOption, isFurtherPart, namingUrls } from '../urls.js';
import { expandWildcards } from '../wildcards.js';
import { findNonArchives, isNoArchive, MEMBER_HINT } from './arguments.js';
import { archivesByFolder, type CommandLine, readCommandLine, withMembers } from './command-line.js';
import type { Flags } from './flags.js';
import { readThrough } from './read-through.js';
import { unpack } from './unpack.js';

const NAME = 'arsd-extract';
const ADVICE = {
  ...PASSWORD_ADVICE,
  'limits.maxOutputBytes': 'raise --max-output',
  'limits.maxWindowBytes': 'raise --max-window',
  ignoreZeros: 'use --ignore-zeros to read on',
  raw: 'use --raw to decompress it',
  allowExternalLinks: 'allow that with --allow-external-links',
};
const MAX_STRIPPED = 1_000_000;

const EXAMPLES = `
Examples:
  $ arsd-extract download.tar.xz
  $ arsd-extract release.tar.gz -C out --strip-components 1
  $ arsd-extract -xzf release.tgz -C out
  $ arsd-extract -tv backup.tar.gz
  $ curl -sL "$url" | arsd-extract - --include '*.csv'
  $ arsd-extract -O data.csv.xz | head

Formats are recognised by content. If an archive is damaged, the target stays as it was.
Exit status: 0 done, 1 bad input or something skipped, 2 wrong usage.`;

function nonEmpty(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

function checkedDigest(text: string): string {
  try {
    return (parseIntegrity(text), text);
  } catch {
    throw new InvalidArgumentError('It must be a whole SHA-1, SHA-256, SHA-384 or SHA-512 digest.');
  }
}

const collect = (text: string, earlier: string[] = []): string[] => [...earlier, nonEmpty(text)];

async function run(line: CommandLine, flags: Flags, reporter: Reporter): Promise<void> {
  const writesFiles = !flags.list && !flags.test && !flags.stdout;
  const archives = archivesByFolder(line, writesFiles).flatMap(([directory, inputs]) =>
    withoutFurtherVolumes(expandWildcards(namingUrls(inputs))).map((name) => ({ name, directory })),
  );
  if (flags.integrity !== undefined && archives.length > 1)
    throw new UsageError('give only one archive with --integrity');
  await prepareEngines();
  const wrong = writesFiles || flags.stdout ? findNonArchives(archives.map(({ name }) => name)) : [];
  for (const [name, error] of wrong)
    reporter.fail(name, error, `nothing was extracted, since ${MEMBER_HINT}`);
  if (wrong.length > 0) return;
  const printsEntries = flags.verbose || flags.json;
  if (writesFiles || (flags.test && !(printsEntries && isTerminal(STDOUT)))) reporter.startLongWork();
  for (const [i, { name, directory }] of archives.entries()) {
    if (isFurtherPart(name)) continue;
    reporter.progress.begin(name);
    await reporter.attempt(
      name,
      () =>
        (writesFiles ? unpack : readThrough)(name, { ...flags, directory, members: line.members }, reporter),
      (error) => (i > 0 && isNoArchive(error) ? MEMBER_HINT : undefined),
    );
  }
}

let commandLine: CommandLine;

const program = newProgram(
  NAME,
  `Extracts archives and compressed files, all or nothing.\nArchives: ${CONTAINERS.map(({ name }) => name).join(', ')}.\nCompression: ${FORMAT_NAMES.join(', ')}.`,
)
  .argument('<archive...>', 'the files or URLs to read, or - for standard input')
  .option('-C, --directory <dir>', 'extract into this folder, which is made if missing', nonEmpty, '.')
  .addOption(new Option('-t, --list', 'list the entries').conflicts(['test', 'stdout']))
  .addOption(new Option('--test', 'read everything and verify the checksums').conflicts('stdout'))
  .addOption(new Option('-O, --stdout', "write the files' contents to standard output").conflicts('json'))
  .option('--raw', 'decompress without unpacking')
  .option('--json', 'print one JSON object per entry')
  .option('-v, --verbose', 'print the names, or with --list the details')
  .option('-q, --quiet', 'show no progress and no warnings')
  .option(
    '--strip-components <n>',
    'drop this many leading parts of each name',
    integerParser(0, MAX_STRIPPED),
  )
  .addOption(
    new Option('--strip-top-level', 'if all entries lie in one folder, drop that folder').conflicts(
      'oneTopLevel',
    ),
  )
  .option('--one-top-level', 'unless all entries lie in one folder, make one, named after the archive')
  .option(
    '--integrity <digest>',
    'check the archive against sha512-<base64>, sha256:<hex> or bare hex',
    checkedDigest,
  )
  .option('--include <glob>', 'take only entries that match; may be repeated', collect)
  .option('--exclude <glob>', 'leave out entries that match; may be repeated', collect)
  .option('-k, --keep-old-files', 'leave existing files in place')
  .option('--keep-partial', 'keep the complete files of a damaged archive, unverified')
  .option('--allow-external-links', 'make symlinks that lead outside the target')
  .option('--same-owner', 'restore owners, and setuid and setgid bits')
  .option('--no-same-owner', 'do not; this is the default')
  .option('-p, --same-permissions', 'restore modes without the umask')
  .option('--no-same-permissions', 'do not; this is the default')
  .option('-m, --touch', 'do not restore times')
  .addOption(encodingOption('the encoding of names that are not UTF-8'))
  .addOption(passwordOption())
  .addOption(headerOption())
  .addOption(threadsOption())
  .option(
    '--max-output <size>',
    'refuse more output than this, such as 10G (default: the free space)',
    parseSize,
  )
  .option('--max-window <size>', 'allow a dictionary or window of this size (default: 1G)', parseSize)
  .option('-i, --ignore-zeros', "read on after a tar's end marker, as for joined archives")
  .option('--wildcards', 'as in tar; further arguments choose entries')
  .option('-x, --extract', 'as in tar; this is the default')
  .option('-f, --file', 'as in tar; the archives are arguments anyway')
  .option('-z, --gzip', 'as in tar; the content decides the format')
  .option('-j, --bzip2', 'the same')
  .option('-J, --xz', 'the same')
  .option('--zstd', 'the same')
  .addHelpText('after', EXAMPLES)
  .action((_: string[], flags: Flags) =>
    Reporter.run({ name: NAME, advice: ADVICE }, flags.quiet ?? false, (reporter) =>
      run(flags.wildcards ? withMembers(commandLine) : commandLine, flags, reporter),
    ),
  );

void runProgram(program, (args) => (commandLine = readCommandLine(program, args)).words);
