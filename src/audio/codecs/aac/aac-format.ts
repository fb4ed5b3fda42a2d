import type { FormatInput } from '../../../core/format-input.js';
import { speakersOf } from '../../layout.js';
import type { Codec, PacketFormat, Track } from '../types.js';
import { configOfLayout, configurationFor, LOW_COMPLEXITY, parseConfig } from './config.js';
import { type Program, programOfConfiguration } from './program.js';

export interface AacFormat extends PacketFormat {
  readonly program: Program;
  /** For each channel of the program in turn, its number in the output. */
  readonly channelOrder: readonly number[];
  /** The header says so, and that has had its warning. */
  readonly hasSbr: boolean;
}

export const BLOCK_SAMPLES = 1024;
const MAX_CHANNELS = 8;
const INVALID_CONFIG = 'the AAC configuration is invalid';

const OBJECT_NAMES: Readonly<Record<number, string | undefined>> = {
  1: 'AAC Main',
  3: 'AAC-SSR',
  4: 'AAC-LTP',
  6: 'scalable AAC',
  17: 'error-resilient AAC-LC',
  19: 'error-resilient AAC-LTP',
  22: 'BSAC',
  23: 'AAC-LD',
  36: 'MPEG-4 ALS',
  39: 'AAC-ELD',
  42: 'xHE-AAC (USAC)',
};

export function warnOfSbr(input: FormatInput): void {
  input.settings.warn(
    'REDUCED',
    'it is HE-AAC, and only its AAC-LC core is decoded, so the treble is missing',
  );
}

/** Unless every channel has a place, they keep the program's order and none has one. */
function arrange(program: Program): { channelOrder: number[]; speakers: number | undefined } {
  const places = program.flatMap(({ speakers }) => speakers);
  const channels = places.length;
  if (channels <= 2 || places.includes(0))
    return { channelOrder: [...places.keys()], speakers: channels <= 2 ? undefined : 0 };
  const mask = places.reduce((sum, speaker) => sum | speaker);
  return {
    channelOrder: places.map((speaker) => places.filter((other) => other < speaker).length),
    speakers: mask === speakersOf({ channels }) ? undefined : mask,
  };
}

function describe({ headers, layout: stated }: Track, input: FormatInput): AacFormat {
  const unsupported = (what: string): Error => input.error('UNSUPPORTED', `${what} is not supported`);
  const header = headers[0]?.length ? headers[0] : stated && configOfLayout(LOW_COMPLEXITY, stated);
  const config = header && parseConfig(header);
  if (!config?.objectType) throw input.corrupt(INVALID_CONFIG);
  const { objectType, sampleRate, channelConfiguration, hasSbr } = config;
  if (objectType !== LOW_COMPLEXITY)
    throw unsupported(OBJECT_NAMES[objectType] ?? `MPEG-4 audio of object type ${objectType}`);
  if (config.has960Lines) throw unsupported('AAC with frames of 960 samples');
  if (channelConfiguration > 0 && !config.program)
    throw unsupported(`AAC with channel configuration ${channelConfiguration}`);
  const program = config.program ?? programOfConfiguration(configurationFor(stated?.channels ?? 0));
  if (!program?.length || sampleRate === 0) throw input.corrupt(INVALID_CONFIG);
  const { channelOrder, speakers } = arrange(program);
  const channels = channelOrder.length;
  if (channels > MAX_CHANNELS) throw unsupported(`AAC with ${channels} channels`);
  if (hasSbr) warnOfSbr(input);
  return {
    name: 'aac',
    layout: { sampleRate, channels, speakers },
    preSkip: 0,
    // All that a block leaves to the next is the second half of its window, and that window's shape.
    preRoll: BLOCK_SAMPLES,
    packetSamples: BLOCK_SAMPLES,
    blockSizeOf: (packet) => (packet.length > 0 ? BLOCK_SAMPLES : 0),
    program,
    channelOrder,
    hasSbr,
  };
}

export const AAC: Codec<AacFormat> = { label: 'AAC', describe };
