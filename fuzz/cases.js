import { seededRandom } from '../test/support/bytes.js';
import { mutate, REPAIRS } from './mutate.js';
import { SEEDS } from './seeds.js';
import { TARGETS } from './targets.js';

export const TARGET_NAMES = Object.keys(TARGETS);
const SHARE_REPAIRED = 0.9;

/** A case is a function of its target and its number alone. `run` gives whether the input was accepted. */
export function makeCase(name, number) {
  const random = seededRandom(number);
  const pick = () => SEEDS[name][Math.floor(((random() * 1024) % 1) * SEEDS[name].length)];
  const bytes = mutate(pick(), pick(), random);
  if (random() < SHARE_REPAIRED) REPAIRS[name]?.(bytes);
  return { bytes, run: async () => !(await TARGETS[name](bytes, random)).error };
}
