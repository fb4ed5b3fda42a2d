import { expandBraces } from './braces.js';
import { Wildcard, WildcardMap } from './wildcard.js';

/** Without these a glob is a plain name. */
const SPECIAL = /[*?[{\\]/;

/** A glob as it was given, and its parts between slashes. */
export interface Glob {
  text: string;
  parts: string[];
  /** As tar reads a pattern: from the start of the name, without braces, and with wildcards that match slashes too. */
  isTarPattern?: boolean;
}

export function isPlain(text: string): boolean {
  return !SPECIAL.test(text);
}

/** In a trie that has an edge for each part of a glob. */
class TrieNode {
  /** Those that end here. */
  readonly globs: Glob[] = [];
  names: Map<string, TrieNode> | undefined;
  wildcards: WildcardMap<TrieNode> | undefined;
  globstar: TrieNode | undefined;
  /** The last step of a walk that reached it. */
  step = 0;

  constructor(readonly isGlobstar = false) {}

  afterName(name: string): TrieNode {
    this.names ??= new Map();
    if (!this.names.has(name)) this.names.set(name, new TrieNode());
    return this.names.get(name)!;
  }

  afterPattern(part: string): TrieNode {
    if (part === '**') return this.isGlobstar ? this : (this.globstar ??= new TrieNode(true));
    if (!/[*?[]/.test(part)) return this.afterName(part.replace(/\\(.)/gs, '$1'));
    return (this.wildcards ??= new WildcardMap()).ensure(part, () => new TrieNode());
  }

  accept(glob: Glob): void {
    if (this.globs.at(-1) !== glob) this.globs.push(glob);
  }
}

function patternParts(word: string): string[] {
  const parts = word
    .replace(/\\([./])|\\./gs, (escape, plain?: string) => plain ?? escape)
    .split('/')
    .filter((part) => part !== '' && part !== '.');
  // `a/**` takes the folder `a` too. After a star, that would take the files beside the folders.
  if (parts.at(-1) === '**' && parts.at(-2)?.endsWith('*')) parts[parts.length - 1] = '*';
  return parts;
}

/**
 * Globs to match against paths. One that names a folder takes all that is in it, and one without a slash matches
 * at any depth. Each also matches the name that it spells. The time does not grow with the number of plain names.
 */
export class GlobSet {
  private readonly anchored = new TrieNode();
  private readonly floating = new TrieNode();
  private readonly tarPatterns: { glob: Glob; wildcard: Wildcard }[] = [];
  private step = 0;

  constructor(globs: readonly Glob[]) {
    for (const glob of globs) {
      const root = glob.isTarPattern || /\/./s.test(glob.text) ? this.anchored : this.floating;
      glob.parts.reduce((node, part) => node.afterName(part), root).accept(glob);
      const pattern = glob.parts.join('/');
      if (isPlain(pattern)) continue;
      if (glob.isTarPattern) {
        this.tarPatterns.push({ glob, wildcard: new Wildcard(`${pattern}/*`) });
        continue;
      }
      for (const parts of expandBraces(pattern).map(patternParts))
        if (parts.length > 0) parts.reduce((node, part) => node.afterPattern(part), root).accept(glob);
    }
  }

  /** It follows every way through the trie at once, so each part meets each node at most once. */
  matching(parts: readonly string[]): Glob[] {
    const found: Glob[] = [];
    let nodes: TrieNode[] = [];
    this.step++;
    this.reach(this.anchored, nodes);
    for (const part of parts) {
      this.reach(this.floating, nodes);
      const next: TrieNode[] = [];
      this.step++;
      for (const node of nodes) {
        this.reach(node.names?.get(part), next);
        // As in a shell, no wildcard stands for the parent folder.
        if (part === '..') continue;
        if (node.isGlobstar) this.reach(node, next);
        if (node.wildcards) for (const child of node.wildcards.matching(part)) this.reach(child, next);
      }
      for (const node of next) for (const glob of node.globs) found.push(glob);
      nodes = next;
    }
    for (const { glob, wildcard } of this.tarPatterns)
      if (wildcard.matches(`${parts.join('/')}/`)) found.push(glob);
    return found;
  }

  private reach(node: TrieNode | undefined, nodes: TrieNode[]): void {
    if (!node || node.step === this.step) return;
    node.step = this.step;
    nodes.push(node);
    this.reach(node.globstar, nodes);
  }
}
