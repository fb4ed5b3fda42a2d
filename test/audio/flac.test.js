import { describe, expect, test } from 'vitest';
import { parseFrameHeader } from '../../src/audio/codecs/flac/frame-header.js';
import { findSuccessor } from '../../src/audio/containers/flac/framing.js';
import { encodeWav, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { areIdentical, countingSource, readEveryWay, withCodes } from '../support/audio.js';
import { collect, concat, noise, seededRandom, withByteFlipped } from '../support/bytes.js';
import { flacFrame, flacParts, flacWithComment, interleaved } from '../support/flac.js';
import { bigEndian, id3v1, id3v2, textFrame } from '../support/id3.js';
import { plainCrc } from '../support/ogg.js';
import { slowTest } from '../support/thorough.js';

/** With the extremes of the range, against each other. */
function planesOf(channels, bits, length) {
  const random = seededRandom(bits);
  const top = 2 ** (bits - 1);
  return Array.from({ length: channels }, (_, channel) =>
    Array.from({ length }, (_, i) =>
      i < 2 ? ((i + channel) % 2 ? top - 1 : -top) : Math.floor(2 * top * random()) - top,
    ),
  );
}

const floats = (planes, bits = 16) =>
  Float32Array.from(interleaved(planes), (sample) => sample / 2 ** (bits - 1));
const PLANES = planesOf(2, 16, 950);
const [HEAD, ...FRAMES] = flacParts(PLANES);
const SAMPLES = floats(PLANES);

test.each([4, 7, 8, 12, 16, 17, 20, 24, 31, 32])(
  '%i bits, with every assignment of channels',
  async (bits) => {
    for (let assignment = 0; assignment <= 10; assignment++) {
      const planes = planesOf(assignment < 8 ? assignment + 1 : 2, bits, 37);
      const { samples } = await readAudio(concat(flacParts(planes, { bits, assignment, blockSize: 17 })));
      expect(areIdentical(samples, floats(planes, bits))).toBe(true);
    }
  },
);

test.each([
  [16, 'wav'],
  [24, 'wav-24'],
])('%i bits come out of %s bit for bit', async (bits, format) => {
  const planes = planesOf(2, bits, 300);
  const bytes = concat(
    await collect(encodeWav([await readAudio(concat(flacParts(planes, { bits })))], { format })),
  );
  expect(interleaved(planes).map((_, i) => bytes.readIntLE(44 + (i * bits) / 8, bits / 8))).toEqual(
    interleaved(planes),
  );
});

test('a wrong MD5 is corrupt, also where the length is unknown, and is not checked for a part', async () => {
  for (const isSized of [true, false]) {
    const bytes = withByteFlipped(concat(flacParts(PLANES, { isSized })), 30);
    await expect(readAudio(bytes)).rejects.toMatchObject({
      code: 'CORRUPT',
      message: expect.stringContaining('MD5'),
    });
    expect((await readAudio(bytes, { duration: 0.01 })).samples).toHaveLength(160);
  }
});

describe('silence of the right length stands in for', () => {
  test.each([
    ['a frame with a wrong CRC', 3, 4, FRAMES.with(3, withByteFlipped(FRAMES[3], 50))],
    ['a header with a wrong CRC', 3, 4, FRAMES.with(3, withByteFlipped(FRAMES[3], 8, 1))],
    ['the first frame', 0, 1, FRAMES.with(0, withByteFlipped(FRAMES[0], 0))],
    ['the last frame', 9, 9.5, FRAMES.with(9, withByteFlipped(FRAMES[9], 50))],
    ['the last frames', 7, 9.5, [...FRAMES.slice(0, 7), Buffer.alloc(1000)]],
    ['frames that are missing', 2, 5, FRAMES.toSpliced(2, 3)],
    ['a hole across frames', 2, 5, FRAMES.toSpliced(2, 3, FRAMES[2].subarray(0, 99), FRAMES[4].subarray(99))],
  ])('%s', async (_, from, to, frames) => {
    const { samples, codes } = await readEveryWay(concat(HEAD, frames));
    expect([areIdentical(samples, SAMPLES.slice().fill(0, 200 * from, 200 * to)), codes]).toEqual([
      true,
      ['DAMAGED_AUDIO'],
    ]);
  });
});

test.each([
  ['other channels', 1, flacFrame(1, [Array(100).fill(0), Array(100).fill(0)], {})],
  ['another rate', 1, flacFrame(1, [Array(100).fill(0)], { sampleRate: 9000 })],
  ['another depth', 1, flacFrame(1, [Array(100).fill(0)], { bits: 24 })],
  ['a larger block', 1, flacFrame(1, [Array(101).fill(0)], {})],
  ['other numbers', 9, flacFrame(7, [Array(100).fill(0)], {})],
])('samples that read as headers with %s do not end their frame', async (_, count, frame) => {
  const header = Array.from({ length: 5 }, (_, i) => frame.readInt16BE(2 * i));
  const plane = [...Array(count).fill(header).flat(), ...Array(200).fill(1)];
  const { samples, codes } = await readEveryWay(concat(flacParts([plane])));
  expect([areIdentical(samples, floats([plane])), codes]).toEqual([true, []]);
});

test('channels beyond the mask are left out of a mix', async () => {
  const [head, ...frames] = flacParts([[100], [200], [4000], [8000]]);
  const bytes = concat(flacWithComment(head, 'WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x3'), frames);
  expect((await readAudio(bytes, { channels: 2 })).samples).toEqual(floats([[100], [200]]));
  expect((await readAudio(bytes)).samples).toEqual(floats([[100], [200], [4000], [8000]]));
});

test('a frame number cannot ask for hours of silence', async () => {
  const far = flacFrame(0x10ffff, PLANES, {});
  expect(await readEveryWay(concat(HEAD, FRAMES, far))).toMatchObject({
    length: 1900,
    codes: ['DAMAGED_AUDIO'],
  });
});

test.each([
  ['tags around it', [id3v2(3, textFrame(3, 'TIT2', 'T')), HEAD, FRAMES, id3v1({})], 0, []],
  ['no metadata', FRAMES.slice(2), 200, []],
  ['a start inside a frame', [FRAMES[1].subarray(9), FRAMES.slice(2)], 200, ['LEADING_DATA']],
  ['junk after it', [HEAD, FRAMES, noise(300)], 0, ['TRAILING_DATA']],
])('it plays with %s', async (_, parts, from, expectedCodes) => {
  const { samples, codes } = await readEveryWay(concat(parts.flat()));
  expect([areIdentical(samples, SAMPLES.subarray(2 * from)), codes]).toEqual([true, expectedCodes]);
});

test('a change of layout is brought to the first', async () => {
  const [, ...later] = flacParts(planesOf(1, 24, 400), { sampleRate: 16000, bits: 24 });
  expect(await readEveryWay(concat(HEAD, FRAMES, later))).toMatchObject({
    length: 950 + 200,
    channels: 2,
    codes: ['LAYOUT_CHANGE'],
  });
});

slowTest('a long file is sought and measured in a few reads, unless it is two that were joined', async () => {
  const frames = Array.from({ length: 1500 }, (_, i) => flacFrame(i, [Array(1000).fill(i)], {}));
  const bytes = concat(frames);
  const source = countingSource(bytes);
  const { samples } = await readAudio(source, { start: 125, duration: 0.25 });
  expect([samples[0], samples.at(-1), (await readAudioInfo(source)).samples]).toEqual([
    1000 / 32768,
    1001 / 32768,
    1_500_000,
  ]);
  expect(source.bytesRead).toBeLessThan(bytes.length / 3);
  expect((await readAudioInfo(countingSource(concat(bytes, bytes)))).samples).toBe(3_000_000);
  expect((await readAudioInfo(countingSource(concat(flacParts([PLANES[0]]), bytes)))).samples).toBe(
    1_500_950,
  );
});

describe('a frame with right CRCs is silence if it has', () => {
  const linear = (order, precision = 15, shift = 0) => [
    [8, (31 + order) << 1],
    ...Array(order).fill([16, 1]),
    [4, precision - 1],
    [5, shift],
    ...Array(order).fill([precision, 1]),
  ];
  /** Every partition is escaped, and has no bits. */
  const residual = (order, method = 0) => [
    [2, method],
    [4, order],
    ...Array(2 ** order).fill([9 + method, -32]),
  ];

  test.each([
    ['a reserved type', [...linear(33), ...residual(0)]],
    [
      'no bits but wasted ones',
      [
        [8, 1],
        [16, 1],
      ],
    ],
    ['the forbidden precision', [...linear(1, 16), ...residual(0)]],
    ['a negative shift', [...linear(1, 15, -1), ...residual(0)]],
    ['a reserved kind of residual', [...linear(1), ...residual(0, 2)]],
    ['partitions that do not divide it', [...linear(1), ...residual(2)]],
    ['more warm-up than a partition holds', [...linear(18), ...residual(1)]],
  ])('%s', async (_, body) => {
    const [head] = flacParts([Array(34).fill(1)]);
    const read = (fields) =>
      withCodes(readAudio, concat(head, flacFrame(0, [Array(34).fill(1)], { body: fields })));
    expect(await read(body)).toMatchObject({ samples: new Float32Array(34), codes: ['DAMAGED_AUDIO'] });
    expect((await read([...linear(1), ...residual(1)])).codes).toEqual([]);
  });
});

test('a header whose CRC alone is wrong is no header', async () => {
  const frame = withByteFlipped(FRAMES[3].subarray(0, -2), 9);
  const sealed = concat(frame, bigEndian(2, plainCrc(frame, 16, 0x8005)));
  expect((await withCodes(readAudio, concat(HEAD, FRAMES.with(3, sealed)))).codes).toEqual(['DAMAGED_AUDIO']);
});

test.each([
  ['no header', [FRAMES[0], Buffer.alloc(1000)]],
  [
    'headers out of order',
    [
      flacFrame(0, [Array(30_000).fill(0)], {
        body: [
          [8, 0],
          [16, 0],
        ],
      }),
      FRAMES[5],
    ],
  ],
])('the search for the end of a frame gives up on %s', (_, [first, rest]) => {
  const bytes = concat(first, Array(5).fill(rest));
  const header = parseFrameHeader(bytes, 0);
  expect(findSuccessor(bytes, 0, header, undefined, false)?.distance).toBeLessThan(bytes.length);
});

test.each([
  ['whole frames from the middle', FRAMES.slice(3, 7), 'the header states 950 samples, and the file has 400'],
  [
    'a part that ends inside a frame',
    concat(FRAMES.slice(3, 7)).subarray(0, -9),
    'the file is cut short: it has 300 of its 950 samples',
  ],
])('of %s, the warning says what is known', async (_, frames, warning) => {
  expect((await readEveryWay(concat(HEAD, frames))).warnings).toEqual([warning]);
});

test('a picture that is only a link is none', async () => {
  const sized = (text) => concat(bigEndian(4, text.length), text);
  const field = (type, data) => {
    const picture = concat(bigEndian(4, 3), sized(type), sized(''), Buffer.alloc(16), sized(data));
    return flacWithComment(HEAD, `METADATA_BLOCK_PICTURE=${picture.toString('base64')}`);
  };
  expect(await withCodes(readTags, field('-->', 'https://example.com/a.png'))).toMatchObject({
    pictures: [],
    codes: [],
  });
  expect((await readTags(field('image/gif', 'GIF89a'))).pictures).toHaveLength(1);
});
