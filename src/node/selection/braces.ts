// Brace expansion, which a shell does before it looks at any wildcard.
import { quoted } from '../../text/printable.js';

const MAX_WORDS = 100_000;
const NUMBERS = /^([-+]?\d{1,15})\.\.([-+]?\d{1,15})(?:\.\.[-+]?(\d+))?$/;
const LETTERS = /^([a-z])\.\.([a-z])(?:\.\.[-+]?(\d+))?$/i;
const ONE_CHARACTER = /^(?:\d\.\.\d|[a-z]\.\.[a-z]|[A-Z]\.\.[A-Z])$/;

interface Group {
  start: number;
  end: number;
  choices: Iterable<string>;
}

function* sequence([, from, to, step]: RegExpExecArray): Generator<string> {
  const isNumeric = /\d/.test(from);
  const [first, last] = [from, to].map((end) => (isNumeric ? Number(end) : end.charCodeAt(0)));
  const width = [from, to].some((end) => /^-?0\d/.test(end)) ? Math.max(from.length, to.length) : 0;
  for (let distance = 0; distance <= Math.abs(last - first); distance += Number(step) || 1) {
    const value = first < last ? first + distance : first - distance;
    if (!isNumeric) yield `\\${String.fromCharCode(value)}`;
    else if (value < 0) yield `-${String(-value).padStart(width - 1, '0')}`;
    else yield String(value).padStart(width, '0');
  }
}

function rangeChoices(body: string, mayLieInBrackets: boolean): Iterable<string> | undefined {
  // As a bracket expression, so that a row of these does not multiply.
  if (!mayLieInBrackets && ONE_CHARACTER.test(body)) return [`[${[body[0], body[3]].sort().join('-')}]`];
  const range = NUMBERS.exec(body) ?? LETTERS.exec(body);
  return range ? sequence(range) : undefined;
}

/** The pair of braces that opens first, among those that hold a list or a range. */
function firstGroup(word: string, hasBrackets: boolean): Group | undefined {
  /** For each open brace: its place, and those of its commas. */
  const open: number[][] = [];
  let first: Group | undefined;
  for (let at = 0; at < word.length; at++) {
    if (word[at] === '\\') at++;
    else if (word[at] === '{') open.push([at]);
    else if (word[at] === ',') open.at(-1)?.push(at);
    else if (word[at] === '}' && open.length > 0) {
      const marks = open.pop()!;
      if (first && first.start < marks[0]) continue;
      const items = marks.map((mark, i) => word.slice(mark + 1, marks[i + 1] ?? at));
      const choices = items.length > 1 ? items : rangeChoices(items[0], hasBrackets);
      if (choices) first = { start: marks[0], end: at + 1, choices };
    }
  }
  return first;
}

/** Globs without braces that together match what this one does, in no order. Backslashes stay. */
export function expandBraces(glob: string): string[] {
  const words: string[] = [];
  const pending = [glob];
  for (let word; (word = pending.pop()) !== undefined;) {
    const group = firstGroup(word, glob.includes('['));
    if (!group) {
      words.push(word);
      continue;
    }
    for (const choice of group.choices) {
      if (
        words.length + pending.push(word.slice(0, group.start) + choice + word.slice(group.end)) >
        MAX_WORDS
      )
        throw new RangeError(
          `the braces in ${quoted(glob)} give more than ${MAX_WORDS} names; use * or [0-9]`,
        );
    }
  }
  return words;
}
