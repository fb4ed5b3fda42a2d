import picomatch from 'picomatch';
import { wrongType } from '../core/errors.js';
import { quoted } from '../text/printable.js';

export type Globs = string | readonly string[];

interface Pattern {
  glob: string;
  matches: (path: string) => boolean;
}

function normalize(path: string): string {
  return path
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .join('/');
}

/** A glob that names a folder takes all that is in it. One without a slash matches at any depth. */
function compile(option: string, globs: Globs | undefined): Pattern[] {
  return [globs ?? []].flat().map((glob) => {
    if (typeof glob !== 'string') throw wrongType(option, 'a glob or an array of globs', glob);
    const pattern = normalize(glob) || '**';
    const isAnchored = /\/./.test(glob);
    // These are ordinary in names, and picomatch would read them as in a regular expression.
    const escaped = pattern.replace(/(?<!\\)[()|]/g, '\\$&');
    const isMatch = picomatch(escaped, {
      dot: true,
      windows: false,
      nonegate: true,
      noextglob: true,
      posix: true,
    });
    const test = (text: string): boolean => text === pattern || isMatch(text);
    const matches = (path: string): boolean => {
      let prefix = '';
      return path.split('/').some((part) => {
        prefix = prefix ? `${prefix}/${part}` : part;
        return test(isAnchored ? prefix : part);
      });
    };
    return { glob, matches };
  });
}

/** Chooses entries by their stored names. */
export class Selection {
  private readonly includes: Pattern[];
  private readonly excludes: Pattern[];
  private readonly unmatched: Set<Pattern>;

  constructor(options: { include?: Globs; exclude?: Globs }) {
    this.includes = compile('include', options.include);
    this.excludes = compile('exclude', options.exclude);
    this.unmatched = new Set(this.includes);
  }

  has(name: string): boolean {
    if (this.includes.length + this.excludes.length === 0) return true;
    const path = normalize(name);
    const matching = this.includes.filter((pattern) => pattern.matches(path));
    for (const pattern of matching) this.unmatched.delete(pattern);
    const isIncluded = matching.length > 0 || this.includes.length === 0;
    return isIncluded && !this.excludes.some((pattern) => pattern.matches(path));
  }

  /** A glob that matched nothing is most likely a mistake. */
  requireAllMatched(): void {
    if (this.unmatched.size === 0) return;
    const globs = [...this.unmatched].map(({ glob }) => quoted(glob)).join(' or ');
    throw new Error(`no entry matches ${globs}`);
  }
}
