// Writing AAC. A part of a block is a string of bits, or a function from the bits before it to such a string.
//
// A channel is { sequence, shape, groups, gain, bands, pulses, tns }. `groups` has the lengths of its groups of windows,
// and `bands` has for each group its bands: { book, scale, values }, with the values of the group's windows in turn.
import { readFileSync } from 'node:fs';
import { audioFormat, element, matroska } from './matroska.js';

export const [LONG, START, SHORT, STOP] = [0, 1, 2, 3];
export const [SILENT, ESCAPE, NOISE, OPPOSED_INTENSITY, INTENSITY] = [0, 11, 13, 14, 15];
export const RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000];

export const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
export const bits = (width, value) => range(width, (i) => (value >> (width - 1 - i)) & 1).join('');
const align = (before) => bits(-before.length & 7, 0);

export function pack(...parts) {
  const all = [...parts, align]
    .flat(Infinity)
    .reduce((before, part) => before + (typeof part === 'function' ? part(before) : part), '');
  return Buffer.from(range(all.length / 8, (i) => parseInt(all.slice(8 * i, 8 * i + 8), 2)));
}

/** The standard's tables are those of the kernel. test/corpus/aac.test.js holds all of them against ffmpeg. */
function table(file, name) {
  const source = readFileSync(new URL(`../../wasm/aac/${file}.ts`, import.meta.url), 'utf8');
  const [, list] = new RegExp(`const ${name} = .*?\\[([^\\]]*)`).exec(source);
  return list
    .replace(/\/\/.*/g, '')
    .match(/-?\d+/g)
    .map(Number);
}

const LARGEST = table('huffman-codes', 'LARGEST_VALUES');
const counts = table('huffman-codes', 'WORD_COUNTS');
const indices = ['INDICES', 'ESCAPE_BOOK_INDICES'].flatMap((name) => table('huffman-codes', name));
const WORDS = table('huffman-codes', 'LONGEST_WORDS').map((longest) => {
  const words = [];
  for (let length = 1, word = 0; length <= longest; length++, word *= 2)
    for (const index of indices.splice(0, counts.shift())) words[index] = bits(length, word++);
  return words;
});
const [RATE_ROWS, WIDTHS] = ['RATE_ROWS', 'BAND_WIDTHS'].map((name) => table('band-widths', name));

/** The `starts` of the bands, with the window's end, and how many bands TNS may cover. */
export function bandsOf(rate, sequence) {
  const [first, tnsCount] = RATE_ROWS.slice(4 * RATES.indexOf(rate) + (sequence === SHORT ? 2 : 0));
  const starts = [0];
  for (let at = first; starts.at(-1) < (sequence === SHORT ? 128 : 1024); at++)
    starts.push(starts.at(-1) + 4 * WIDTHS[at]);
  return { starts, tnsCount };
}

const dimensionOf = (book) => (book < 5 ? 4 : 2);
const baseOf = (book) => (LARGEST[book] < 0 ? 1 - 2 * LARGEST[book] : 1 + LARGEST[book]);

/** The values of each word of a book in turn. */
export function everyWordOf(book) {
  const [base, dimension] = [baseOf(book), dimensionOf(book)];
  const digit = (index, i) => Math.floor(index / base ** (dimension - 1 - i)) % base;
  return range(base ** dimension).flatMap((index) =>
    range(dimension, (i) => digit(index, i) + Math.min(LARGEST[book], 0)),
  );
}

function escapeOf(value) {
  const width = Math.floor(Math.log2(Math.abs(value)));
  return width < 4 ? '' : `${'1'.repeat(width - 4)}0${bits(width, Math.abs(value))}`;
}

function linesOf({ book, values }) {
  if (book === SILENT || book > ESCAPE) return [];
  const [dimension, isSigned] = [dimensionOf(book), LARGEST[book] < 0];
  return range(values.length / dimension, (i) => {
    const word = values.slice(i * dimension, (i + 1) * dimension);
    const digits = word.map((value) => (isSigned ? value - LARGEST[book] : Math.min(Math.abs(value), 16)));
    const signs = word.filter((value) => !isSigned && value !== 0).map((value) => bits(1, value < 0));
    return [
      WORDS[book][digits.reduce((index, digit) => index * baseOf(book) + digit)],
      signs,
      word.map(escapeOf),
    ];
  });
}

function windowInfoOf({ sequence = LONG, shape = 0, groups, bands, prediction = 0 }) {
  const head = ['0', bits(2, sequence), bits(1, shape)];
  if (sequence !== SHORT) return [head, bits(6, bands[0].length), bits(1, prediction)];
  return [head, bits(4, bands[0].length), groups.map((length) => '1'.repeat(length - 1)).join('0')];
}

function sectionsOf(bands, width) {
  const most = 2 ** width - 1;
  return bands.map(({ book }, band) => {
    if (book === bands[band - 1]?.book) return '';
    const length = [...bands.slice(band), {}].findIndex((other) => other.book !== book);
    return [bits(4, book), bits(width, most).repeat(Math.floor(length / most)), bits(width, length % most)];
  });
}

function scalesOf(bands, gain) {
  const last = { factor: gain, position: 0 };
  return bands.map(({ book, scale }) => {
    if (book === SILENT) return '';
    const kind = book === NOISE ? 'energy' : book > NOISE ? 'position' : 'factor';
    const word = kind in last ? WORDS[0][scale - last[kind] + 60] : bits(9, scale - (gain - 90) + 256);
    last[kind] = scale;
    return word;
  });
}

function tnsOf(windows, isShort) {
  const filterOf =
    (fine) =>
    ({ length, codes, downwards = 0, compressed = 0 }) => [
      [bits(isShort ? 4 : 6, length), bits(isShort ? 3 : 5, codes.length)],
      codes.length > 0
        ? [bits(1, downwards), bits(1, compressed), codes.map((code) => bits(3 + fine - compressed, code))]
        : '',
    ];
  return windows.map(({ fine, filters }) => [
    bits(isShort ? 1 : 2, filters.length),
    filters.length > 0 ? [bits(1, fine), filters.map(filterOf(fine))] : '',
  ]);
}

/** `sections` and `gainControl` are for damaged ones. */
function channelOf(channel, hasCommonWindow) {
  const { sequence, gain = 150, bands, pulses, tns, sections, gainControl = 0 } = channel;
  return [
    bits(8, gain),
    hasCommonWindow ? '' : windowInfoOf(channel),
    sections ?? bands.map((group) => sectionsOf(group, sequence === SHORT ? 3 : 5)),
    scalesOf(bands.flat(), gain),
    pulses
      ? [
          '1',
          bits(2, pulses.list.length - 1),
          bits(6, pulses.band),
          pulses.list.map(([offset, amount]) => bits(5, offset) + bits(4, amount)),
        ]
      : '0',
    tns ? ['1', tnsOf(tns, sequence === SHORT)] : '0',
    bits(1, gainControl),
    bands.flat().map(linesOf),
  ];
}

export const single = (channel, tag = 0) => ['000', bits(4, tag), channelOf(channel)];
export const lfe = (channel, tag = 0) => ['011', bits(4, tag), channelOf(channel)];

/** With a `mode` the window is common. In mode 1, `mask` has a bit for each band of each group. */
export function pair(left, right, { tag = 0, mode, mask = [] } = {}) {
  const isCommon = mode !== undefined;
  const common = isCommon ? ['1', windowInfoOf(left), bits(2, mode), mask.flat().join('')] : '0';
  return ['001', bits(4, tag), common, channelOf(left, isCommon), channelOf(right, isCommon)];
}

export function fill(count, type = 0) {
  const size = count < 15 ? bits(4, count) : `1111${bits(8, count - 14)}`;
  return ['110', size, count > 0 ? bits(4, type) + '0'.repeat(8 * count - 4) : ''];
}

export function data(count, isAligned) {
  const size = count < 255 ? bits(8, count) : bits(8, 255) + bits(8, count - 255);
  return ['1000000', bits(1, isAligned), size, isAligned ? align : '', '0'.repeat(8 * count)];
}

/** Each element is `[isPair, tag]`, and each LFE a tag. `hasExtras` adds all that a decoder only skips. */
export function programConfig({ front = [], side = [], back = [], lfes = [], hasExtras = false }) {
  return [
    ['0000', '01', '0011', [front, side, back].map(({ length }) => bits(4, length)), bits(2, lfes.length)],
    hasExtras ? ['001', '0001', '10000', '10000', '1000'] : ['000', '0000', '000'],
    [...front, ...side, ...back].map(([isPair, tag]) => bits(1, isPair) + bits(4, tag)),
    lfes.map((tag) => bits(4, tag)),
    hasExtras ? ['0000', '00000', align, bits(8, 2), bits(16, 0)] : [align, bits(8, 0)],
  ];
}

export const programElement = (program) => ['101', programConfig(program)];
export const block = (...elements) => pack(elements, '111');

/** An AudioSpecificConfig of LC. `channels` is a channel configuration or a program. */
export function config(channels, rate = 48000, ...more) {
  const rateBits = RATES.includes(rate) ? bits(4, RATES.indexOf(rate)) : `1111${bits(24, rate)}`;
  const isListed = typeof channels === 'number';
  return pack(
    bits(5, 2),
    rateBits,
    bits(4, isListed ? channels : 0),
    '000',
    isListed ? '' : programConfig(channels),
    more,
  );
}

export function aacInMatroska(header, blocks, ...details) {
  return matroska('A_AAC', [audioFormat(48000, 2), element('63a2', header), ...details], blocks, 1);
}

/** One band of four lines. */
export const plain = (values = [1, 0, 0, 0], more = {}) => ({
  bands: [[{ book: ESCAPE, scale: 150, values }]],
  ...more,
});

/** Every tool but noise and intensity. It takes its windows from `like`, which may also leave them open. */
export function randomChannel(random, rate, like) {
  const below = (limit) => Math.floor(random() * limit);
  const { sequence, shape = below(2) } = like;
  const isShort = sequence === SHORT;
  const { starts } = bandsOf(rate, sequence);
  const groups =
    like.groups ??
    (isShort
      ? range(8, (i) => (i > 0 && below(2) ? ' ' : '') + 'w')
          .join('')
          .split(' ')
          .map(({ length }) => length)
      : [1]);
  const bandCount = like.bands?.[0].length ?? starts.length - 1 - below(2) * below(starts.length - 2);
  let book = 1 + below(ESCAPE);
  const valueOf = () =>
    (below(2) ? -1 : 1) *
      (book === ESCAPE && below(8) === 0 ? 16 + below(200) : below(Math.abs(LARGEST[book]) + 1)) +
    0;
  const bands = groups.map((windows) =>
    range(bandCount, (band) => {
      if (below(3) === 0) book = below(ESCAPE + 1);
      return {
        book,
        scale: 110 + below(20),
        values: range(windows * (starts[band + 1] - starts[band]), valueOf),
      };
    }),
  );
  const filterOf = () => ({
    length: below(isShort ? 16 : 30),
    downwards: below(2),
    compressed: below(2),
    codes: range(below(isShort ? 8 : 13), () => below(3) - 1),
  });
  const tns = range(isShort ? 8 : 1, () => ({
    fine: below(2),
    filters: range(below(isShort ? 2 : 4), filterOf),
  }));
  const pulses = {
    band: below(Math.min(bandCount, 20)),
    list: range(1 + below(4), () => [below(32), below(16)]),
  };
  const lastPulse = pulses.list.reduce((line, [offset]) => line + offset, starts[pulses.band]);
  return {
    sequence,
    shape,
    groups,
    gain: 120,
    bands,
    tns: below(2) ? tns : undefined,
    pulses: !isShort && below(2) && lastPulse < starts[bandCount] ? pulses : undefined,
  };
}

/** Every change of window that the standard allows. */
export const SEQUENCES = [LONG, LONG, START, SHORT, SHORT, STOP, START, STOP, LONG];

/** `[left, right, options]` for each of `sequences`, with every kind of joint stereo. */
export function randomPairs(random, rate, sequences = SEQUENCES) {
  return sequences.map((sequence) => {
    const mode = [undefined, 0, 1, 1, 2][Math.floor(random() * 5)];
    const left = randomChannel(random, rate, { sequence });
    const right = randomChannel(random, rate, mode === undefined ? { sequence } : left);
    if (mode === undefined) return [left, right, {}];
    // In mode 2, ffmpeg turns the phase of intensity bands, and the standard does not.
    for (const band of mode === 2 ? [] : right.bands.flat())
      if (random() < 0.2)
        Object.assign(band, {
          book: random() < 0.5 ? INTENSITY : OPPOSED_INTENSITY,
          scale: band.scale - 115,
        });
    return [
      left,
      right,
      { mode, mask: mode === 1 ? left.bands.map((group) => group.map(() => Number(random() < 0.5))) : [] },
    ];
  });
}
