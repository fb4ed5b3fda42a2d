import { InvalidArgumentError, Option } from 'commander';
import { CODECS } from '../../audio/codecs/table.js';
import { PCM_INPUT_FORMATS, type PcmInput } from '../../audio/containers/headerless/pcm-input.js';
import { MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from '../../audio/layout.js';
import { PCM_FORMATS } from '../../audio/wav.js';
import { READ_KINDS, type Scope } from '../../node/audio/scope.js';
import { withoutFurtherVolumes } from '../../node/files/volumes.js';
import { PASSWORD_ADVICE, passwordOption } from '../password.js';
import {
  encodingOption,
  leaveFlagsToSubcommands,
  newProgram,
  runProgram,
  threadsOption,
} from '../program.js';
import { Reporter, UsageError } from '../reporter.js';
import { integerParser, parseTime } from '../units.js';
import { headerOption, namingUrls } from '../urls.js';
import { expandWildcards } from '../wildcards.js';

const labelsOf = (rows: Iterable<{ label: string }>): string =>
  [...new Set([...rows].map(({ label }) => label))].join(', ');

const IDENTITIES = {
  mpeg: {
    name: 'arsd-mp3',
    summary: 'Inspects and decodes MPEG audio: MP3, and Layers I and II.',
    maxChannels: 2,
  },
  any: {
    name: 'arsd-audio',
    summary: `Inspects and decodes audio.\nFiles: MP3, ${labelsOf(READ_KINDS)}.\nCodecs: ${labelsOf(CODECS.values())}.`,
    maxChannels: MAX_CHANNELS,
  },
};
const INPUTS = 'files, folders or archives of audio files, or - for standard input';
const INPUT = 'an audio file, or - for standard input';
const START = 'start here, in seconds or as m:ss';
const FORCE = 'overwrite existing files';

const ADVICE = {
  ...PASSWORD_ADVICE,
  channels: '--channels keeps them',
  pickChannels: '--pick-channels chooses channels',
  overwrite: '--force overwrites it',
};

const examplesFor = (name: string): string => `
Examples:
  $ ${name} info song.mp3
  $ ${name} decode song.mp3 -o song.wav
  $ ${name} decode clips.tar.gz -o wavs --rate 16000 --channels 1
  $ ${name} decode talk.mp3 --start 1:30 --duration 10 --format s16le -o - | aplay -f cd
  $ ${name} waveform song.mp3 --spectrogram -o song.png

Exit status: 0 done, 1 bad input or something skipped, 2 wrong usage.`;

function pickChannelsOption(maxChannels: number): Option {
  const parseChannel = integerParser(0, maxChannels - 1);
  return new Option(
    '--pick-channels <list>',
    'keep only these channels, counted from 0, as in 0,1',
  ).argParser((list) => {
    const picks = list.split(',').map((channel) => parseChannel(channel));
    if (picks.length > maxChannels) throw new InvalidArgumentError(`Give at most ${maxChannels} channels.`);
    return picks;
  });
}

function pcmInputOption(): Option {
  const formats = Object.keys(PCM_INPUT_FORMATS);
  const help = `the input is samples with no header: format,rate,channels, as in mulaw,8000,1; the formats are ${formats.join(', ')}`;
  return new Option('--pcm-input <spec>', help).argParser((text): PcmInput => {
    const [format, rate, channels, ...rest] = text.split(',');
    if (!formats.includes(format) || channels === undefined || rest.length > 0)
      throw new InvalidArgumentError(
        `Give a format, a rate and channels, such as s16le,16000,1. The formats are ${formats.join(', ')}.`,
      );
    return {
      format: format as PcmInput['format'],
      sampleRate: integerParser(MIN_SAMPLE_RATE, MAX_SAMPLE_RATE)(rate),
      channels: integerParser(1, MAX_CHANNELS)(channels),
    };
  });
}

type Subcommand<Input, Flags> = (input: Input, flags: Flags, reporter: Reporter) => Promise<void>;

function expanded<Input>(input: Input): Input {
  const paths = withoutFurtherVolumes(expandWildcards(namingUrls([input].flat() as string[])));
  if (Array.isArray(input)) return paths as Input;
  if (paths.length > 1)
    throw new UsageError(`this command takes one file, and ${input as string} matches ${paths.length}`);
  return paths[0] as Input;
}

/** Only the subcommand that runs is loaded. */
function action<Input, Flags extends object>(scope: Scope, load: () => Promise<Subcommand<Input, Flags>>) {
  return (input: Input, flags: Flags & { quiet?: boolean }): Promise<void> =>
    Reporter.run({ name: IDENTITIES[scope].name, advice: ADVICE }, flags.quiet ?? false, async (reporter) =>
      (await load())(expanded(input), { ...flags, scope }, reporter),
    );
}

/** `arsd-audio` and `arsd-mp3` are one program, and differ only in the audio that they take. */
export function runAudioCommand(scope: Scope): void {
  const { name, summary, maxChannels } = IDENTITIES[scope];
  const program = newProgram(name, summary).addHelpText('after', examplesFor(name));

  program
    .command('info')
    .description('show the format, the exact duration, tags and chapters')
    .argument('<input...>', INPUTS)
    .option('--json', 'print one JSON object per file')
    .addOption(passwordOption())
    .addOption(
      encodingOption('the real encoding of tags that are labelled Latin-1 (default: a guess if it is clear)'),
    )
    .action(action(scope, async () => (await import('./info.js')).showInfo));

  program
    .command('decode')
    .description('decode to WAV or raw samples')
    .argument('<input...>', INPUTS)
    .option('-o, --output <path>', 'a file, a folder, or - for standard output (default: beside the input)')
    .addOption(
      new Option('--format <format>', 'what to write').choices(Object.keys(PCM_FORMATS)).default('wav'),
    )
    .option('--rate <hz>', 'resample to this rate', integerParser(MIN_SAMPLE_RATE, MAX_SAMPLE_RATE))
    .option(
      '--channels <n>',
      scope === 'mpeg' ? 'mix to 1 channel, or spread to 2' : 'mix down or spread to this many',
      integerParser(1, maxChannels),
    )
    .addOption(pickChannelsOption(maxChannels))
    .option('--start <time>', START, parseTime)
    .option('--duration <time>', 'decode this much', parseTime)
    .option('--no-gapless', 'keep the silence that the encoder added')
    .option('--strict', 'fail on audio that is cut or damaged, instead of warning')
    .option('--one-top-level', 'give each archive a folder of its own')
    .addOption(passwordOption())
    .addOption(threadsOption())
    .option('--force', FORCE)
    .option('--skip-existing', 'leave existing files, so that a batch resumes')
    .option('-q, --quiet', 'show no progress and no warnings')
    .action(action(scope, async () => (await import('./decode.js')).decode));

  program
    .command('waveform')
    .description('draw the waveform or a spectrogram')
    .argument('<input>', INPUT)
    .option(
      '-o, --output <file>',
      'write a PNG, peaks for a web player if the name ends in .json, or - for standard output (default: draw in the terminal)',
    )
    .option('--spectrogram', 'draw frequency over time')
    .option('--width <n>', 'in pixels, or in columns of the terminal', integerParser(1, 2 ** 24))
    .addOption(pickChannelsOption(maxChannels))
    .option('--start <time>', START, parseTime)
    .option('--duration <time>', 'draw this much', parseTime)
    .option('--force', FORCE)
    .action(action(scope, async () => (await import('./waveform.js')).drawWaveform));

  program
    .command('cover')
    .description('save the cover picture')
    .argument('<input>', INPUT)
    .option('-o, --output <path>', 'a file, a folder, or - for standard output (default: beside the input)')
    .option('--force', FORCE)
    .action(action(scope, async () => (await import('./cover.js')).saveCover));

  for (const command of program.commands) {
    if (scope === 'any' && command.name() !== 'cover') command.addOption(pcmInputOption());
    command.addOption(headerOption());
  }
  leaveFlagsToSubcommands(program);
  void runProgram(program);
}
