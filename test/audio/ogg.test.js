import { describe, expect, test } from 'vitest';
import { readAudio, readAudioInfo } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import {
  areIdentical,
  countingSource,
  largestDifference,
  readEveryWay,
  withCodes,
} from '../support/audio.js';
import { concat, noise, withByteFlipped } from '../support/bytes.js';
import { flacFrame, flacParts } from '../support/flac.js';
import { changed, granuleOf, ogg, packetsOf, pagesOf, withRightCrc } from '../support/ogg.js';
import { runsOf } from '../support/thorough.js';
import { HUGE_BOOK, INCOMPLETE_BOOK, oldVorbis } from '../support/vorbis.js';

describe.each(['pages.ogg', 'tone.opus'])('%s', async (name) => {
  const pages = pagesOf(fixture(name));
  const { samples: whole } = await readAudio(fixture(name));
  const [first, ...audio] = packetsOf(fixture(name));
  const headers = audio.splice(0, name.endsWith('opus') ? 1 : 2);

  test.each([
    ['a wrong CRC', pages.with(4, withByteFlipped(pages[4], -1))],
    ['a page that is missing', pages.toSpliced(4, 1)],
  ])('%s is silence of the right length', async (_, parts) => {
    const { samples, codes } = await readEveryWay(concat(parts));
    expect([samples.length, codes, samples[granuleOf(pages[3]) + granuleOf(pages[4])]]).toEqual([
      whole.length,
      ['DAMAGED_AUDIO'],
      0,
    ]);
    expect(largestDifference(samples.subarray(-9000), whole.subarray(-9000))).toBeLessThan(0.01);
  });

  test('damage in the last page keeps the length', async () => {
    expect(await readEveryWay(withByteFlipped(fixture(name), -9))).toMatchObject({
      length: whole.length / 2,
      codes: ['DAMAGED_AUDIO'],
    });
  });

  test('comments with a wrong magic are a warning', async () => {
    const comments = withRightCrc(withByteFlipped(pages[1], 27 + pages[1][26] + 2));
    const { samples, codes } = await withCodes(readAudio, concat(pages.with(1, comments)));
    expect([areIdentical(samples, whole), codes]).toEqual([true, ['DAMAGED_TAG']]);
  });

  test('without its start, it says what is missing', async () => {
    await expect(readAudio(fixture(name).subarray(6000))).rejects.toThrow(/headers/);
  });

  test('a granule position cannot ask for hours of silence', async () => {
    const late = pages.slice(5).map((page) => changed(page, { granule: granuleOf(page) + 2 ** 33 }));
    expect((await readEveryWay(concat(pages.slice(0, 4), late))).samples.length).toBeLessThan(whole.length);
  });

  const shifted = (from, by) =>
    concat(pages.map((page, i) => (i >= from ? changed(page, { granule: granuleOf(page) + by }) : page)));

  test.each([
    [1500, []],
    [50_000, ['DAMAGED_AUDIO']],
  ])('a granule position that jumps by %i adds no silence', async (jump, codes) => {
    const read = await readEveryWay(shifted(4, jump));
    expect([read.samples.length, read.codes, largestDifference(read.samples, whole)]).toEqual([
      whole.length,
      codes,
      0,
    ]);
  });

  test.each([-40, 40])(
    "the end is trimmed by the last page's step, if the count has slipped by %i",
    async (slip) => {
      expect(await readEveryWay(shifted(4, slip))).toMatchObject({ length: whole.length / 2, codes: [] });
    },
  );

  test('a last granule position that runs backward drops nothing', async () => {
    const { samples } = await readAudio(concat(pages.with(-1, changed(pages.at(-1), { granule: 0 }))));
    expect(areIdentical(samples.subarray(0, whole.length), whole)).toBe(true);
  });

  test.each([
    ['many pages', () => concat(pages.map((page) => changed(page, { granule: 0 })))],
    [
      'one page',
      () =>
        ogg([
          [0, first],
          [0, ...headers],
          [0, ...audio],
        ]),
    ],
    [
      'a page for each packet',
      () => ogg([[0, first], [0, ...headers], ...audio.map((packet) => [0, packet])]),
    ],
  ])('with no times on %s, no audio is dropped', async (_, build) => {
    const { samples, warnings } = await readEveryWay(build());
    expect(warnings).toEqual([expect.stringContaining('no times')]);
    expect(areIdentical(samples.subarray(0, whole.length), whole)).toBe(true);
  });

  const unflagged = concat(pages.with(-1, withRightCrc(Buffer.from(pages.at(-1)).fill(0, 5, 6))));
  const withoutCrc = (page) => Buffer.from(page).fill(0, 22, 26);

  test.each([
    ['no end flag', unflagged, [/^the page.*end flag is missing$/]],
    ['no end flag, and junk', concat(unflagged, 'junk'), [/end flag is missing$/, /ignored 4 bytes/]],
    ['two bytes of a page', concat(pages.slice(0, 4), 'Og'), [/cut short/]],
    [
      'half a packet',
      concat(
        pagesOf(
          ogg([
            [0, first],
            [0, ...headers],
            [9, noise(70_000)],
          ]),
        ).slice(0, -1),
      ),
      [/cut short/],
    ],
    [
      'no CRC after the headers',
      concat(pages.slice(0, 2), pages.slice(2).map(withoutCrc)),
      [/wrong checksum/],
    ],
  ])('of an end with %s, the warning says what is known', async (_, bytes, warnings) => {
    expect((await readEveryWay(bytes)).warnings).toEqual(warnings.map((text) => expect.stringMatching(text)));
  });

  test('with no CRC on any page, it is corrupt', async () => {
    await expect(readAudio(concat(pages.map(withoutCrc)))).rejects.toMatchObject({
      code: 'CORRUPT',
      message: expect.stringContaining('checksum'),
    });
  });

  test('a page that is missing before an empty last one is silence', async () => {
    const empty = withRightCrc(Buffer.from(pages.at(-1).subarray(0, 27)).fill(0, 26));
    expect(await readEveryWay(concat(pages.slice(0, -2), empty))).toMatchObject({
      length: whole.length / 2,
      codes: ['DAMAGED_AUDIO'],
    });
  });

  test.each([
    ['missing', []],
    ['damaged', [withByteFlipped(pages[0], 30)]],
  ])('a link whose first page is %s is told of', async (_, first) => {
    const link = [...first, ...pages.slice(1).map((page) => changed(page, { serial: 99 }))];
    expect(await readEveryWay(concat(pages, link, pages))).toMatchObject({
      length: whole.length,
      warnings: [expect.stringContaining('lost its first page')],
    });
  });

  test('a stream that starts late, as radio does, has no silence before it', async () => {
    const late = pages.slice(2).map((page) => changed(page, { granule: granuleOf(page) + 2 ** 33 }));
    expect(areIdentical((await readEveryWay(concat(pages.slice(0, 2), late))).samples, whole)).toBe(true);
  });

  test('another stream beside it, and junk between pages, are passed over', async () => {
    const video = pagesOf(
      ogg([
        [0, Buffer.from('\x80theora', 'latin1')],
        [1, noise(99)],
      ]),
    );
    const { samples, codes } = await readEveryWay(
      concat(video[0], pages.slice(0, 3), video[1], 'junk', pages.slice(3)),
    );
    expect([areIdentical(samples, whole), codes]).toEqual([true, ['DAMAGED_AUDIO']]);
  });
});

test('Vorbis drops at its start what the first granule position leaves out', async () => {
  const pages = pagesOf(fixture('pages.ogg'));
  const { samples } = await readEveryWay(
    concat(pages.map((page, i) => (i < 2 ? page : changed(page, { granule: granuleOf(page) - 100 })))),
  );
  expect(areIdentical(samples, (await readAudio(fixture('pages.ogg'))).samples.subarray(200))).toBe(true);
});

test('a chain plays through in the first layout, and tells of each link', async () => {
  const titles = [];
  const chain = concat(['pages.ogg', 'tone.opus', 'tone.oga'].map(fixture));
  await readAudio(chain, { onTags: ({ title }) => titles.push(title) });
  expect(titles.slice(-2)).toEqual(['Tone', 'Tone']);
  expect(await readEveryWay(chain)).toMatchObject({ sampleRate: 44100, length: 44117 + 44116 + 44194 });
});

test('floor 0 and residues 0 and 1 give what libvorbis gives', async () => {
  const reference = Float32Array.from(
    new Int16Array(Uint8Array.from(fixture('old-vorbis.s16le')).buffer),
    (sample) => sample / 32768,
  );
  expect(Math.max(...reference)).toBeGreaterThan(0.05);
  expect(largestDifference((await readAudio(oldVorbis())).samples, reference)).toBeLessThan(1e-4);
});

test('a codebook cannot ask for much memory', async () => {
  await expect(readAudio(oldVorbis({ books: [HUGE_BOOK] }))).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('32 MiB'),
  });
});

test('a codebook with a codeword left over is corrupt', async () => {
  await expect(readAudio(oldVorbis({ books: [INCOMPLETE_BOOK] }))).rejects.toThrow(/setup header is invalid/);
});

test('Opus loses no audio with its comments', async () => {
  expect(await readEveryWay(withByteFlipped(fixture('tone.opus'), 200))).toMatchObject({
    length: 48017,
    codes: ['DAMAGED_TAG'],
  });
});

describe('Ogg FLAC', async () => {
  const pages = pagesOf(fixture('tone.oga'));
  const lastHeader = pages.findLastIndex((page) => granuleOf(page) === 0);
  const { samples: whole } = await readAudio(fixture('tone.oga'));

  test.each([
    ['damaged', pages.with(lastHeader, withByteFlipped(pages[lastHeader], -1))],
    ['missing', pages.toSpliced(lastHeader, 1)],
  ])('loses no audio with a last header that is %s', async (_, parts) => {
    const { samples, codes } = await readEveryWay(concat(parts));
    expect([areIdentical(samples, whole), codes]).toEqual([true, ['DAMAGED_TAG']]);
  });

  test('has silence for audio that is lost with its headers', async () => {
    const { samples, codes } = await readEveryWay(concat(pages.toSpliced(lastHeader, 2)));
    expect([samples.length, codes]).toEqual([whole.length, ['DAMAGED_TAG', 'DAMAGED_AUDIO']]);
  });

  test('has no padding to trim', async () => {
    const early = changed(pages.at(-1), { granule: granuleOf(pages.at(-1)) - 9 });
    expect((await readAudio(concat(pages.with(-1, early)))).samples).toHaveLength(whole.length);
  });
});

test('a seek past a jump of days lands where decoding does', async () => {
  const [head] = flacParts([[0]]);
  const pages = Array.from({ length: 80 }, (_, i) => [
    100 * (i + 1) + (i < 10 ? 0 : 2 ** 30),
    concat(flacFrame(i + 1, [Array(100).fill(i)], {}), Buffer.alloc(4000)),
  ]);
  const bytes = ogg([[0, concat('\x7fFLAC\x01\0\0\0', head)], ...pages]);
  const { samples } = await readAudio(bytes);
  const end = await readAudio(countingSource(bytes), { start: (samples.length - 500) / 8000 });
  expect(end.samples).toEqual(samples.subarray(-500));
  expect((await readAudioInfo(countingSource(bytes))).samples).toBe(samples.length);
});

describe('in a file of 400 KB', () => {
  const [head, tags] = packetsOf(fixture('tone.opus'));
  /** Each page has 20 ms. */
  const timedBy = (granuleAt) =>
    ogg([
      [0, head],
      [0, tags],
      ...Array.from({ length: 400 }, (_, i) => [
        granuleAt(i + 1),
        concat(Buffer.of(0xfc), noise(999, i + 1)),
      ]),
    ]);

  test.each([
    [
      'one jump in time',
      'Blob',
      (count) => 960 * count + (count > 50 ? 9600 : 0),
      (bytes) => new Blob([bytes]),
    ],
    [
      'frequent jumps',
      'SeekableSource',
      (count) => 960 * count + 9600 * Math.floor(count / 20),
      countingSource,
    ],
    ['no times', 'SeekableSource', () => 0, countingSource],
  ])('with %s, a %s gives the length and the part that bytes give', async (_, __, granuleAt, open) => {
    const bytes = timedBy(granuleAt);
    expect((await readAudioInfo(open(bytes))).samples).toBe(400 * 960 - 312);
    const part = { start: 7, duration: 0.1 };
    expect(
      areIdentical((await readAudio(open(bytes), part)).samples, (await readAudio(bytes, part)).samples),
    ).toBe(true);
  });
});

test('Speex is named', async () => {
  await expect(
    readAudio(
      ogg([
        [0, Buffer.from('Speex   1')],
        [0, noise(9)],
      ]),
    ),
  ).rejects.toThrow(/Speex/);
});

test("Opus's output gain is applied", async () => {
  const [head, ...rest] = pagesOf(Buffer.from(fixture('tone.opus')));
  head.writeInt16LE(-20 * 256, 28 + 16);
  const [quiet, plain] = [
    await readAudio(concat(withRightCrc(head), rest)),
    await readAudio(fixture('tone.opus')),
  ];
  expect(
    largestDifference(
      quiet.samples,
      plain.samples.map((sample) => sample / 10),
    ),
  ).toBeLessThan(1e-6);
});

test('a packet that libopus refuses is silence', async () => {
  const [head, tags] = pagesOf(fixture('tone.opus'));
  const unevenPair = Buffer.of(0xf9, 1, 2, 3);
  const bytes = ogg([
    [0, head.subarray(28)],
    [0, tags.subarray(27 + tags[26])],
    [1920, unevenPair],
  ]);
  expect(await readEveryWay(bytes)).toMatchObject({ length: 1920 - 312, codes: ['DAMAGED_AUDIO'] });
});

test('a long file is sought and measured in a few reads', async () => {
  const [identification, headers, ...audio] = pagesOf(fixture('pages.ogg'));
  const repeated = Array.from({ length: 6000 }, (_, i) => {
    const page = Buffer.from(audio[3]);
    page.writeUInt32LE(i + 2, 18);
    return changed(page, { granule: (i + 1) * (granuleOf(audio[3]) - granuleOf(audio[2])) });
  });
  const bytes = concat(identification, headers, repeated);
  const [source, part] = [countingSource(bytes), { start: 200, duration: 0.1 }];
  const { samples } = await readAudio(source, part);
  expect([samples.length, areIdentical(samples, (await readAudio(bytes, part)).samples)]).toEqual([
    8820,
    true,
  ]);
  expect((await readAudioInfo(source)).samples).toBe((await readAudioInfo(bytes)).samples);
  expect(source.bytesRead).toBeLessThan(bytes.length / 2);
});

test('libopus has room for 255 channels, and for any number of files', async () => {
  const head = concat(
    'OpusHead',
    Buffer.of(1, 255, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 0),
    Buffer.from([...Array(255).keys()]),
  );
  const silence = concat(Array(254).fill(Buffer.of(0xf8, 0)), Buffer.of(0xf8));
  const wide = ogg([
    [0, head],
    [0, concat('OpusTags', Buffer.alloc(8))],
    [960, silence],
  ]);
  expect(await readEveryWay(wide)).toMatchObject({ channels: 255, length: 960, warnings: [] });
  for (let i = 0; i < runsOf(500, 5); i++)
    expect((await readAudio(fixture('surround.opus'), { duration: 0.001 })).samples).toHaveLength(288);
});

test('packets of 120 ms at a change of mode do not overrun the stack of libopus', async () => {
  const [head, tags] = pagesOf(fixture('tone.opus'));
  const before = await readAudio(fixture('tone.opus'));
  const packets = [0xfc, 0x39, 0xfc, 0x1d, 0x7c, 0x5d].map((configuration, i) =>
    concat(Buffer.of(configuration), noise(200, i + 1)),
  );
  await readAudio(
    ogg([
      [0, head.subarray(28)],
      [0, tags.subarray(27 + tags[26])],
      [20_160, ...packets],
    ]),
  );
  expect(areIdentical((await readAudio(fixture('tone.opus'))).samples, before.samples)).toBe(true);
});
