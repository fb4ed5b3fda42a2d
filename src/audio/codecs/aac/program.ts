// A program lists the elements that make up a block, and says where their channels are placed.
import type { Bits } from './bits.js';

/** The kinds of element, as a block numbers them. */
export const [SINGLE, PAIR, LFE, DATA, PROGRAM_CONFIG, FILL] = [0, 1, 3, 4, 5, 6];

export interface AudioElement {
  readonly kind: number;
  /** Tells it from others of its kind. Without a program config only their order does, since encoders number them freely. */
  readonly tag?: number;
  /** For each of its channels, a bit of WAV's channel mask, or 0 if it has no place. */
  readonly speakers: number[];
}

export type Program = readonly AudioElement[];

const [CENTRE, LOW_FREQUENCY, BACK_CENTRE] = [0x4, 0x8, 0x100];
/** Of a pair, the left one. The right one is the next bit. */
const [FRONT, BACK, INNER_FRONT, SIDE] = [0x1, 0x10, 0x40, 0x200];

/** By channel configuration. The standard has two front pairs in 7, but encoders mean front, side and back. */
const CONFIGURATIONS: Readonly<Record<number, readonly number[] | undefined>> = {
  1: [CENTRE],
  2: [FRONT],
  3: [CENTRE, FRONT],
  4: [CENTRE, FRONT, BACK_CENTRE],
  5: [CENTRE, FRONT, BACK],
  6: [CENTRE, FRONT, BACK, LOW_FREQUENCY],
  7: [CENTRE, FRONT, SIDE, BACK, LOW_FREQUENCY],
  11: [CENTRE, FRONT, SIDE, BACK_CENTRE, LOW_FREQUENCY],
  12: [CENTRE, FRONT, SIDE, BACK, LOW_FREQUENCY],
};

export function programOfConfiguration(configuration: number): Program | undefined {
  return CONFIGURATIONS[configuration]?.map((speaker) => {
    const kind = speaker === LOW_FREQUENCY ? LFE : speaker & (CENTRE | BACK_CENTRE) ? SINGLE : PAIR;
    return { kind, speakers: kind === PAIR ? [speaker, 2 * speaker] : [speaker] };
  });
}

function channelsIn(elements: Program): number {
  return elements.reduce((sum, { speakers }) => sum + speakers.length, 0);
}

/** An odd channel is the centre. The others are left and right in turn, also where each is an element of its own. */
function place(elements: Program, centre: number, pairs: readonly number[]): void {
  const singles = elements.filter(({ kind }) => kind !== PAIR);
  const middle = singles.length % 2 === 1 ? singles.at(centre === BACK_CENTRE ? -1 : 0) : undefined;
  const free = pairs.flatMap((left) => [left, 2 * left]);
  for (const element of elements)
    for (const channel of element.speakers.keys())
      element.speakers[channel] = element === middle ? centre : (free.shift() ?? 0);
}

/** Stops before the padding that precedes the comment. */
export function readProgramConfig(bits: Bits): Program {
  bits.skip(4 + 2 + 4);
  const [fronts, sides, backs, lfes, data, couplings] = [4, 4, 4, 2, 3, 4].map((width) => bits.read(width));
  for (const mixdownBits of [4, 4, 3]) if (bits.read(1)) bits.skip(mixdownBits);
  const [front, side, back, lfe] = [fronts, sides, backs, lfes].map((length, group) =>
    Array.from({ length }, () => {
      const kind = group === 3 ? LFE : bits.read(1);
      return { kind, tag: bits.read(4), speakers: kind === PAIR ? [0, 0] : [0] };
    }),
  );
  bits.skip(4 * data + 5 * couplings);
  // The lists run from the front centre outwards, and on to the back centre.
  place(front, CENTRE, channelsIn(front) < 4 ? [FRONT] : [INNER_FRONT, FRONT]);
  // A side has no centre. ffmpeg writes the LFE as a lone channel there, as in 5.1 with side speakers.
  place(side, lfes === 0 ? LOW_FREQUENCY : 0, [SIDE]);
  place(back, BACK_CENTRE, channelsIn(back) < 4 || sides > 0 ? [BACK] : [SIDE, BACK]);
  if (lfes > 0) lfe[0].speakers[0] = LOW_FREQUENCY;
  return [...front, ...side, ...back, ...lfe];
}
