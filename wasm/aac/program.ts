// Which channels an element of a block belongs to. Encoders are careless with tags and kinds, so the best match counts.
import { MAX_CHANNELS } from './channel';

export const enum Kind {
  Single,
  Pair,
  Coupling,
  Lfe,
  Data,
  ProgramConfig,
  Fill,
  End,
}

/** Three bytes for each channel: its element's kind and tag, and its number in the output. */
export const PROGRAM = memory.data(3 * <i32>MAX_CHANNELS);
export const NO_CHANNEL: u32 = MAX_CHANNELS;

export class Program {
  static channelCount: u32 = 0;
  /** A bit for each channel that the block has had so far. */
  static taken: u32 = 0;

  @inline static placeInOutput(channel: u32): u32 {
    return load<u8>(3 * channel, PROGRAM + 2);
  }
}

function bestMatch(kind: Kind, tag: u32): u32 {
  let best = NO_CHANNEL;
  for (let channel: u32 = 0, bestScore = 0; channel < Program.channelCount; channel++) {
    const listed = <Kind>load<u8>(3 * channel, PROGRAM);
    const score =
      listed != kind
        ? <i32>(listed != Kind.Pair && kind != Kind.Pair)
        : load<u8>(3 * channel, PROGRAM + 1) == tag
          ? 3
          : 2;
    if (score > bestScore && !(Program.taken & (1 << channel))) {
      best = channel;
      bestScore = score;
    }
    if (listed == Kind.Pair) channel++;
  }
  return best;
}

/** The first of the element's channels, or NO_CHANNEL. Mono and stereo take any two channels, in the order they come. */
export function takeChannels(kind: Kind, tag: u32): u32 {
  const isPair = kind == Kind.Pair;
  const next = popcnt(Program.taken);
  const first = Program.channelCount > 2 ? bestMatch(kind, tag) : next + <u32>isPair < 2 ? next : NO_CHANNEL;
  Program.taken |= (isPair ? 3 : 1) << first;
  return first;
}
