import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeAudio, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { areIdentical, countingSource, endless, readEveryWay, withCodes } from '../support/audio.js';
import { chunked, concat, noise, withByteFlipped } from '../support/bytes.js';
import { framesOf } from '../support/frames.js';
import {
  box,
  editList,
  esds,
  FILE_TYPE,
  fragment,
  fragmentedHeader,
  freeform,
  itemList,
  mp4,
  number,
  soundEntry,
  table,
  words,
} from '../support/mp4.js';
import { packetsOf } from '../support/ogg.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
/** Samples of PCM whose values are their own numbers. */
const counting = (from, to) => concat(range(from, to).map((value) => number(value, 2)));
const valuesOf = ({ samples }) => Array.from(samples, (sample) => sample * 32768);
const inGroups = (items, size) =>
  range(0, Math.ceil(items.length / size)).map((i) => items.slice(i * size, (i + 1) * size));
/** Packets of a hundred samples each. */
const packets = (from, to) => range(from, to).map((i) => counting(100 * i, 100 * i + 100));
const PCM = { chunks: inGroups(packets(0, 8), 3), duration: 100 };
const VIDEO = { handler: 'vide', chunks: range(0, 3).map((i) => [noise(200_000, i)]) };
const pcmFragment = (from, to) => fragment({ samples: packets(from, to), duration: 100, time: 100 * from });
const FRAGMENTS = [fragmentedHeader({}), pcmFragment(0, 2), pcmFragment(2, 5), pcmFragment(5, 8)];

async function expectValues(bytes, values, codes = [], options = {}) {
  const read = await readEveryWay(bytes, options);
  expect(valuesOf(read)).toEqual(values);
  expect(read.codes).toEqual(codes);
  const from = Math.floor(0.6 * values.length);
  expect(valuesOf(await readAudio(bytes, { ...options, start: from / 8000 }))).toEqual(values.slice(from));
}

async function expectRefusal(bytes, code, pattern, options) {
  for (const source of [bytes, chunked(bytes, 100)])
    await expect(readAudio(source, options)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(pattern),
    });
}

describe('files that encoders write', () => {
  test.each(['tone.m4a', 'fragments.m4a'])('%s has its exact length, and seeks bit for bit', async (name) => {
    const read = await readEveryWay(fixture(name));
    expect(read.info).toMatchObject({
      container: 'mp4',
      codec: 'aac',
      sampleRate: 48_000,
      samples: 48_000,
      warnings: [],
    });
    for (const from of [1, 959, 1024, 30_000, 47_999]) {
      const rest = await readAudio(fixture(name), { start: from / 48_000 });
      expect(areIdentical(rest.samples, read.samples.subarray(2 * from))).toBe(true);
    }
    expect((await readAudioInfo(fixture(name), { gapless: false })).samples).toBe(48 * 1024);
  });

  test('a damaged frame is silence of the same length', async () => {
    const bytes = Buffer.from(fixture('tone.m4a')).fill(0x55, 2000, 2400);
    const read = await withCodes(readAudio, bytes);
    expect(read.samples.length).toBe(2 * 48_000);
    expect(read.codes).toContain('DAMAGED_AUDIO');
  });

  test('a frame of FLAC that has lost its header is silence', async () => {
    const whole = fixture('tiny-flac.mp4');
    const read = await readEveryWay(withByteFlipped(whole, whole.indexOf('mdat') + 4));
    expect([read.length, read.codes]).toEqual([160, ['DAMAGED_AUDIO']]);
  });

  test('MP3 has the layout of its frames, whatever the description says', async () => {
    const frames = framesOf(fixture('crc-mono.mp3'));
    const { samples, sampleRate } = await readAudio(concat(frames), { gapless: false });
    const entries = [soundEntry('mp4a', { channels: 2 }, esds(0x6b))];
    const read = await readEveryWay(
      mp4({ entries, chunks: inGroups(frames, 4), timescale: sampleRate, duration: 1152 }),
    );
    expect(read.info).toMatchObject({ codec: 'mp3', channels: 1, sampleRate });
    expect(areIdentical(read.samples.subarray(-samples.length), samples)).toBe(true);
  });

  test.each([
    ['a regular table', 0, (packet) => withByteFlipped(packet, 0, 8)],
    ['times from a wall clock', 7, (packet) => Buffer.alloc(packet.length)],
  ])('a damaged packet of Opus keeps its length under %s', async (_, jitter, damage) => {
    const [, , ...audio] = packetsOf(fixture('tone.opus'));
    const durations = audio.map((_, i) => 960 + [jitter, -jitter, 0][i % 3]);
    const chunks = [audio.with(5, damage(audio[5]))];
    const read = await readEveryWay(
      mp4({ entries: [soundEntry('Opus', { channels: 2 })], chunks, timescale: 48_000, durations }),
    );
    expect([read.length, read.codes]).toEqual([960 * audio.length, ['DAMAGED_AUDIO']]);
  });

  test('Opus loses its pre-skip, and times from a wall clock change nothing', async () => {
    const [head, , ...audio] = packetsOf(fixture('tone.opus'));
    const preSkip = Buffer.from(head).readUInt16LE(10);
    const dOps = box('dOps', Buffer.of(0, head[9]), number(preSkip, 2), number(48_000), Buffer.alloc(3));
    const durations = audio.map((_, i) => 960 + (i % 3 === 1 ? -7 : i % 3 === 2 ? 7 : 0));
    const bytes = mp4({
      entries: [soundEntry('Opus', {}, dOps)],
      chunks: [audio],
      timescale: 48_000,
      durations: durations.with(-1, 960),
    });
    const { samples } = await readAudio(fixture('tone.opus'));
    const read = await readEveryWay(bytes);
    expect(read.length).toBe(960 * audio.length - preSkip);
    expect(areIdentical(read.samples.subarray(0, samples.length), samples)).toBe(true);
  });
});

describe('sample tables', () => {
  const sizes = (bits, ...fields) => ({ stsz: box('stz2', words(0, bits, 8), ...fields) });

  test.each([
    ['as they are', {}],
    [
      'with offsets of 64 bits',
      (offsets) => ({
        stco: box(
          'co64',
          words(0, 3),
          offsets.map((at) => number(at, 8)),
        ),
      }),
    ],
    ['with one size', { stsz: box('stsz', words(0, 200, 8)) }],
    ['with sizes of 8 bits', sizes(8, Buffer.alloc(8, 200))],
    ['with sizes of 16 bits', sizes(16, ...Array(8).fill(number(200, 2)))],
    [
      "that count QuickTime's frames",
      {
        stsz: box('stsz', words(0, 1, 800)),
        stts: table('stts', [[800, 1]]),
        stsc: table('stsc', [
          [1, 300, 1],
          [3, 200, 1],
        ]),
      },
    ],
  ])('%s', async (_, tables) => {
    for (const isIndexLast of [false, true])
      await expectValues(mp4([VIDEO, { ...PCM, tables }], { isIndexLast }), range(0, 800));
  });

  test('with sizes of 4 bits', async () => {
    const tables = { stsz: box('stz2', words(0, 4, 3), Buffer.of(0x26, 0x40)) };
    await expectValues(
      mp4({ chunks: [[counting(0, 1), counting(1, 4), counting(4, 6)]], tables }),
      range(0, 6),
    );
  });

  test('whose data lies past 4 GiB', async () => {
    const start = 2 ** 32 + 5;
    const head = mp4({
      chunks: [[counting(0, 50)]],
      tables: { stco: box('co64', words(0, 1), number(start, 8)) },
    });
    const read = async (at, length) =>
      at >= start
        ? counting(0, 50).subarray(at - start)
        : at < head.length
          ? head.subarray(at)
          : new Uint8Array(length);
    expect(valuesOf(await readAudio({ size: start + 100, read }))).toEqual(range(0, 50));
  });

  test('with a description for each chunk', async () => {
    const entries = [soundEntry('twos'), soundEntry('sowt')];
    const chunks = [[counting(0, 100)], [counting(100, 200).swap16()]];
    await expectValues(mp4({ entries, chunks, descriptions: [1, 2], duration: 100 }), range(0, 200));
  });

  test('whose chunks are out of order need a source that can seek', async () => {
    const tables = (offsets) => ({
      stco: table(
        'stco',
        offsets.toReversed().map((at) => [at]),
      ),
    });
    const bytes = mp4({ chunks: inGroups(packets(0, 2), 1), duration: 100, tables });
    expect(valuesOf(await readAudio(bytes))).toEqual([...range(100, 200), ...range(0, 100)]);
    await expect(readAudio(chunked(bytes, 50))).rejects.toThrow(/needs a source that can seek/);
  });

  test.each([
    ['sizes', { stsz: box('stsz', words(0, 0, 2 ** 32 - 1), words(Array(8).fill(200))) }],
    ['samples', { stsz: box('stsz', words(0, 200, 2 ** 32 - 1)) }],
  ])('a huge count of %s costs nothing, and is warned of', async (_, tables) => {
    await expectValues(mp4({ ...PCM, tables }), range(0, 800), ['DAMAGED_AUDIO']);
  });

  test('samples that share their bytes are refused', async () => {
    const tables = ([at]) => ({
      stco: table('stco', Array(1000).fill([at])),
      stsc: table('stsc', [[1, 1, 1]]),
      stsz: box('stsz', words(0, 200, 1000)),
    });
    await expect(readAudio(mp4({ ...PCM, tables }))).rejects.toThrow(/samples overlap/);
  });

  test('a packet of an absurd size is not held', async () => {
    const entries = [soundEntry('mp4a', {}, esds(0x40, [0x15, 0x88]))];
    const source = endless(
      mp4({ entries, chunks: [[noise(9)]], tables: { stsz: box('stsz', words(0, 0, 1, 2 ** 26)) } }),
      noise(65_536),
    );
    await expect(readAudio(source)).rejects.toThrow(/a packet of 67108864 bytes/);
    expect(source.bytesRead).toBeLessThan(2 ** 20);
  });

  test('a track without one of its tables is refused', async () => {
    await expectRefusal(
      mp4({ ...PCM, tables: { stsc: undefined } }),
      'CORRUPT',
      /index of its audio track is incomplete/,
    );
    await expectRefusal(mp4({ ...PCM, timescale: 0 }), 'CORRUPT', /index of its audio track is incomplete/);
    await expectRefusal(mp4({ ...PCM, entries: [] }), 'CORRUPT', /no description/);
  });

  test('the index has a limit, which the tables of a video do not count against', async () => {
    const [tables, options] = [
      { stsz: box('stsz', words(0, 200, 8), Buffer.alloc(2 ** 21)) },
      { limits: { maxMetadataBytes: 1000 } },
    ];
    await expectRefusal(mp4({ ...PCM, tables }), 'LIMIT', /maxMetadataBytes/, options);
    await expectRefusal(
      mp4(PCM, { more: Array(300).fill(box('trak')) }),
      'LIMIT',
      /maxMetadataBytes/,
      options,
    );
    await expectValues(mp4([{ ...VIDEO, tables }, PCM]), range(0, 800), [], options);
  });

  test('a pause in the recording is warned of', async () => {
    await expectValues(mp4({ ...PCM, durations: [100, 9000] }), range(0, 800), ['DAMAGED_AUDIO']);
  });
});

describe('sound descriptions', () => {
  const halves = (write, size) => {
    const bytes = Buffer.alloc(size);
    return (write(bytes), [[bytes, bytes]]);
  };
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(96_000);
  const version2 = (flags) =>
    soundEntry('lpcm', { version: 2 }, words(72), rate, words(1, 0x7f000000, 32, flags, 4, 1));

  test.each([
    [
      'version 1 with a byte order',
      soundEntry('in24', { version: 1 }, words(1, 3, 3, 2), box('wave', box('enda', number(1, 2)))),
      [[Buffer.of(0, 0, 0x40)]],
      8000,
    ],
    ['version 2 with floats', version2(1), halves((bytes) => bytes.writeFloatLE(0.5), 4), 96_000],
    ['version 2 with integers', version2(6), halves((bytes) => bytes.writeInt32BE(2 ** 30), 4), 96_000],
    [
      "ISO's integers",
      soundEntry('ipcm', {}, box('pcmC', words(0), Buffer.of(1, 24)), box('srat', words(0, 192_000))),
      [[Buffer.of(0, 0, 0x40)]],
      192_000,
    ],
    [
      "ISO's floats",
      soundEntry('fpcm', {}, box('pcmC', words(0), Buffer.of(0, 64))),
      halves((bytes) => bytes.writeDoubleBE(0.5), 8),
      8000,
    ],
    ['no rate', soundEntry('raw ', { bits: 8, sampleRate: 0 }), [[Buffer.of(0xc0)]], 8000],
  ])('%s', async (_, entry, chunks, sampleRate) => {
    const read = await readAudio(mp4({ entries: [entry], chunks }));
    expect(read).toMatchObject({ sampleRate, channels: 1 });
    expect([...read.samples]).toEqual(chunks[0].map(() => 0.5));
  });

  test.each([
    [soundEntry('alac'), /ALAC/],
    [soundEntry('ac-3'), /AC-3/],
    [soundEntry('mp4a', {}, esds(0xa5)), /AC-3/],
    [soundEntry('samr'), /AMR/],
    [soundEntry('enca'), /protected/],
    [soundEntry('drms'), /protected/],
    [soundEntry('mp4a', {}, esds(0x40, [0xf9, 0x48, 0x20])), /xHE-AAC/],
    [soundEntry('\x1b[2J'), /"\\u001b\[2J"/],
  ])('what is not decoded is named, and still has tags: %#', async (entry, name) => {
    const bytes = mp4({ ...PCM, entries: [entry] });
    await expectRefusal(bytes, 'UNSUPPORTED', name);
    expect(await readTags(bytes)).toEqual({ pictures: [], chapters: [], frames: [] });
  });

  test('audio in another file is refused', async () => {
    const references = box('dinf', box('dref', words(0, 1), box('url ', words(0), 'other.mov')));
    await expectRefusal(mp4({ ...PCM, references }), 'UNSUPPORTED', /another file/);
  });
});

describe('the choice of a track', () => {
  const OTHER = { chunks: [[counting(7, 9)]] };

  test('is the first that is enabled and can be decoded', async () => {
    await expectValues(mp4([PCM, OTHER]), range(0, 800), ['SKIPPED']);
    await expectValues(mp4([{ ...PCM, isEnabled: false }, OTHER]), [7, 8], ['SKIPPED']);
    await expectValues(mp4([{ ...PCM, entries: [soundEntry('ac-3')] }, OTHER]), [7, 8], ['SKIPPED']);
    await expectValues(mp4({ ...OTHER, isEnabled: false }), [7, 8]);
  });

  test('fails for a silent video and for a picture', async () => {
    await expectRefusal(mp4(VIDEO), 'UNSUPPORTED', /no audio track/);
    await expectRefusal(concat(FILE_TYPE, box('meta'), box('mdat', 'x')), 'UNSUPPORTED', /picture/);
    await expectRefusal(concat(FILE_TYPE, box('moov', box('cmov'))), 'UNSUPPORTED', /compressed index/);
  });

  test("leaves a video's bytes unread", async () => {
    const source = countingSource(mp4([PCM, VIDEO], { isIndexLast: true }));
    expect(valuesOf(await readAudio(source))).toEqual(range(0, 800));
    // The first read comes before anything is known of the file.
    expect(source.bytesRead).toBeLessThan(16_384 + 4000);
  });

  test('a seek reads no packet before its place', async () => {
    const frames = Array(100)
      .fill(framesOf(fixture('cbr.mp3')))
      .flat();
    const bytes = mp4({
      entries: [soundEntry('.mp3')],
      chunks: inGroups(frames, 50),
      timescale: 44_100,
      duration: 1152,
    });
    const source = countingSource(bytes);
    const { duration } = await readAudioInfo(source);
    expect((await readAudio(source, { start: duration - 0.1 })).samples.length).toBeGreaterThan(0);
    expect(source.bytesRead).toBeLessThan(bytes.length / 4);
  });
});

describe('edits', () => {
  const edited = (edits, size, track = PCM) => mp4({ ...track, more: [editList(edits, size)] });
  const gapless = (delay, padding, samples) =>
    itemList(freeform('iTunSMPB', ` 0 ${[delay, padding, samples].map((n) => n.toString(16)).join(' ')} 0`));

  test.each([
    ['trim both ends', [[50, 130]], range(130, 530)],
    [
      'that are empty only delay',
      [
        [500, -1],
        [50, 130],
      ],
      range(130, 530),
    ],
    ['with no duration reach the end', [[0, 130]], range(130, 800)],
    ['that are rounded to the end reach it exactly', [[83, 130]], range(130, 800)],
    [
      'leave out what lies between them',
      [
        [20, 50],
        [10, 610],
      ],
      [...range(50, 210), ...range(610, 690)],
    ],
    [
      'that touch are one',
      [
        [20, 50],
        [10, 213],
      ],
      range(50, 293),
    ],
  ])('%s', async (_, edits, values) => {
    for (const size of [4, 8]) await expectValues(edited(edits, size), values);
    await expectValues(edited(edits), range(0, 800), [], { gapless: false });
  });

  test.each([
    [
      'go back',
      [
        [20, 400],
        [20, 0],
      ],
    ],
    ['stretch', [[20, 100, 2]]],
    ['miss the audio', [[20, 900]]],
    ['are too many', range(0, 4097).map((i) => [1, 100 * i])],
  ])('that %s are warned of, and nothing is lost', async (_, edits) => {
    await expectValues(edited(edits), range(0, 800), ['SKIPPED']);
  });

  test('follow the times of a clock that drifts, and cut off no audio', async () => {
    await expectValues(
      edited([[90, 0]], 4, { ...PCM, duration: 90, durations: Array(8).fill(90).with(-1, 100) }),
      range(0, 790),
    );
  });

  test('iTunSMPB counts if it fits the track and there is no edit', async () => {
    await expectValues(mp4(PCM, { more: [gapless(130, 170, 500)] }), range(130, 630));
    await expectValues(
      mp4({ ...PCM, more: [editList([[100, 0]])] }, { more: [gapless(130, 170, 500)] }),
      range(130, 630),
    );
    await expectValues(
      mp4({ ...PCM, more: [editList([[50, 10]])] }, { more: [gapless(130, 170, 500)] }),
      range(10, 410),
    );
    await expectValues(mp4(PCM, { more: [gapless(130, 70, 300)] }), range(0, 800));
  });

  test('the last packet ends where the table says, if there is an edit list', async () => {
    const [durations, more] = [Array(8).fill(100).with(-1, 30), [editList([[0, 0]])]];
    await expectValues(mp4({ ...PCM, durations, more }), range(0, 730));
    await expectValues(mp4({ ...PCM, durations }), range(0, 800));
    const short = (from) => fragment({ samples: packets(from, from + 2), durations: [100, 30] });
    await expectValues(concat(fragmentedHeader({ more }), short(0), short(2)), range(0, 330));
    await expectValues(concat(fragmentedHeader({}), short(0), short(2)), range(0, 400));
  });

  test('an edit that was written before the fragments does not end the audio', async () => {
    const header = mp4(
      { chunks: [packets(0, 2)], duration: 100, more: [editList([[25, 0]])] },
      { more: [box('mvex', box('trex', words(0, 1, 1, 0, 0, 0)))] },
    );
    await expectValues(concat(header, FRAGMENTS.slice(2)), range(0, 800));
  });
});

describe('fragments', () => {
  test('play in order', () => expectValues(concat(FRAGMENTS), range(0, 800)));

  test("follow another track's data", async () => {
    const both = (from) =>
      fragment({ id: 1, samples: [noise(999)] }, { id: 2, samples: packets(from, from + 2), duration: 100 });
    await expectValues(
      concat(
        fragmentedHeader([{ handler: 'vide' }, {}]),
        both(0),
        fragment({ id: 1, samples: [noise(9)] }),
        both(2),
      ),
      range(0, 400),
    );
  });

  test("take the track's defaults, and their own", async () => {
    const piece = (header, data) => {
      const moof = (offset) =>
        box('moof', box('traf', box('tfhd', header), box('trun', words(1, 2, offset))));
      return concat(moof(moof(0).length + 8), box('mdat', data));
    };
    const pieces = [
      piece(words(0, 1), counting(0, 200)),
      piece(words(0x2001a, 1, 1, 10, 20), counting(200, 220)),
    ];
    await expectValues(concat(fragmentedHeader({}, [100, 200]), pieces), range(0, 220));
  });

  test('of empty samples take no time', async () => {
    const empty = box('moof', box('traf', box('tfhd', words(0, 1)), box('trun', words(0, 2 ** 32 - 1))));
    await expectValues(concat(FRAGMENTS.toSpliced(1, 0, empty)), range(0, 800));
  });

  test('are decoded as they arrive', async () => {
    const source = endless(FRAGMENTS[0], fragment({ samples: packets(0, 2), duration: 100 }));
    for await (const chunk of decodeAudio(source)) {
      expect(valuesOf(chunk)).toEqual(range(0, 200));
      break;
    }
    expect(source.bytesRead).toBeLessThan(3000);
  });

  test.each([
    ['its header', 4],
    ['its track', 47],
    ['its count', 80],
    ['the place of its data', 86],
  ])('one with damage in %s becomes silence', async (_, at) => {
    const bytes = concat(FRAGMENTS.with(2, withByteFlipped(FRAGMENTS[2], at)));
    await expectValues(
      bytes,
      [...range(0, 200), ...Array(300).fill(0), ...range(500, 800)],
      ['DAMAGED_AUDIO'],
    );
  });

  test.each(['moof', 'traf', 'trun'])(
    'one whose %s has lost its name is noticed at either end',
    async (name) => {
      const renamed = (i) =>
        concat(FRAGMENTS.with(i, withByteFlipped(FRAGMENTS[i], FRAGMENTS[i].indexOf(name), 1)));
      await expectValues(renamed(1), [...Array(200).fill(0), ...range(200, 800)], ['DAMAGED_AUDIO']);
      await expectValues(renamed(3), range(0, 500), ['DAMAGED_AUDIO']);
    },
  );

  test("whose data comes first, as Apple's recorders write it, play from a source that can seek", async () => {
    const data = box('mdat', counting(0, 100));
    const moof = box(
      'moof',
      box('traf', box('tfhd', words(0, 1)), box('trun', words(0x301, 1, -200, 100, 200))),
    );
    const read = await withCodes(
      readAudio,
      concat(FRAGMENTS[0], Array(2).fill(concat(box('wide'), data, moof))),
    );
    expect([valuesOf(read), read.codes]).toEqual([[...range(0, 100), ...range(0, 100)], []]);
  });

  test('that never come are warned of', () => expectValues(FRAGMENTS[0], [], ['INCOMPLETE']));

  test('a damaged last one, and a missing one, are warned of', async () => {
    await expectValues(concat(FRAGMENTS.with(3, withByteFlipped(FRAGMENTS[3], 47))), range(0, 500), [
      'DAMAGED_AUDIO',
    ]);
    await expectValues(concat(FRAGMENTS.with(3, withByteFlipped(FRAGMENTS[3], 4))), range(0, 500), [
      'INCOMPLETE',
    ]);
    await expectValues(
      concat(FRAGMENTS.slice(0, 2), pcmFragment(20, 21)),
      [...range(0, 200), ...range(2000, 2100)],
      ['DAMAGED_AUDIO'],
    );
  });

  test('a segment index shows that some are missing', async () => {
    const sidx = box(
      'sidx',
      words(0, 1, 8000, 0, 0, 3),
      FRAGMENTS.slice(1).map(({ length }) => words(length, 0, 0)),
    );
    await expectValues(concat(FRAGMENTS.toSpliced(1, 0, sidx)), range(0, 800));
    await expectValues(concat(FRAGMENTS.toSpliced(1, 0, sidx).slice(0, -1)), range(0, 500), ['INCOMPLETE']);
  });

  test('without their header are named', () =>
    expectRefusal(concat(FRAGMENTS.slice(1)), 'CORRUPT', /later piece/));
});

describe('the ends of a file', () => {
  const INDEX_LAST = mp4([PCM, VIDEO], { isIndexLast: true });

  test('no cut passes without a word', async () => {
    const boundaries = FRAGMENTS.map((_, i) => concat(FRAGMENTS.slice(0, i + 1)).length);
    for (const [bytes, quiet] of [
      [mp4(PCM), []],
      [mp4(PCM, { isIndexLast: true }), []],
      [concat(FRAGMENTS), boundaries],
    ]) {
      for (let end = 8; end < bytes.length; end += 7) {
        for (const source of [bytes.subarray(0, end), chunked(bytes.subarray(0, end), 300)]) {
          const { codes, code, ...read } = await withCodes(readAudio, source).catch((error) => error);
          if (!quiet.includes(end)) expect(code ?? codes[0], `at ${end}`).toMatch(/TRUNCATED|INCOMPLETE/);
          if (codes) expect(valuesOf(read)).toEqual(range(0, read.samples.length));
        }
      }
    }
  });

  test('a recording that broke off says so', async () => {
    await expectRefusal(INDEX_LAST.subarray(0, 5000), 'TRUNCATED', /broke off before/);
    await expectRefusal(concat(FILE_TYPE, words(0), 'mdat', noise(500)), 'TRUNCATED', /broke off before/);
    await expectRefusal(concat(FILE_TYPE, box('mdat'), noise(500)), 'TRUNCATED', /broke off before/);
    await expectRefusal(concat(FILE_TYPE, noise(500)), 'CORRUPT', /no index/);
  });

  test('a stream holds what comes before the index within maxBufferBytes', async () => {
    const limits = { maxBufferBytes: 100_000 };
    await expect(readAudio(chunked(INDEX_LAST, 5000), { limits })).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringMatching(/needs a source that can seek.*maxBufferBytes/),
    });
    expect((await readAudio(INDEX_LAST, { limits })).samples.length).toBe(800);
    expect((await readAudioInfo(chunked(INDEX_LAST, 5000), { limits })).samples).toBe(800);
  });

  test('files that were joined play one after another', async () => {
    await expectValues(
      concat(mp4(PCM), INDEX_LAST, FRAGMENTS, FRAGMENTS),
      Array(4).fill(range(0, 800)).flat(),
    );
  });

  test('what follows the audio of a table is no fault', () =>
    expectValues(concat(mp4(PCM), 'TAG', noise(125)), range(0, 800)));

  test('an old QuickTime file has no type', () => {
    const bytes = mp4(PCM, { isIndexLast: true });
    bytes.write('wide', 4);
    return expectValues(bytes, range(0, 800));
  });
});
