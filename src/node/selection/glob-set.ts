import picomatch from 'picomatch';
import { Automaton } from './automaton.js';

const GLOB_OPTIONS = { dot: true, windows: false, nonegate: true, noextglob: true, posix: true };
/** Without these a glob is a plain name. */
const SPECIAL = /[*?[{\\"]/;

/** A glob as it was given, and its parts between slashes. */
export interface Glob {
  text: string;
  parts: string[];
}

interface TrieNode {
  globs: Glob[];
  children: Map<string, TrieNode>;
}

export function isPlain(text: string): boolean {
  return !SPECIAL.test(text);
}

/**
 * Globs to match against paths. One that names a folder takes all that is in it, and one without a slash matches
 * at any depth. Each also matches the name that it spells. The time does not grow with the number of plain names.
 */
export class GlobSet {
  private readonly anchoredNames: TrieNode = { globs: [], children: new Map() };
  private readonly floatingNames: TrieNode = { globs: [], children: new Map() };
  private readonly patterns: { glob: Glob; isAnchored: boolean; automaton: Automaton }[] = [];

  constructor(globs: readonly Glob[]) {
    for (const glob of globs) {
      const isAnchored = /\/./s.test(glob.text);
      let node = isAnchored ? this.anchoredNames : this.floatingNames;
      for (const part of glob.parts) {
        if (!node.children.has(part)) node.children.set(part, { globs: [], children: new Map() });
        node = node.children.get(part)!;
      }
      node.globs.push(glob);
      const pattern = glob.parts.join('/');
      if (isPlain(pattern)) continue;
      // These are ordinary in names, and picomatch would read them as in a regular expression.
      const escaped = pattern.replace(/(?<!\\)[()|]/g, '\\$&');
      this.patterns.push({
        glob,
        isAnchored,
        automaton: new Automaton(picomatch.makeRe(escaped, GLOB_OPTIONS)),
      });
    }
  }

  matching(parts: readonly string[]): Glob[] {
    const found: Glob[] = [];
    let node: TrieNode | undefined = this.anchoredNames;
    for (const part of parts) {
      node = node?.children.get(part);
      found.push(...(node?.globs ?? []), ...(this.floatingNames.children.get(part)?.globs ?? []));
    }
    for (const { glob, isAnchored, automaton } of this.patterns) {
      const texts = isAnchored && parts.length > 0 ? [parts.join('/')] : parts;
      if (texts.some((text) => automaton.matches(text))) found.push(glob);
    }
    return found;
  }
}
