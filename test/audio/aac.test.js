// The tools of AAC-LC against their formulas, and blocks that are damaged.
import { describe, expect, test } from 'vitest';
import { DECODERS } from '../../src/audio/codecs/decoders.js';
import { readAudio, splitChannels } from '../../src/index.js';
import { fixture, signal } from '../fixtures/contents.js';
import { samplesOfPairs } from '../support/aac-formulas.js';
import {
  aacInMatroska,
  bandsOf,
  bits,
  block,
  config,
  data,
  ESCAPE,
  everyWordOf,
  fill,
  INTENSITY,
  LONG,
  NOISE,
  pack,
  pair,
  plain,
  programElement,
  randomPairs,
  range,
  SEQUENCES,
  SHORT,
  SILENT,
  single,
  START,
  STOP,
} from '../support/aac.js';
import { areIdentical, largestDifference, readEveryWay, rms, withCodes } from '../support/audio.js';
import { chunked, concat, noise, seededRandom } from '../support/bytes.js';

const fileOf = (pairs, rate) =>
  aacInMatroska(
    config(2, rate),
    pairs.map((each) => block(pair(...each))),
  );
async function mono(...blocks) {
  const { samples, codes } = await withCodes(readAudio, aacInMatroska(config(1), blocks));
  return { samples, codes };
}
const EMPTY = { bands: [[]] };

async function expectFormulas(pairs, rate = 48000) {
  const { samples, codes } = await withCodes(readAudio, fileOf(pairs, rate));
  const expected = samplesOfPairs(pairs, rate);
  expect(codes).toEqual([]);
  expect(largestDifference(samples, expected)).toBeLessThan(1e-5 * rms(expected));
}

async function expectExactSeeks(bytes, starts) {
  const { samples, sampleRate, channels, codes } = await withCodes(readAudio, bytes);
  expect(codes).toEqual([]);
  for (const from of starts)
    for (const source of [bytes, chunked(bytes, 500)]) {
      const rest = await readAudio(source, { start: from / sampleRate });
      expect(areIdentical(rest.samples, samples.subarray(from * channels))).toBe(true);
    }
}

test("an encoder's file gives the signal, after a block of delay", async () => {
  const { samples, warnings, info } = await readEveryWay(fixture('aac.mka'));
  expect({ ...info, warnings }).toMatchObject({ codec: 'aac', sampleRate: 44100, channels: 2, warnings: [] });
  const original = Float32Array.from(signal(44100, 2, 20_000));
  expect(rms(original.map((sample, i) => sample - samples[2048 + i]))).toBeLessThan(0.3 * rms(original));
  await expectExactSeeks(fixture('aac.mka'), [1, 5000, 20_000]);
});

describe('the formulas hold', () => {
  test.each([96000, 48000, 44100, 32000, 22050, 8000])('for random blocks at %i Hz', (rate) =>
    expectFormulas(randomPairs(seededRandom(rate), rate), rate),
  );

  test.each([0, 1])('for every change of window, with the shapes in turn from %i', (first) => {
    const channels = SEQUENCES.map((sequence, i) => {
      const groups = sequence === SHORT ? [8] : [1];
      return plain(
        range(4 * groups[0], (line) => line - 9),
        { sequence, groups, shape: (first + i) % 2 },
      );
    });
    return expectFormulas(channels.map((channel) => [channel, EMPTY]));
  });

  test.each(range(ESCAPE, (i) => i + 1))('for every word of book %i', (book) => {
    const { starts } = bandsOf(48000, LONG);
    const values = everyWordOf(book).map((value, i) => (i % 3 ? value : -value));
    const bands = range(starts.length - 1, (band) => ({
      book,
      scale: 140,
      values: range(starts[band + 1] - starts[band], (i) => values[starts[band] + i] ?? 0),
    }));
    return expectFormulas([[{ bands: [bands] }, EMPTY]]);
  });

  test('for escapes of each length', () =>
    expectFormulas(
      range(9, (n) => [plain([16 << n, 1 - (32 << n), 0, -16 << n]), plain([8191, -8191, 8191, 15])]),
    ));

  test('for pulses, which lower a zero, and leave alone a band that has no values', () => {
    const bands = [[...plain([5, -5, 0, 8191]).bands[0], { book: SILENT }]];
    const pulses = (...list) => ({ bands, pulses: { band: 0, list } });
    return expectFormulas([
      [pulses([0, 3], [1, 4], [1, 15], [0, 1]), pulses([2, 0], [2, 9], [4, 9])],
      [pulses([3, 15]), { ...EMPTY, pulses: { band: 0, list: [[0, 9]] } }],
    ]);
  });

  test.each([0, 1].flatMap((fine) => [0, 1].map((downwards) => [fine, downwards])))(
    'for each coefficient of TNS, with fine %i and downwards %i',
    (fine, downwards) => {
      const tns = (code) => [{ fine, filters: [{ length: 63, downwards, codes: [code, 1] }] }];
      const channel = (code) => plain([9, -3, 2, 7], { tns: tns(code) });
      return expectFormulas(range(4 << fine, (code) => [channel(code), channel(-1 - code)]));
    },
  );

  test('for intensity where all other bands are mid and side', () =>
    expectFormulas([[plain(), { bands: [[{ book: INTENSITY, scale: 3 }]] }, { mode: 2 }]]));
});

test('a window that does not suit the last one overlaps with it as a short one', async () => {
  const decode = (...sequences) =>
    mono(...sequences.map((sequence) => block(single(plain([1, 2, 3, 4], { sequence })))));
  const { samples } = await decode(START, STOP);
  expect((await decode(LONG, STOP)).samples).toEqual(samples);
  expect((await decode(START, LONG)).samples).toEqual(samples);
});

describe('noise', () => {
  const hiss = (scale, count = 40) => ({ bands: [range(count, () => ({ book: NOISE, scale }))] });
  const planesOf = async (...each) => splitChannels(await readAudio(fileOf(range(20, () => each))));
  const likeness = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0) / a.length / rms(a) / rms(b);

  test('has the energy that each band states', async () => {
    const [left] = await planesOf(hiss(60), EMPTY);
    const expected = (Math.sqrt(40 / 2) * 2 ** (60 / 4)) / 1024 / 32768;
    expect(rms(left.subarray(1024)) / expected).toBeCloseTo(1, 1);
  });

  test('differs from channel to channel, and from block to block', async () => {
    const [left, right] = await planesOf(hiss(60), hiss(60), { mode: 0 });
    expect(Math.abs(likeness(left, right))).toBeLessThan(0.1);
    expect(Math.abs(likeness(left.subarray(1024), left.subarray(0, -1024)))).toBeLessThan(0.1);
  });

  test('is shared where both channels have it in a joint band', async () => {
    const [left, right] = await planesOf(hiss(60), hiss(56), { mode: 2 });
    expect(
      largestDifference(
        left,
        right.map((sample) => 2 * sample),
      ),
    ).toBeLessThan(1e-5 * rms(left));
  });

  test('is no mid or side to a band with values', async () => {
    const band = { bands: [[{ book: NOISE, scale: 60 }]] };
    for (const channels of [
      [band, plain()],
      [plain(), band],
    ])
      expect(await planesOf(...channels, { mode: 2 })).toEqual(await planesOf(...channels, { mode: 0 }));
  });

  test.each([
    [-150, -100],
    [180, 155],
  ])('of energy %i is held to %i', async (stated, held) => {
    const [[beyond], [atLimit]] = [
      await planesOf(hiss(stated, 1), EMPTY),
      await planesOf(hiss(held, 1), EMPTY),
    ];
    expect(rms(atLimit)).toBeGreaterThan(0);
    expect(rms(beyond)).toBe(rms(atLimit));
  });

  test('takes no pulses', async () => {
    const [left] = await planesOf({ ...hiss(60), pulses: { band: 0, list: [[0, 9]] } }, EMPTY);
    expect(areIdentical(left, (await planesOf(hiss(60), EMPTY))[0])).toBe(true);
  });

  test('is the same after a seek, and so are the windows', () => {
    const pairs = randomPairs(seededRandom(1), 8000);
    for (const [left] of pairs) Object.assign(left.bands[0][0], { book: NOISE, scale: 60 });
    return expectExactSeeks(
      // At this rate a block is longer than what any seek decodes for the resampler's sake.
      fileOf(pairs, 1000),
      range(9).flatMap((i) => [1024 * i, 1024 * i + 1023]),
    );
  });
});

describe('a damaged block', () => {
  const sound = block(single(plain()));
  const bandsUpTo = (count) => [range(count, () => ({ book: SILENT }))];
  const filter = (order, code = 0) => [
    { fine: 1, filters: [{ length: 63, codes: Array(order).fill(code) }] },
  ];
  const withScale = (gain, scale) => single({ gain, bands: [[{ book: 1, scale, values: [0, 0, 0, 0] }]] });
  const pulse = (band, ...offsets) => ({ pulses: { band, list: offsets.map((offset) => [offset, 1]) } });
  const short = { sequence: SHORT, groups: [8] };
  const loud = (scale) =>
    single({ gain: scale, bands: [[{ book: ESCAPE, scale, values: [8191, 0, 0, 0] }]] });
  const { starts } = bandsOf(48000, LONG);
  const full = [
    range(40, (band) => ({ book: 1, scale: 150, values: Array(starts[band + 1] - starts[band]).fill(1) })),
  ];

  // Each beside the nearest block that is sound.
  test.each([
    ['too many bands', single({ bands: bandsUpTo(50) }), single({ bands: bandsUpTo(49) })],
    [
      'too many short bands',
      single({ ...short, bands: bandsUpTo(15) }),
      single({ ...short, bands: bandsUpTo(14) }),
    ],
    ['prediction', single(plain(undefined, { prediction: 1 })), single(plain())],
    ['gain control', single(plain(undefined, { gainControl: 1 })), single(plain())],
    [
      'the reserved book',
      single({ bands: [[{ book: 12, scale: 150 }]] }),
      single({ bands: [[{ book: NOISE, scale: 0 }]] }),
    ],
    [
      'a section past the last band',
      ...[2, 1].map((length) => single({ bands: bandsUpTo(1), sections: bits(9, length) })),
    ],
    ['a scale factor above 255', withScale(250, 256), withScale(250, 255)],
    ['a scale factor below 0', withScale(5, -1), withScale(5, 0)],
    [
      'pulses in short windows',
      single({ ...short, ...EMPTY, ...pulse(0, 0) }),
      single({ ...EMPTY, ...pulse(0, 0) }),
    ],
    ['a pulse in no band', single({ ...EMPTY, ...pulse(60, 0) }), single({ ...EMPTY, ...pulse(48, 0) })],
    [
      'a pulse past the last line',
      ...[3, 2].map((last) => single({ ...EMPTY, ...pulse(48, 31, 31, 31, last) })),
    ],
    ['a filter of order 13', single({ ...EMPTY, tns: filter(13) }), single({ ...EMPTY, tns: filter(12) })],
    ['an escape of 13 bits', single(plain([0, 0, 0, 16383])), single(plain([0, 0, 0, 8191]))],
    ['the reserved stereo mode', pair(EMPTY, EMPTY, { mode: 3 }), pair(EMPTY, EMPTY, { mode: 2 })],
    ['a coupling channel', ['010', single(EMPTY).slice(1)], single(EMPTY)],
    ['no audio', fill(1), [fill(1), single(EMPTY)]],
    ['too many channels', [single(EMPTY), pair(EMPTY, EMPTY)], [single(EMPTY), single(EMPTY)]],
    ['a level far above full scale', loud(200), loud(190)],
    [
      'a filter that runs away',
      single({ bands: full, tns: filter(12, -8) }),
      single({ bands: full, tns: filter(1, -8) }),
    ],
  ])('with %s is silence', async (_, damaged, nearest) => {
    const { samples, codes } = await mono(sound, block(damaged), sound);
    expect(codes).toEqual(['DAMAGED_AUDIO']);
    const first = (await mono(sound)).samples;
    expect([...samples]).toEqual([...first, ...Array(1024).fill(0), ...first]);
    expect((await mono(sound, block(nearest), sound)).codes).not.toContain('DAMAGED_AUDIO');
  });

  test('that ends anywhere too soon is silence', async () => {
    for (let length = 1; length < sound.length; length++)
      expect((await mono(sound, sound.subarray(0, length))).codes).toEqual(['DAMAGED_AUDIO']);
  });

  test('that has empty sections or fill without end is silence', async () => {
    const endless = [
      pack(single({ bands: bandsUpTo(1), sections: '0'.repeat(600_000) })),
      pack(range(100_000, () => fill(0))),
    ];
    for (const bytes of endless) expect((await mono(bytes)).codes).toEqual(['DAMAGED_AUDIO']);
  });

  test('of random bytes gives no sample that is not finite', async () => {
    const head = block(pair(...randomPairs(seededRandom(2), 48000)[0]));
    const blocks = range(300, (i) => concat(head.subarray(0, i), noise(4000, i + 1)));
    const { samples } = await mono(...blocks);
    expect(samples).toHaveLength(300 * 1024);
    expect(samples.every(Number.isFinite)).toBe(true);
  });
});

describe('beside its audio, a block may have', () => {
  const audio = single(plain());
  const program = { front: [[0, 0]], side: [[1, 0]], back: [[1, 1]], lfes: [0] };

  test.each([
    ['fill', block(fill(0), fill(14), audio, fill(15), fill(269))],
    ['data', block(data(0, 0), data(254, 1), data(255, 0), audio, data(510, 1))],
    [
      'a program config',
      block(programElement(program), programElement({ ...program, hasExtras: true }), audio),
    ],
    ['the header of ADTS', concat(Buffer.from('fff14c40021ffc', 'hex'), block(audio))],
    ['the header of ADTS and a CRC', concat(Buffer.from('fff84c40021ffc1234', 'hex'), block(audio))],
    ['zeros after its end', concat(block(audio), Buffer.alloc(200_000))],
  ])('%s', async (_, bytes) => {
    expect(await mono(bytes, bytes)).toEqual(await mono(block(audio), block(audio)));
  });

  test('other bytes after its end, which are warned of', async () => {
    const expected = { ...(await mono(block(audio))), codes: ['DAMAGED_AUDIO'] };
    expect(await mono(concat(block(audio), noise(20)))).toEqual(expected);
  });

  test.each([13, 14])('SBR of type %i, which is warned of once', async (type) => {
    const [without, extended] = [block(audio), block(audio, fill(3, type))];
    expect(await mono(without, extended, extended)).toEqual({
      ...(await mono(without, without, without)),
      codes: ['REDUCED'],
    });
  });
});

test('the length of a block is measured by reading it', () => {
  const codec = DECODERS.get('aac');
  const input = { place: { format: 'aac', offset: 0 } };
  const measure = (bytes) => codec.measure(bytes, codec.describe({ headers: [config(2)] }, input), input);
  const bytes = block(pair(...randomPairs(seededRandom(3), 48000)[0]));
  expect(measure(concat(bytes, noise(50)))).toBe(bytes.length);
  expect(new Set(range(bytes.length, (length) => measure(bytes.subarray(0, length))))).toEqual(
    new Set(['cut short']),
  );
  expect(measure(block(single(plain(undefined, { prediction: 1 }))))).toBe('damaged');
});
