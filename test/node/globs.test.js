import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { extractSync } from '../../src/node/index.js';
import { Selection } from '../../src/node/selection/selection.js';
import { Wildcard } from '../../src/node/selection/wildcard.js';
import { scratch } from '../support/disk.js';
import { file, hardLink, tar } from '../support/tar.js';
import { runsOf } from '../support/thorough.js';

const taken = (include, names) => {
  const selection = new Selection({ include }, false);
  return names.filter((name) => selection.has(name));
};

// prettier-ignore
test.each([
  ['Outer$$*', ['Outer$$Lambda.class'], ['Outer$1.class']],
  ['c++*', ['c++17'], ['c+17']],
  ['*.[ch]++', ['a.c++', 'a.h++'], ['a.c', 'a.cc']],
  ['*"*', ['a"b'], ['ab']],
  ['(a|b)*', ['(a|b).txt'], ['a']],
  ['!a*', ['!ab'], ['b']],
  ['?.txt', ['😀.txt', '..txt'], ['ab.txt', '.txt']],
  ['*??*', ['a😀'], ['😀']],
  ['p{9..11}.csv', ['p9.csv', 'p10.csv', 'p11.csv'], ['p1.csv', 'p09.csv']],
  ['{08..12..2}', ['08', '10', '12'], ['8', '09']],
  ['{1..-01}', ['001', '000', '-01'], ['1']],
  ['{e..a..2}', ['a', 'c', 'e'], ['b']],
  ['{0..9}'.repeat(8), ['20240131'], ['2024013']],
  ['{a,b{c,d/e}}', ['a', 'bc', 'bd/e'], ['bd', 'x/a']],
  ['{a}*', ['{a}b'], ['ab']],
  ['[!a-c][^x]', ['dy'], ['by', 'dx']],
  ['[]a-]', [']', 'a', '-'], ['b']],
  ['[z-a]', [], ['a', 'z']],
  ['[[:upper:][:digit:]]', ['A', 'É', '1'], ['a']],
  ['\\**', ['*a'], ['a']],
  ['a/*/b', ['a/x/b', 'a/.x/b/c'], ['a/b', 'a/x/y/b', 'a/../b']],
  ['a/**/b', ['a/b', 'a/x/y/b'], ['ab', 'x/a/b']],
  ['a/**', ['a', 'a/x/y'], ['ab']],
  ['*/**', ['a/b'], ['a']],
  ['{a,b}[0-9]', ['a1', '{a,b}[0-9]'], ['a[0-9]']],
  ['app/[id]/*.[jt]s', ['app/[id]/page.js', 'app/i/page.ts'], ['app/id/page.js']],
  ['*[ab]*b]', ['[ab]'], ['b]']],
  ['\u00dcbung/*', ['\u00dcbung/a', 'U\u0308bung/a'], ['Ubung/a']],
  ['U\u0308bung', ['\u00dcbung/a', 'U\u0308bung/a'], ['Ubung/a']],
  ['?[o\u0308]', ['U\u0308\u00f6', '\u00dco\u0308'], ['Uo']],
])('%s takes %j and not %j', (glob, wanted, others) =>
  expect(taken(glob, [...wanted, ...others])).toEqual(wanted),
);

/** For each glob, the paths that bash finds in the folder. */
function askBash(globs, cwd) {
  const lines = globs.map(
    (glob) =>
      `for p in ./${glob.replace(/[ "$()|]/g, '\\$&')}; do [[ -e $p ]] && printf '%s\\t' "$p"; done; echo`,
  );
  const { stdout } = spawnSync('bash', ['-O', 'globstar', '-O', 'dotglob', '-O', 'globasciiranges'], {
    cwd,
    input: lines.join('\n'),
    env: { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  return stdout?.split('\n').map((line) => line.split('\t').slice(0, -1));
}

test('globs match what bash says they do', ({ skip }) => {
  skip(
    process.platform !== 'linux' || askBash(['?'], scratch({ '😀': '' }))?.[0].length !== 1,
    'this needs bash 4.3 or later on Linux, with the locale C.UTF-8',
  );
  const characters = [...'aaabb0119.-+$^"!(|) é😀'];
  const pieces = [
    ...characters,
    ...String.raw`* * * * * * * * * * ? ? ? ? / / / / **/ **/ [ ] \* \[ \a \{ , [ab] [!a] [^b] [0-9] []a] [a-] [+-9] [é😀]
      [a\]] [!é-😀] [[:alpha:]] [![:digit:]] [[:punct:]b] {a,b} {a,b/a} {,a} {*,1}b {a,{b,?}} {**/,a} {0..1} {9..11}
      {01..10..9} {b..a} {-1..1} {a} {1..b}`.split(/\s+/),
  ];
  const sample = (items, maxLength, numRuns) =>
    fc.sample(fc.array(fc.constantFrom(...items), { minLength: 1, maxLength }), { seed: 1, numRuns });
  const hasDots = (text) => /(^|\/)\.\.?(\/|$)/.test(text);
  const readings = (glob) =>
    ['a', '**/'].map((choice) => glob.replaceAll('{,a}', '').replaceAll('{**/,a}', choice));

  const names = sample([...characters, ...'*[],', '{a}'], 3, 200).map((parts) => parts.join(''));
  const folders = ['', 'a/', 'b/', 'a/a/', 'a/b/1/', '.a/', 'é/😀/'];
  const paths = folders
    .flatMap((folder, i) => names.filter((_, n) => i === 0 || n % 3 === i % 3).map((name) => folder + name))
    .filter((path) => !hasDots(path) && !folders.some((folder) => folder.startsWith(`${path}/`)));
  // bash tells a folder from a file where a glob ends in a slash or in `/**`, and a name alone does not.
  const globs = sample(pieces, 5, runsOf(20_000, 1500))
    .map((parts) => parts.join(''))
    .filter((glob) => !readings(glob).some((text) => hasDots(text) || /\/(\*\*)?$/.test(text)));

  const answers = askBash(globs, scratch(Object.fromEntries(paths.map((path) => [path, '']))));
  let fruitful = 0;
  for (const [i, glob] of globs.entries()) {
    const found = new Set(
      [glob, ...answers[i]].map((path) => path.replace(/\/+/g, '/').replace(/^\.?\//, '')),
    );
    const expected = paths.filter((path) =>
      path.split('/').some((_, depth, parts) => found.has(parts.slice(0, depth + 1).join('/'))),
    );
    expect(taken(`./${glob}`, paths), glob).toEqual(expected);
    if (expected.length > 0) fruitful++;
  }
  expect(fruitful).toBeGreaterThan(globs.length / 5);
});

test('each part of a name meets each wildcard once, however many ways lead there', () => {
  const tried = vi.spyOn(Wildcard.prototype, 'matches');
  expect(taken('**/*-*/**/*-*/**/*-*/**/x', ['-/'.repeat(100) + 'y'])).toEqual([]);
  expect(tried.mock.calls.length).toBeLessThanOrEqual(300);
  tried.mockRestore();
});

test('a name meets only a few of many wildcards', () => {
  const tried = vi.spyOn(Wildcard.prototype, 'matches');
  const names = ['run-a-7.csv', 'run-1000.csv', 'run-0.csv', 'x7.csv', 'ab'];
  expect(taken(['run*-{1..1000}.csv', '??'], names)).toEqual(['run-a-7.csv', 'run-1000.csv', 'ab']);
  expect(tried.mock.calls.length).toBeLessThan(20);
  tried.mockRestore();
});

test('stars do not backtrack', () => {
  expect(taken(`${'*-'.repeat(20)}*.csv`, ['-'.repeat(30_000)])).toEqual([]);
});

test('braces that give too many names are refused', () => {
  expect(taken('{1..100000}', ['100000'])).toEqual(['100000']);
  for (const glob of ['{0..100000}', '{1..999999999999}', '{a,b}'.repeat(17)])
    expect(() => taken(glob, [])).toThrow(/more than 100000 names/);
});

test('a part that is too long for any disk is not composed', () => {
  const [short, long] = [512, 513].map((count) => 'e\u0301'.repeat(count));
  expect(taken('\u00e9*', [short, long])).toEqual([short]);
});

test('wouldTake answers as has does, and counts as no match', () => {
  const selection = new Selection({ include: '*.txt', exclude: 'b*' });
  expect(['a.txt', 'b.txt', 'a.md'].map((name) => selection.wouldTake(name))).toEqual([true, false, false]);
  expect(() => selection.requireAllMatched()).toThrow('no entry matches "*.txt"');
  selection.has('a.txt');
  expect(() => selection.requireAllMatched()).not.toThrow();
});

test('a hard link that is included without its file says what to include', () => {
  const archive = tar(file('bin/a', 'x'), hardLink('bin/b', 'bin/a'));
  expect(() => extractSync(archive, scratch(), { include: 'bin/b' })).toThrow('include "bin/a" too');
});
