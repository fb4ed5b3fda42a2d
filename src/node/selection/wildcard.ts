// A shell's `*`, `?` and `[…]`, in time linear in the name. What lies between two stars is best matched as early
// as it can be, so no choice is ever taken back. Each such run becomes a regular expression that repeats nothing.

const NAMED_CLASS = String.raw`\[:\w+:\]`;
const MEMBER = String.raw`${NAMED_CLASS}|\\.|(?!${NAMED_CLASS})[^\\\]]`;
/** A bracket expression, whose first member may be `]`, or else one character with any backslash before it. */
const TOKEN = new RegExp(String.raw`\[([!^]|(?![!^]))((?:\]|${MEMBER})(?:${MEMBER})*)\]|\\?(.)`, 'gsu');
const CLASS_OR_RANGE = /\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu;
/** Brackets such as `[id]` are common in names, so these also match themselves. */
const PLAIN_LIST = /^\[[^-!$(-+.?[-^{-}]+\]$/;

const CLASSES = new Map([
  ['alnum', String.raw`\p{Alphabetic}\p{Nd}`],
  ['alpha', String.raw`\p{Alphabetic}`],
  ['ascii', String.raw`\p{ASCII}`],
  ['blank', String.raw`\t\p{Zs}`],
  ['cntrl', String.raw`\p{Cc}`],
  ['digit', String.raw`\d`],
  ['graph', String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}`],
  ['lower', String.raw`\p{Lowercase}`],
  ['print', String.raw`\P{Cc}`],
  ['punct', String.raw`\p{P}\p{S}`],
  ['space', String.raw`\s`],
  ['upper', String.raw`\p{Uppercase}`],
  ['word', String.raw`\p{Alphabetic}\p{Nd}_`],
  ['xdigit', String.raw`\p{AHex}`],
]);

const codeOf = (character: string): number => character.codePointAt(0)!;
const literal = (text: string): string => text.replace(/./gsu, (each) => `\\u{${codeOf(each).toString(16)}}`);

function bracketSource([whole, negation, members]: RegExpMatchArray): string {
  const ranges = members.replace(
    CLASS_OR_RANGE,
    (_, name: string | undefined, from: string, to: string = from) => {
      if (name) return CLASSES.get(name) ?? '';
      return codeOf(from) <= codeOf(to) ? `${literal(from)}-${literal(to)}` : '';
    },
  );
  const set = `[${negation && '^'}${ranges}]`;
  return PLAIN_LIST.test(whole) ? `(?:${set}|${literal(whole)})` : set;
}

export class Wildcard {
  /** Texts that every match holds. */
  readonly literals = [''];
  private readonly middle: RegExp[];
  private readonly last: RegExp;

  constructor(pattern: string) {
    const runs = ['^'];
    for (const token of pattern.matchAll(TOKEN)) {
      const isLiteral = token[0] !== '*' && token[0] !== '?' && !token[2];
      if (isLiteral) this.literals[this.literals.length - 1] += token[3];
      else this.literals.push('');
      if (token[0] === '*') runs.push('');
      else runs[runs.length - 1] += isLiteral ? literal(token[3]) : token[2] ? bracketSource(token) : '.';
    }
    this.last = new RegExp(`${runs.pop()}$`, 'su');
    // A look-behind finds where a run ends first, and an anchored run has only one place to end.
    this.middle = runs
      .filter((run) => run !== '' && run !== '^')
      .map((run) => new RegExp(run[0] === '^' ? run : `(?<=${run})`, 'su'));
  }

  /** A slash is a character like any other here. */
  matches(name: string): boolean {
    let rest = name;
    for (const run of this.middle) {
      const found = run.exec(rest);
      if (!found) return false;
      rest = rest.slice(found.index + found[0].length);
    }
    return this.last.test(rest);
  }
}

/** Up to this many, trying each wildcard is faster than looking them up. */
const FEW = 16;

/** Values by wildcard. `*{1..1000}.csv` gives a thousand, so each is filed under a text that its matches hold. */
export class WildcardMap<T> {
  private readonly byPattern = new Map<string, [Wildcard, T]>();
  private readonly byLiteral = new Map<string, [Wildcard, T][]>();
  private readonly literalLengths = new Set<number>();

  ensure(pattern: string, create: () => T): T {
    if (!this.byPattern.has(pattern)) {
      const entry: [Wildcard, T] = [new Wildcard(pattern), create()];
      const crowd = (text: string): number => (text ? (this.byLiteral.get(text)?.length ?? 0) : Infinity);
      const rarest = entry[0].literals.reduce((best, text) => (crowd(text) < crowd(best) ? text : best));
      if (!this.byLiteral.has(rarest)) this.byLiteral.set(rarest, []);
      this.byLiteral.get(rarest)!.push(entry);
      this.literalLengths.add(rarest.length);
      this.byPattern.set(pattern, entry);
    }
    return this.byPattern.get(pattern)![1];
  }

  matching(name: string): T[] {
    const found: T[] = [];
    for (const [wildcard, value] of this.byPattern.size > FEW
      ? this.candidates(name)
      : this.byPattern.values())
      if (wildcard.matches(name)) found.push(value);
    return found;
  }

  private candidates(name: string): [Wildcard, T][] {
    const lists = new Set<[Wildcard, T][] | undefined>();
    for (const length of this.literalLengths)
      for (let at = 0; at + length <= name.length; at++)
        lists.add(this.byLiteral.get(name.slice(at, at + length)));
    return [...lists].flatMap((list) => list ?? []);
  }
}
