// How often guessEncoding is right, unsure or wrong. Usage: node bench/guessing.js [--verbose]
// The text is from translations that its models have not seen, cut to the length of names and titles.
import iconv from 'iconv-lite';
import { convertToUtf8, guessEncoding } from '../dist/index.js';
import { sentencesOf } from '../scripts/language-models/catalogs.js';
import { seededRandom } from '../test/support/bytes.js';

const WESTERN = ['cp437', 'cp850', 'windows-1252'];
const CENTRAL = ['cp852', 'windows-1250'];
const PAGES = {
  ...{ de: WESTERN, fr: WESTERN, es: WESTERN, pt_BR: WESTERN, it: WESTERN, sv: WESTERN, nb: WESTERN },
  ...{ pl: CENTRAL, cs: CENTRAL, hu: CENTRAL, tr: ['cp857', 'windows-1254'], lt: ['cp775', 'windows-1257'] },
  ...{ ru: ['cp866', 'windows-1251', 'koi8-r'], uk: ['windows-1251'], el: ['cp737', 'windows-1253'] },
  ...{ he: ['cp862', 'windows-1255'], ar: ['cp720', 'windows-1256'], th: ['windows-874'] },
  ...{ zh_CN: ['gbk'], zh_TW: ['big5'], ja: ['shift_jis', 'euc-jp'], ko: ['euc-kr'] },
  // It has no model for these, and must not pretend to.
  ...{ vi: ['viscii'], ka: ['georgianps'] },
};
const TRIALS = 200;
const SIZES = { 'one name': 1, 'three tags': 3, 'ten names': 10 };
const random = seededRandom(1);
const pick = (items) => items[Math.floor(random() * items.length)];

function titlesOf(locale, page) {
  const runs = sentencesOf(locale, 'held out').flatMap(
    (text) => text.match(/[\p{L}\p{M}]+( [\p{L}\p{M}]+){0,2}/gu) ?? [],
  );
  const short = runs.map((text) =>
    /\p{sc=Han}|\p{sc=Thai}/u.test(text) ? text.slice(0, locale === 'th' ? 15 : 6) : text,
  );
  return [...new Set(short)].filter(
    (text) => /[^ -~]/.test(text) && iconv.decode(iconv.encode(text, page), page) === text,
  );
}

const percent = (count, trials) => `${((100 * count) / trials).toFixed(1)}%`;
console.log(
  `| language | code pages | ${Object.keys(SIZES)
    .map((name) => `${name}: right | wrong`)
    .join(' | ')} |`,
);
console.log(`|${' --- |'.repeat(2)}${' --: |'.repeat(6)}`);
for (const [locale, pages] of Object.entries(PAGES)) {
  const titles = pages.map((page) => titlesOf(locale, page));
  const cells = Object.values(SIZES).flatMap((size) => {
    let [right, wrong] = [0, 0];
    for (let trial = 0; trial < TRIALS * pages.length; trial++) {
      const page = trial % pages.length;
      const texts = Array.from({ length: size }, () => pick(titles[page]));
      const samples = texts.map((text) => iconv.encode(text, pages[page]));
      const guess = guessEncoding(samples);
      if (guess === null) continue;
      const isRight = samples.every((sample, i) => convertToUtf8(sample, guess) === texts[i]);
      if (isRight) right++;
      else wrong++;
      if (!isRight && process.argv.includes('--verbose'))
        console.error(pages[page], guess, texts.join(' / '));
    }
    return [right, wrong].map((count) => percent(count, TRIALS * pages.length));
  });
  console.log(`| ${locale} | ${pages.join(', ')} | ${cells.join(' | ')} |`);
}
