// How unlikely a word is in one language, in bits. The costs of all languages can be compared, because each
// charges the same for plain ASCII.
import { textReader } from '../encodings.js';

/** Each cost is a character: bits = (code − 40) / 2 − 6. */
export interface PackedModel {
  /** Those beyond ASCII, in lower case. */
  letters: string;
  costs: string;
  /** For each letter, what it adds to the cost of the next: a word's end, a to z if the script is Latin, the letters. */
  after?: string;
  /** For each letter, what a word's start, and a to z if the script is Latin, add to its own cost. */
  before?: string;
}

export const COST = {
  ascii: 5,
  punctuation: 10,
  /** A letter of the language's own script that it does not use, as in a foreign name. */
  foreignLetter: 14,
  /** An ideograph that is not among the commonest, but in the first level of the national standard. */
  plainIdeograph: 14.5,
  rareIdeograph: 19,
  halfWidthKana: 10.5,
  nonsense: 22,
  /** An ASCII letter that touches another script. */
  mixedScripts: 5,
  mixedAlphabets: 10,
  signInsideWord: 6,
};

/** By the case of the two letters before, then for a small and for a capital letter. */
const CASE_COSTS = { start: [1, 1], Capital: [0.2, 3], CAPITALS: [6, 0], small: [0, 7] };

const PUNCTUATION = /[\xa0¡£§©«®°´·»¿×ªº±²³µ¼½¾–—‘’“”„•…€№™،؛؟]/;
const WIDE_PUNCTUATION = /[\u3000-\u301f\uff01-\uff5e・‘’“”—―…·☆★♪○●①-⑩Ⅰ-Ⅹ]/;
const APOSTROPHE = /[’´·–]/;
const SCRIPTS = [
  /\p{sc=Latin}/u,
  /\p{sc=Cyrillic}/u,
  /\p{sc=Greek}/u,
  /\p{sc=Hebrew}/u,
  /\p{sc=Arabic}/u,
  /\p{sc=Thai}/u,
];
const ASCII_LETTERS = 26;

const unpack = (costs: string, at: number): number => (costs.charCodeAt(at) - 40) / 2 - 6;
const isAsciiLetter = (char: string): boolean => char >= 'a' && char <= 'z';
const lowerCase = (char: string): string => char.toLowerCase()[0];

export function caseCost(word: string): number {
  let state: keyof typeof CASE_COSTS = 'start';
  let cost = 0;
  for (const char of word) {
    const isCapital = char !== char.toLowerCase();
    if (!isCapital && char === char.toUpperCase()) {
      state = 'start';
      continue;
    }
    // German has no capital ß.
    if (char !== 'ß') cost += CASE_COSTS[state][Number(isCapital)];
    if (char !== 'ß')
      state = !isCapital ? 'small' : state === 'start' || state === 'small' ? 'Capital' : 'CAPITALS';
  }
  return cost;
}

export interface Language {
  costOf(word: string): number;
}

export class AlphabeticLanguage implements Language {
  private readonly script: RegExp;
  /** How many of the symbols are a word's edge or ASCII letters. */
  private readonly plainCount: number;

  constructor(private readonly model: Required<PackedModel>) {
    this.script = SCRIPTS.find((script) => script.test(model.letters[0]))!;
    this.plainCount = model.before.length / model.letters.length;
  }

  costOf(word: string): number {
    const { model, plainCount } = this;
    const isLatin = plainCount > ASCII_LETTERS;
    let cost = 0;
    /** A symbol, or -1 for a letter that has none. */
    let previous = 0;
    let last = ' ';
    for (let at = 0; at <= word.length; at++) {
      const char = at < word.length ? lowerCase(word[at]) : ' ';
      const letter = char > '\x7f' ? model.letters.indexOf(char) : -1;
      let symbol = 0;
      if (letter >= 0) {
        symbol = plainCount + letter;
        cost += unpack(model.costs, letter);
        if (previous >= 0 && previous < plainCount)
          cost += unpack(model.before, letter * plainCount + previous);
      } else if (char <= '\x7f') {
        if (at < word.length) cost += COST.ascii;
        if (isAsciiLetter(char)) symbol = isLatin ? 1 + char.charCodeAt(0) - 'a'.charCodeAt(0) : -1;
      } else if (PUNCTUATION.test(char)) {
        const isInside = previous !== 0 && /\p{L}/u.test(word[at + 1] ?? '') && !APOSTROPHE.test(char);
        cost += COST.punctuation + (isInside ? COST.signInsideWord : 0);
      } else {
        symbol = -1;
        cost += this.script.test(char) ? COST.foreignLetter : COST.nonsense;
      }
      if (previous >= plainCount && symbol >= 0)
        cost += unpack(model.after, (previous - plainCount) * (plainCount + model.letters.length) + symbol);
      if (!isLatin && previous !== 0 && symbol !== 0 && isAsciiLetter(char) !== isAsciiLetter(last))
        cost += COST.mixedAlphabets;
      [previous, last] = [symbol, char];
    }
    return cost;
  }
}

/** The first level of a national standard: its encoding, and the ranges of its first and second bytes. */
export type FirstLevel = [encoding: string, firstLead: number, lastLead: number, firstTrail: number];

export class IdeographicLanguage implements Language {
  private readonly firstLevel: string;

  constructor(
    private readonly model: PackedModel,
    [encoding, firstLead, lastLead, firstTrail]: FirstLevel,
  ) {
    const bytes = [];
    for (let lead = firstLead; lead <= lastLead; lead++)
      for (let trail = firstTrail; trail < 0xff; trail++)
        if (trail < 0x7f || trail > 0xa0) bytes.push(lead, trail);
    this.firstLevel = textReader(encoding)(Uint8Array.from(bytes)).replaceAll('\ufffd', '');
  }

  costOf(word: string): number {
    let cost = 0;
    let last = ' ';
    for (const char of word) {
      cost += this.costOfCharacter(char);
      const [plain, wide] = char < last ? [char, last] : [last, char];
      if (isAsciiLetter(lowerCase(plain)) && wide > '\x7f' && !WIDE_PUNCTUATION.test(wide))
        cost += COST.mixedScripts;
      last = char;
    }
    return cost;
  }

  private costOfCharacter(char: string): number {
    if (char <= '\x7f') return COST.ascii;
    const letter = this.model.letters.indexOf(char);
    // Names and titles have a wider vocabulary than the text that was counted.
    if (letter >= 0) return Math.min(unpack(this.model.costs, letter) + 0.5, COST.plainIdeograph);
    if (WIDE_PUNCTUATION.test(char)) return COST.punctuation;
    if (this.firstLevel.includes(char)) return COST.plainIdeograph;
    if (/[\uff61-\uff9f]/.test(char)) return COST.halfWidthKana;
    return /[\p{sc=Han}\p{sc=Hangul}\u3041-\u30ff]/u.test(char) ? COST.rareIdeograph : 1.5 * COST.nonsense;
  }
}
