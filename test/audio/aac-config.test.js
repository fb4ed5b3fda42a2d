// What the header of an AAC track says, and which channels the elements of a block go to.
import { describe, expect, test } from 'vitest';
import { makeConfig } from '../../src/audio/codecs/aac/config.js';
import { readAudio, readAudioInfo, splitChannels } from '../../src/index.js';
import {
  aacInMatroska,
  bits,
  block,
  config,
  data,
  fill,
  lfe,
  NOISE,
  pack,
  pair,
  plain,
  programElement,
  range,
  single,
} from '../support/aac.js';
import { areIdentical, readEveryWay, rms, withCodes } from '../support/audio.js';
import { audioFormat, byte, element, matroska, number } from '../support/matroska.js';

/** A channel that is known by its level. */
const marked = (mark) => ({ bands: [[{ book: 1, scale: 150 + 4 * mark, values: [1, 0, 0, 0] }]] });
const one = (mark, tag) => single(marked(mark), tag);
const two = (left, right, tag) => pair(marked(left), marked(right), { tag });
const bass = (mark, tag) => lfe(marked(mark), tag);
const UNIT = rms((await readAudio(aacInMatroska(config(1), [block(one(0))]))).samples);

/** The mark of each channel of the output, with 0 for silence, and the mask. */
async function marksOf(channels, ...elements) {
  const read = await withCodes(readAudio, aacInMatroska(config(channels), [block(...elements)]));
  expect(read.codes).toEqual([]);
  return [
    splitChannels(read)
      .map((plane) => Math.round(Math.log2(rms(plane) / UNIT || 1)))
      .join(''),
    read.speakers,
  ];
}

describe('channels come in the order of WAV', () => {
  test.each([
    [1, [one(1)], '1'],
    [2, [two(1, 2)], '12'],
    [3, [one(3), two(1, 2)], '123'],
    [4, [one(3), two(1, 2), one(4)], '1234', 0x107],
    [5, [one(3), two(1, 2), two(4, 5)], '12345'],
    [6, [one(3), two(1, 2), two(5, 6), bass(4)], '123456'],
    [7, [one(3), two(1, 2), two(7, 8), two(5, 6), bass(4)], '12345678'],
    [11, [one(3), two(1, 2), two(6, 7), one(5), bass(4)], '1234567'],
    [12, [one(3), two(1, 2), two(7, 8), two(5, 6), bass(4)], '12345678'],
  ])('in configuration %i', async (configuration, elements, marks, speakers = undefined) => {
    expect(await marksOf(configuration, ...elements)).toEqual([marks, speakers]);
  });

  const [S0, S1, P0, P1, P2] = [
    [0, 0],
    [0, 1],
    [1, 0],
    [1, 1],
    [1, 2],
  ];

  test.each([
    ['dual mono', { front: [S0, S1] }, [one(1, 0), one(2, 1)], '12'],
    [
      'elements in another order',
      { front: [P0], back: [P1], hasExtras: true },
      [two(3, 4, 1), two(1, 2, 0)],
      '1234',
    ],
    ['other tags', { front: [P0], back: [P1] }, [two(1, 2, 7), two(3, 4, 7)], '1234'],
    [
      'side speakers',
      { front: [S0, P0], side: [P1], lfes: [0] },
      [one(3), two(1, 2), two(5, 6, 1), bass(4)],
      '123456',
      0x60f,
    ],
    ['two front pairs', { front: [S0, P0, P1] }, [one(3), two(4, 5), two(1, 2, 1)], '12345', 0xc7],
    [
      'two back pairs',
      { front: [P0], back: [P1, P2] },
      [two(1, 2), two(5, 6, 1), two(3, 4, 2)],
      '123456',
      0x633,
    ],
    ['a back centre', { front: [P0], back: [P1, S0] }, [two(1, 2), two(3, 4, 1), one(5)], '12345', 0x133],
    [
      "ffmpeg's LFE",
      { front: [P0, S0], side: [S1], back: [P1] },
      [two(1, 2), one(3), one(4, 1), two(5, 6, 1)],
      '123456',
    ],
    [
      'a channel that has no place',
      { front: [S0], side: [P0, P1] },
      [one(1), two(2, 3), two(4, 5, 1)],
      '12345',
      0,
    ],
  ])('in a program with %s', async (_, program, elements, marks, speakers = undefined) => {
    expect(await marksOf(program, ...elements)).toEqual([marks, speakers]);
  });

  test.each([
    ['tags that run on', 6, [one(3, 0), two(1, 2, 1), two(5, 6, 2), bass(4, 3)], '123456'],
    ['a single channel for the LFE', 6, [one(3), two(1, 2), two(5, 6), one(4)], '123456'],
    ['the LFE first', 6, [bass(4), two(1, 2), one(3), two(5, 6)], '123456'],
    ['an LFE for the back centre', 4, [one(3), two(1, 2), bass(4)], '1234'],
    ['elements missing', 6, [two(1, 2)], '120000'],
    ['one channel for stereo', 2, [one(1)], '11'],
    ['two single channels for stereo', 2, [one(1), one(2)], '12'],
  ])('from an encoder that writes %s', async (_, configuration, elements, marks) => {
    expect((await marksOf(configuration, ...elements))[0]).toBe(marks);
  });

  test('a pair in a mono track is mixed down, with a warning', async () => {
    const read = (element) => withCodes(readAudio, aacInMatroska(config(1), [block(element)]));
    const [mixed, alone] = [await read(pair({ bands: [[]] }, marked(3))), await read(single(marked(3)))];
    expect(mixed.codes).toEqual(['LAYOUT_CHANGE']);
    expect(mixed.samples.map((sample) => 2 * sample + 0)).toEqual(alone.samples.map((sample) => sample + 0));
  });

  test('an element for which no channel is left is damage', async () => {
    const bytes = aacInMatroska(config(4), [block(two(1, 2), two(3, 4))]);
    expect((await withCodes(readAudio, bytes)).codes).toEqual(['DAMAGED_AUDIO']);
  });

  test.each([1, 2, 3])(
    'a seek is exact where the elements of configuration %i come and go',
    async (configuration) => {
      const hiss = { bands: [[{ book: NOISE, scale: 60 }]] };
      const [alone, both] = [single(hiss), pair(hiss, hiss)];
      // At this rate a block is longer than what any seek decodes for the resampler's sake.
      const bytes = aacInMatroska(
        config(configuration, 1000),
        [both, alone, alone, both, alone, both].map((each) => block(each)),
      );
      const { samples, channels, codes } = await withCodes(readAudio, bytes);
      expect(codes).toEqual(configuration === 1 ? ['LAYOUT_CHANGE'] : []);
      for (const from of range(6, (i) => 1024 * i + 1000))
        expect(
          areIdentical(
            (await readAudio(bytes, { start: from / 1000 })).samples,
            samples.subarray(from * channels),
          ),
        ).toBe(true);
    },
  );
});

describe('the header', () => {
  const read = (header) => withCodes(readAudio, aacInMatroska(header, [block(two(1, 2))]));
  const [AT_24000, AT_48000, STEREO, LC] = ['0110', '0011', '0010', '00010'];
  const extension = (hasSbr) => [bits(11, 0x2b7), bits(5, 5), bits(1, hasSbr), AT_48000];

  test.each([
    ['SBR', pack(bits(5, 5), AT_24000, STEREO, AT_48000, LC, '000'), ['REDUCED']],
    ['PS', pack(bits(5, 29), AT_24000, STEREO, AT_48000, LC, '000'), ['REDUCED']],
    ['SBR at its end', config(2, 24000, extension(1)), ['REDUCED']],
    ['SBR after a program', config({ front: [[1, 0]], hasExtras: true }, 24000, extension(1)), ['REDUCED']],
    [
      "SBR after a core's delay",
      pack(LC, AT_24000, STEREO, '01', bits(14, 9), '0', extension(1)),
      ['REDUCED'],
    ],
    ['that there is no SBR', config(2, 24000, extension(0)), []],
    ['no channels, which the container then does', pack(LC, AT_24000, '0000', '000'), []],
  ])('may state %s', async (_, header, codes) => {
    expect(await read(header)).toEqual({
      ...(await read(config(2, 24000))),
      codes,
      warnings: codes.map(() => expect.any(String)),
    });
  });

  test.each([
    [46009, 48000],
    [27712, 24000],
    [9391, 11025],
    [9390, 8000],
  ])('may state %i Hz, which has the bands of %i', async (rate, like) => {
    const blocks = [block(single({ bands: [range(35, () => ({ book: NOISE, scale: 50 }))] }))];
    const [stated, usual] = await Promise.all(
      [rate, like].map((each) => readAudio(aacInMatroska(config(1, each), blocks))),
    );
    expect(rms(usual.samples)).toBeGreaterThan(0);
    expect(stated).toEqual({ ...usual, sampleRate: rate });
  });

  const ofType = (type) =>
    pack(type < 32 ? bits(5, type) : `11111${bits(6, type - 32)}`, AT_48000, STEREO, '000');

  test.each([
    ['UNSUPPORTED', /AAC Main/, ofType(1)],
    ['UNSUPPORTED', /AAC-SSR/, ofType(3)],
    ['UNSUPPORTED', /AAC-LTP/, ofType(4)],
    ['UNSUPPORTED', /AAC-LD/, ofType(23)],
    ['UNSUPPORTED', /AAC-ELD/, ofType(39)],
    ['UNSUPPORTED', /xHE-AAC/, ofType(42)],
    ['UNSUPPORTED', /object type 8/, ofType(8)],
    ['UNSUPPORTED', /960 samples/, pack(LC, AT_48000, STEREO, '100')],
    ['UNSUPPORTED', /channel configuration 13/, config(13)],
    ['UNSUPPORTED', /9 channels/, config({ front: range(9, (tag) => [0, tag]) })],
    ['CORRUPT', /configuration is invalid/, ofType(0)],
    ['CORRUPT', /configuration is invalid/, pack(LC, '1101', STEREO, '000')],
    ['CORRUPT', /configuration is invalid/, config({})],
    ['CORRUPT', /configuration is invalid/, config({ front: [[1, 0]] }).subarray(0, -1)],
  ])('is refused as %s, with %s', async (code, message, header) => {
    await expect(read(header)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('is made from its fields, and from the program config in a block', () => {
    const program = { front: [[1, 0]], back: [[1, 1]], lfes: [2] };
    const made = (...elements) => makeConfig(2, 3, 0, block(...elements));
    expect(Buffer.from(makeConfig(2, 3, 6))).toEqual(config(6));
    expect(Buffer.from(made(programElement(program)))).toEqual(config(program));
    expect(Buffer.from(made(fill(1), fill(20), data(3, 1), data(300, 0), programElement(program)))).toEqual(
      config(program),
    );
    expect(made(two(1, 2))).toBeUndefined();
    expect(makeConfig(2, 3, 0, block(programElement(program)).subarray(0, 5))).toBeUndefined();
  });
});

describe('in Matroska', async () => {
  const blocks = range(3, (i) => block(pair(plain([i, 1, 2, 3]), plain())));
  const { samples } = await readAudio(aacInMatroska(config(2), blocks));
  const nanoseconds = (count) => Math.round((count * 1e9) / 48000);

  test.each(['A_AAC', 'A_AAC/MPEG2/LC', 'A_AAC/MPEG4/LC', 'A_AAC/MPEG2/LC/SBR', 'A_AAC/MPEG4/LC/SBR'])(
    '%s needs no header',
    async (id) => {
      const read = await readEveryWay(matroska(id, audioFormat(48000, 2), blocks));
      expect(read).toMatchObject({ samples, sampleRate: 48000, warnings: [], info: { codec: 'aac' } });
    },
  );

  test.each([
    [/AAC Main/, 'A_AAC/MPEG4/MAIN', audioFormat(48000, 2)],
    [/configuration is invalid/, 'A_AAC', audioFormat(48000, 9)],
    [/configuration is invalid/, 'A_AAC', audioFormat(2 ** 24 + 48000, 2)],
  ])('a track without a header is refused with %s', async (message, id, format) => {
    await expect(readAudioInfo(matroska(id, format, blocks))).rejects.toThrow(message);
  });

  test('the delay and the padding are taken off', async () => {
    const last = element(
      'a0',
      element('a1', byte(0x81, 0, 2, 0), blocks[2]),
      number('75a2', nanoseconds(100)),
    );
    const start = aacInMatroska(config(2), blocks.slice(0, 2), number('56aa', nanoseconds(1100)));
    const read = await readEveryWay(Buffer.concat([start, last]));
    expect(read).toMatchObject({ samples: samples.subarray(2 * 1100, -2 * 100), warnings: [] });
  });
});
