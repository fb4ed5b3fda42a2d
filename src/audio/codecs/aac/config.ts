// The AudioSpecificConfig of ISO/IEC 14496-3, which is the header of an AAC track.
import type { Layout } from '../../layout.js';
import { Bits, type Field, packFields } from './bits.js';
import {
  DATA,
  FILL,
  type Program,
  PROGRAM_CONFIG,
  programOfConfiguration,
  readProgramConfig,
} from './program.js';

export interface AudioConfig {
  /** Of the core, if SBR extends it. */
  readonly objectType: number;
  /** Of the core. 0 for a reserved index. */
  readonly sampleRate: number;
  readonly channelConfiguration: number;
  readonly program: Program | undefined;
  readonly has960Lines: boolean;
  /** Many files do not say so here, but only in their blocks. */
  readonly hasSbr: boolean;
}

/** By rate index. */
export const SAMPLE_RATES: readonly number[] = [
  96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350,
];

export const LOW_COMPLEXITY = 2;
const [SBR, SBR_AND_PS, ESCAPED_TYPE] = [5, 29, 31];
const EXPLICIT_RATE = 15;
const EXTENSION_SYNC = 0x2b7;

function readObjectType(bits: Bits): number {
  const type = bits.read(5);
  return type === ESCAPED_TYPE ? 32 + bits.read(6) : type;
}

function readSampleRate(bits: Bits): number {
  const index = bits.read(4);
  return index === EXPLICIT_RATE ? bits.read(24) : (SAMPLE_RATES[index] ?? 0);
}

/** `undefined` if it is cut short. Of another object type than LC, only the first three fields are right. */
export function parseConfig(bytes: Uint8Array): AudioConfig | undefined {
  const bits = new Bits(bytes);
  let objectType = readObjectType(bits);
  const sampleRate = readSampleRate(bits);
  const channelConfiguration = bits.read(4);
  let program = programOfConfiguration(channelConfiguration);
  let [hasSbr, has960Lines] = [objectType === SBR || objectType === SBR_AND_PS, false];
  if (hasSbr) {
    readSampleRate(bits);
    objectType = readObjectType(bits);
  }
  if (objectType === LOW_COMPLEXITY) {
    has960Lines = bits.read(1) === 1;
    const hasCoreDelay = bits.read(1) === 1;
    bits.skip(hasCoreDelay ? 14 + 1 : 1);
    if (channelConfiguration === 0 && bits.left > 0) {
      program = readProgramConfig(bits);
      bits.alignToByte();
      bits.skip(8 * bits.read(8));
    }
  }
  if (bits.left < 0) return undefined;
  hasSbr ||= bits.read(11) === EXTENSION_SYNC && readObjectType(bits) === SBR && bits.read(1) === 1;
  return { objectType, sampleRate, channelConfiguration, program, has960Lines, hasSbr };
}

/** The bits of the program config that comes before a block's audio, with an empty comment. */
function programFieldsIn(block: Uint8Array): Field[] | undefined {
  const bits = new Bits(block);
  for (let kind = bits.read(3); kind !== PROGRAM_CONFIG; kind = bits.read(3)) {
    if (kind === FILL) {
      const count = bits.read(4);
      bits.skip(8 * (count === 15 ? 14 + bits.read(8) : count));
    } else if (kind === DATA) {
      bits.skip(4);
      const [isAligned, count] = [bits.read(1), bits.read(8)];
      const more = count === 255 ? bits.read(8) : 0;
      if (isAligned) bits.alignToByte();
      bits.skip(8 * (count + more));
    } else {
      return undefined;
    }
  }
  const start = bits.position;
  readProgramConfig(bits);
  if (bits.left < 0) return undefined;
  const length = bits.position - start;
  bits.position = start;
  return [...Array.from({ length }, (): Field => [bits.read(1), 1]), [0, (-length & 7) + 8]];
}

/**
 * For a container that has the fields of an AudioSpecificConfig, but not the thing itself. Configuration 0 takes the
 * program config from `firstBlock`, and gives `undefined` if there is none.
 */
export function makeConfig(
  objectType: number,
  rateIndex: number,
  channelConfiguration: number,
  firstBlock?: Uint8Array,
): Uint8Array | undefined {
  const program = channelConfiguration === 0 ? firstBlock && programFieldsIn(firstBlock) : [];
  return (
    program && packFields([[objectType, 5], [rateIndex, 4], [channelConfiguration, 4], [0, 3], ...program])
  );
}

/** The usual one for that many channels, or 0. */
export function configurationFor(channels: number): number {
  return [0, 1, 2, 3, 4, 5, 6, 11, 7][channels] ?? 0;
}

/** For a container that states no more than a rate and a number of channels. */
export function configOfLayout(objectType: number, { sampleRate, channels }: Layout): Uint8Array {
  return packFields([
    [objectType, 5],
    [EXPLICIT_RATE, 4],
    [sampleRate < 2 ** 24 ? sampleRate : 0, 24],
    [configurationFor(channels), 4],
    [0, 3],
  ]);
}
