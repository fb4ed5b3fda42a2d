import { storedParts } from '../../archive/entries/safe-path.js';
import { wrongType } from '../../core/errors.js';
import { quoted } from '../../text/printable.js';
import { IS_WINDOWS } from '../files/disk-path.js';
import { type Glob, GlobSet, isPlain } from './glob-set.js';

export type Globs = string | readonly string[];

const withoutDots = (parts: string[]): string[] => parts.filter((part) => part !== '.');

/** Nothing below U+0300 changes when it is composed. */
const MAY_COMPOSE = /[\u0300-\uffff]/;
/** No disk takes a longer name, and sorting a run of accents takes time that grows with its square. */
const MAX_COMPOSED_LENGTH = 1024;

/** macOS stores "Ü" as a letter and an accent, and a keyboard gives one character. */
function composedParts(name: string, isWindows: boolean): string[] {
  const parts = storedParts(name, isWindows);
  if (!MAY_COMPOSE.test(name)) return parts;
  return parts.map((part) => (part.length > MAX_COMPOSED_LENGTH ? part : part.normalize('NFC')));
}

function parseGlobs(option: string, globs: Globs | undefined, isWindows: boolean): Glob[] {
  return [globs ?? []].flat().map((text) => {
    if (typeof text !== 'string') throw wrongType(option, 'a glob or an array of globs', text);
    const parts = withoutDots(composedParts(text, isWindows));
    return { text: isWindows ? text.replaceAll('\\', '/') : text, parts: parts.length > 0 ? parts : ['**'] };
  });
}

/** Chooses entries by their names as they will be written: without a root or a drive, and with any `\` of Windows as `/`. */
export class Selection {
  private readonly includes: GlobSet | undefined;
  private readonly excludes: GlobSet | undefined;
  private readonly unmatched: Set<Glob>;
  private readonly strippedAway = new Set<Glob>();
  private readonly stripComponents: number;

  constructor(
    /** `members` are includes as tar's --wildcards reads them. */
    options: { include?: Globs; exclude?: Globs; members?: Globs; stripComponents?: number },
    private readonly isWindows = IS_WINDOWS,
    /** An entry with nothing left of its name is not written, so it does not count as a match. */
    private readonly dropsStripped = false,
  ) {
    const includes = [
      ...parseGlobs('include', options.include, isWindows),
      ...parseGlobs('members', options.members, isWindows).map((glob) => ({ ...glob, isTarPattern: true })),
    ];
    const excludes = parseGlobs('exclude', options.exclude, isWindows);
    if (includes.length > 0) this.includes = new GlobSet(includes);
    if (excludes.length > 0) this.excludes = new GlobSet(excludes);
    this.unmatched = new Set(includes);
    this.stripComponents = options.stripComponents ?? 0;
  }

  has(name: string): boolean {
    return this.decide(name, true);
  }

  /** As {@link has}, but it counts as no match. */
  wouldTake(name: string): boolean {
    return this.decide(name, false);
  }

  /** A glob that matched nothing is most likely a mistake. */
  requireAllMatched(): void {
    if (this.unmatched.size === 0) return;
    const globs = [...this.unmatched].map(({ text }) => quoted(text)).join(' or ');
    const isStripped = [...this.unmatched].some((glob) => this.strippedAway.has(glob));
    throw new Error(`no entry matches ${globs}${isStripped ? ' and has a name left after stripping' : ''}`);
  }

  private decide(name: string, countsAsMatch: boolean): boolean {
    const { includes, excludes } = this;
    if (!includes && !excludes) return true;
    const parts = composedParts(name, this.isWindows);
    if (includes) {
      const including = this.matching(includes, parts, (first, top) => isPlain(first) && first !== top);
      if (including.length === 0) return false;
      if (countsAsMatch) this.countMatches(including, parts);
    }
    return !excludes || this.matching(excludes, parts, (first) => first !== '*').length === 0;
  }

  private countMatches(globs: Glob[], parts: string[]): void {
    const isDropped =
      this.dropsStripped &&
      this.stripComponents > 0 &&
      withoutDots(parts.slice(this.stripComponents)).length === 0;
    for (const glob of globs) {
      if (isDropped) this.strippedAway.add(glob);
      else this.unmatched.delete(glob);
    }
  }

  /**
   * A glob may be about the whole name, or about what is left after stripping. `mayMeanRest` tells from the first
   * parts of the two. An exclusion must hold whatever the archive calls its top folder.
   */
  private matching(
    globs: GlobSet,
    stored: string[],
    mayMeanRest: (first: string, top: string) => boolean,
  ): Glob[] {
    const whole = withoutDots(stored);
    const found = globs.matching(whole);
    if (this.stripComponents === 0) return found;
    const stripped = globs.matching(withoutDots(stored.slice(this.stripComponents)));
    return [
      ...found,
      ...stripped.filter((glob) => !glob.isTarPattern && mayMeanRest(glob.parts[0], whole[0])),
    ];
  }
}
