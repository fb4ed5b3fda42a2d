// On Windows the shell leaves `*` and `?` to the program.
import { existsSync, readdirSync } from 'node:fs';
import { IS_WINDOWS } from '../node/files/disk-path.js';
import { Wildcard } from '../node/selection/wildcard.js';

/** Of `\\?\C:\`, whose question mark is no wildcard. */
const LONG_PATH_PREFIX = /^[\\/]{2}\?[\\/]/;

function namesIn(folder: string, pattern: string): string[] {
  const wildcard = new Wildcard(pattern.toLowerCase().replaceAll('[', '\\['));
  try {
    return readdirSync(folder || '.').filter((name) => wildcard.matches(name.toLowerCase()));
  } catch {
    return [];
  }
}

function expand(input: string): string[] {
  const prefix = LONG_PATH_PREFIX.exec(input)?.[0] ?? '';
  let paths = [prefix];
  for (const part of input.slice(prefix.length).split(/([\\/:])/)) {
    paths = paths.flatMap((path) =>
      (/[*?]/.test(part) ? namesIn(path, part).sort() : [part]).map((name) => path + name),
    );
  }
  const found = paths.filter((path) => existsSync(path));
  // As in a POSIX shell, what matches nothing stays, and is then reported as missing.
  return found.length > 0 ? found : [input];
}

export function expandWildcards(inputs: string[], isWindows = IS_WINDOWS): string[] {
  return isWindows ? inputs.flatMap((input) => (/[*?]/.test(input) ? expand(input) : input)) : inputs;
}
