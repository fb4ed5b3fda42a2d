// Reads the samples in every likely code page, and asks how well each reading passes for a language that is
// written in it. A reading wins only by a wide margin over every other, and over "none of these".
import { byteString, plainBytes } from '../../core/bytes.js';
import { wrongType } from '../../core/errors.js';
import { isDoubleByte, isSurelyUtf8, readValidUtf8, textReader } from '../encodings.js';
import {
  AlphabeticLanguage,
  caseCost,
  COST,
  type FirstLevel,
  IdeographicLanguage,
  type Language,
  type PackedModel,
} from './language.js';
import { MODELS } from './models.js';

const WESTERN = 'de fr es pt it nl da sv fi is ca';
const CENTRAL = 'pl cs sk hu hr ro de';
const BALTIC = 'lt lv et';

/** Each code page, how rare it is in bits, and its languages. Where two read alike, the first is named. */
const CANDIDATES: readonly (readonly [encoding: string, rarity: number, languages: string])[] = [
  ['cp437', 0, WESTERN],
  ['cp850', 0, WESTERN],
  ['windows-1252', 0, WESTERN],
  ['macintosh', 5, WESTERN],
  ['cp852', 2, CENTRAL],
  ['windows-1250', 2, CENTRAL],
  ['iso-8859-2', 5, CENTRAL],
  ['cp857', 3, 'tr'],
  ['windows-1254', 3, 'tr'],
  ['cp775', 5, BALTIC],
  ['windows-1257', 5, BALTIC],
  ['cp866', 1, 'ru uk bg'],
  ['windows-1251', 1, 'ru uk bg sr'],
  ['koi8-r', 4, 'ru'],
  ['koi8-u', 7, 'uk'],
  ['cp855', 8, 'sr bg'],
  ['x-mac-cyrillic', 10, 'ru'],
  ['iso-8859-5', 8, 'ru'],
  ['cp737', 4, 'el'],
  ['windows-1253', 4, 'el'],
  ['iso-8859-7', 4, 'el'],
  ['cp862', 7, 'he'],
  ['windows-1255', 5, 'he'],
  ['cp720', 5, 'ar'],
  ['windows-1256', 4, 'ar'],
  ['windows-874', 4, 'th'],
  ['gbk', 0, 'zh_CN zh_TW ja'],
  ['big5', 2, 'zh_TW'],
  ['shift_jis', 1, 'ja'],
  ['euc-jp', 5, 'ja'],
  ['euc-kr', 2, 'ko'],
];

const FIRST_LEVELS: Readonly<Record<string, FirstLevel | undefined>> = {
  zh_CN: ['gbk', 0xb0, 0xd7, 0xa1],
  zh_TW: ['big5', 0xa4, 0xc6, 0x40],
  ja: ['euc-jp', 0xb0, 0xcf, 0xa1],
  ko: ['euc-kr', 0xb0, 0xc8, 0xa1],
};

/** What a code page's second and later languages cost, where they are only guests in it. */
const GUEST_COST = 6;
/** What a word in another of the code page's languages costs. */
const LOANWORD_COST = 4;
/** What "none of these" charges for a byte beyond ASCII: in a run of them, and as an accent among plain letters. */
const UNKNOWN_BYTE_COST = { inRun: 7.75, alone: 10 };
/** Or it is an alphabet that we have no model for: dear to suppose, but then cheap for each letter. */
const UNKNOWN_ALPHABET = { rarity: 22, letterCost: 5.2 };
/** The lead that the best reading needs, in bits. Small errors of the models add up with the length. */
const MARGIN = { least: 8, perRootOfBytes: 0.75, overUnknown: 3 };
/** One letter in many words is one piece of evidence, and too little to overrule what the formats assume. */
const MIN_DISTINCT_BYTES = { latin: 2, other: 4 };
const USUAL_PAGES = ['cp437', 'cp850', 'windows-1252'];
const MAX_EVIDENCE_BYTES = 2048;
/** ID3v1 cuts text at 28 to 30 bytes, even inside a character. */
const CUT_LENGTHS = [28, 29, 30];

const languages = /* @__PURE__ */ new Map<string, Language>();

function languageNamed(name: string): Language {
  if (!languages.has(name)) {
    const model: PackedModel = MODELS[name as keyof typeof MODELS];
    const level = FIRST_LEVELS[name];
    languages.set(
      name,
      level ? new IdeographicLanguage(model, level) : new AlphabeticLanguage(model as Required<PackedModel>),
    );
  }
  return languages.get(name)!;
}

/** Distinct words, since a folder's name is no more evidence for being in every path. True if it may be cut. */
function wordsOf(samples: Uint8Array[]): Map<string, boolean> {
  const words = new Map<string, boolean>();
  let size = 0;
  for (const sample of samples) {
    // No double-byte code has a second byte below 0x40.
    const pieces = byteString(sample.subarray(0, MAX_EVIDENCE_BYTES)).match(/[\x40-\xff]+/g) ?? [];
    for (const [i, word] of pieces.entries()) {
      if (!/[\x80-\xff]/.test(word) || words.has(word)) continue;
      const isCut = CUT_LENGTHS.includes(sample.length) || sample.length > MAX_EVIDENCE_BYTES;
      words.set(word, isCut && i === pieces.length - 1);
      if ((size += word.length) > MAX_EVIDENCE_BYTES) return words;
    }
  }
  return words;
}

function readWords(words: Map<string, boolean>, encoding: string): string[] {
  const read = textReader(encoding);
  return [...words].map(([word, mayBeCut]) => {
    const text = read(Uint8Array.from(word, (char) => char.charCodeAt(0)));
    return mayBeCut ? text.replace(/(?<=.)\ufffd$/, '') : text;
  });
}

const sum = (words: string[], cost: (word: string) => number): number =>
  words.reduce((total, word) => total + cost(word), 0);

function costInBestLanguage(words: string[], names: string[]): number {
  const costs = names.map((name) => words.map((word) => languageNamed(name).costOf(word)));
  const asLoanwords = words.map((_, i) =>
    FIRST_LEVELS[names[0]] ? Infinity : LOANWORD_COST + Math.min(...costs.map((row) => row[i])),
  );
  const totals = costs.map((row, language) =>
    row.reduce(
      (total, cost, i) => total + Math.min(cost, asLoanwords[i]),
      language > 0 && FIRST_LEVELS[names[language]] ? GUEST_COST : 0,
    ),
  );
  return Math.min(...totals);
}

function guessCodePage(words: Map<string, boolean>): string | null {
  const readings = new Map<string, { encoding: string; cost: number }>();
  for (const [encoding, rarity, names] of CANDIDATES) {
    const texts = readWords(words, encoding);
    const cost = rarity + costInBestLanguage(texts, names.split(' ')) + sum(texts, caseCost);
    const reading = readings.get(texts.join()) ?? { encoding, cost: Infinity };
    reading.cost = Math.min(reading.cost, cost);
    readings.set(texts.join(), reading);
  }
  const [best, second] = [...readings.values()].sort((a, b) => a.cost - b.cost);
  const all = [...words.keys()].join('');
  const beyondAscii = all.replace(/[^\x80-\xff]/g, '');
  const highBytes = beyondAscii.length;
  const isLatin = !/[\u0370-\u1fff\u3000-\uffff]/.test(readWords(words, best.encoding).join());
  if (
    new Set(beyondAscii).size < MIN_DISTINCT_BYTES[isLatin ? 'latin' : 'other'] &&
    !USUAL_PAGES.includes(best.encoding)
  )
    return null;
  const accents = isDoubleByte(best.encoding)
    ? 0
    : sum(
        [...words.keys()],
        (word) => word.match(/(?<![\x80-\xff])[\x80-\xff](?![\x80-\xff])/g)?.length ?? 0,
      );
  const asciiCases = sum([...words.keys()], (word) => 1 + caseCost(word.replace(/[\x80-\xff]/g, '')));
  const asAlphabet =
    isDoubleByte(best.encoding) || 2 * highBytes < all.length
      ? Infinity
      : UNKNOWN_ALPHABET.rarity + UNKNOWN_ALPHABET.letterCost * highBytes;
  const unknown =
    Math.min(
      UNKNOWN_BYTE_COST.inRun * (highBytes - accents) + UNKNOWN_BYTE_COST.alone * accents,
      asAlphabet,
    ) +
    COST.ascii * (all.length - highBytes) +
    asciiCases;
  const margin = MARGIN.least + MARGIN.perRootOfBytes * Math.sqrt(highBytes);
  return second.cost - best.cost >= margin && unknown - best.cost >= MARGIN.overUnknown
    ? best.encoding
    : null;
}

/** What double-byte text gives when it is valid UTF-8 by chance: a word of two alphabets, or with a very rare sign. */
function isJumble(word: string): boolean {
  const scripts = [
    /[\xc0-\u024f]/,
    /[\u0250-\u02ff]/,
    /[\u0370-\u03ff]/,
    /[\u0400-\u052f]/,
    /[\u0530-\u058f]/,
    /[\u0590-\u07ff]/,
  ];
  const RARE =
    /[\u0340-\u0385¼½¾\u0180-\u019f\u01c0-\u0217\u0220-\u0258\u025a-\u02bb\u02bd-\u02ff\u03d0-\u03ff\u0460-\u048f\u0500-\u052f\u0590-\u05af\u05eb-\u05f2\u05f5-\u060b\u0700-\u077f\u07b2-\u07ff]/;
  return RARE.test(word) || scripts.filter((script) => script.test(word)).length > 1;
}

/**
 * The encoding of text that comes from one source, such as the names in a zip or the tags of a song. It is
 * `null` unless the evidence is strong, and for plain ASCII.
 */
export function guessEncoding(samples: Uint8Array[]): string | null {
  if (!Array.isArray(samples)) throw wrongType('the samples', 'an array of Uint8Array', samples);
  const all = samples.map((sample) => plainBytes('each sample', sample));
  const words = wordsOf(all);
  if (words.size === 0) return null;
  const asUtf8 = readWords(words, 'utf-8');
  const isValid = (sample: Uint8Array): boolean =>
    CUT_LENGTHS.includes(sample.length) || readValidUtf8(sample) !== undefined;
  if (
    asUtf8.every((word) => /^[^\ufffd]*$/.test(word)) &&
    /[^\0-\x7f]/.test(asUtf8.join()) &&
    all.every(isValid)
  )
    return 2 * asUtf8.filter(isJumble).length > asUtf8.length ? guessCodePage(words) : 'utf-8';
  const legacy = wordsOf(all.filter((sample) => !isSurelyUtf8(sample)));
  return legacy.size > 0 ? guessCodePage(legacy) : null;
}
