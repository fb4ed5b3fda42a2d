// Writes src/text/guess/models.ts: how often letters, and pairs of them, occur in each language.
// Usage: node scripts/language-models/train.js, on a system with many translated packages.
import { writeFileSync } from 'node:fs';
import { sentencesOf } from './catalogs.js';

const LATIN = 'de fr es pt it nl da sv fi is ca pl cs sk hu hr ro tr lt lv et'.split(' ');
const OTHER_ALPHABETS = {
  ru: 'Cyrillic',
  uk: 'Cyrillic',
  bg: 'Cyrillic',
  sr: 'Cyrillic',
  el: 'Greek',
  he: 'Hebrew',
  ar: 'Arabic',
  th: 'Thai',
};
const IDEOGRAPHIC = { zh_CN: 1500, zh_TW: 1500, ja: 1100, ko: 700 };
const ASCII_LETTERS = 'abcdefghijklmnopqrstuvwxyz';
/** A letter is part of the language if it is at least this share of its letters. */
const LEAST_SHARE = 1 / 40_000;
const SMOOTHING = 30;

/** From -6 to 19 bits, in halves, as one printable character that needs no escape. */
const pack = (bits) => String.fromCharCode(40 + Math.round(2 * (Math.min(Math.max(bits, -6), 19) + 6)));

/** Each word counts by the root of its frequency, so that the jargon of programs does not dominate. */
function weighWords(locale, pattern) {
  const counts = new Map();
  for (const sentence of sentencesOf(locale, 'training'))
    for (const word of sentence.toLowerCase().replaceAll('i̇', 'i').match(pattern) ?? [])
      counts.set(word, (counts.get(word) ?? 0) + 1);
  return [...counts].map(([word, count]) => [word, Math.sqrt(count)]);
}

function tally(items) {
  const sums = new Map();
  for (const [key, weight] of items) sums.set(key, (sums.get(key) ?? 0) + weight);
  return sums;
}

const total = (sums) => [...sums.values()].reduce((sum, value) => sum + value, 0);

function alphabetModel(locale, script) {
  // Romanian's code pages have only the letters with a cedilla.
  const words = weighWords(locale, new RegExp(`\\p{sc=${script}}+`, 'gu')).map(([word, weight]) => [
    ` ${word.replaceAll('ș', 'ş').replaceAll('ț', 'ţ')} `,
    weight,
  ]);
  const singles = tally(
    words.flatMap(([word, weight]) => [...word.slice(1)].map((letter) => [letter, weight])),
  );
  const pairs = tally(
    words.flatMap(([word, weight]) => [...word.slice(1)].map((_, i) => [word.slice(i, i + 2), weight])),
  );
  const share = (letter) => (singles.get(letter) ?? 1) / total(singles);
  const letters = [...singles.keys()]
    .filter((letter) => letter > '\x7f' && share(letter) > LEAST_SHARE)
    .sort();
  const plain = [' ', ...(script === 'Latin' ? ASCII_LETTERS : '')];
  const surprise = (first, second) => {
    const chance =
      ((pairs.get(first + second) ?? 0) + SMOOTHING * share(second)) /
      ((singles.get(first) ?? 0) + SMOOTHING);
    return pack(Math.min(Math.log2(share(second) / chance), script === 'Latin' ? 5 : 7));
  };
  return {
    letters: letters.join(''),
    costs: letters.map((letter) => pack(-Math.log2(share(letter)))).join(''),
    after: letters.flatMap((letter) => [...plain, ...letters].map((next) => surprise(letter, next))).join(''),
    before: letters.flatMap((letter) => plain.map((previous) => surprise(previous, letter))).join(''),
  };
}

function ideographModel(locale, count) {
  const words = weighWords(locale, /[\p{sc=Han}\p{sc=Hangul}\u3041-\u30ff]{1,2}/gu);
  const singles = tally(words.flatMap(([word, weight]) => [...word].map((letter) => [letter, weight])));
  const sum = total(singles);
  const common = [...singles]
    .filter(([letter]) => letter.length === 1)
    .sort((a, b) => b[1] - a[1])
    .slice(0, count);
  return {
    letters: common.map(([letter]) => letter).join(''),
    costs: common.map(([, weight]) => pack(-Math.log2(weight / sum))).join(''),
  };
}

const models = Object.fromEntries([
  ...LATIN.map((locale) => [locale, alphabetModel(locale, 'Latin')]),
  ...Object.entries(OTHER_ALPHABETS).map(([locale, script]) => [locale, alphabetModel(locale, script)]),
  ...Object.entries(IDEOGRAPHIC).map(([locale, count]) => [locale, ideographModel(locale, count)]),
]);

writeFileSync(
  new URL('../../src/text/guess/models.ts', import.meta.url),
  `// Made by scripts/language-models/train.js, from counts of letters in the translations of Debian's packages.
import type { PackedModel } from './language.js';

export const MODELS = ${JSON.stringify(models, null, 2)} satisfies Record<string, PackedModel>;
`,
);
