import { describe, expect, test } from 'vitest';
import { crc32 } from '../../src/compression/crc32.js';
import { readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, endless, readEveryWay, withCodes } from '../support/audio.js';
import { chunked, concat, withByteFlipped } from '../support/bytes.js';
import { flacParts, flacWithComment } from '../support/flac.js';
import { bigEndian } from '../support/id3.js';
import { byte, element, number, unsized } from '../support/matroska.js';
import { pagesOf } from '../support/ogg.js';

const [HEAD, , PAGE] = pagesOf(fixture('tone.opus'));
const track = (trackNumber, codec, headers, ...more) =>
  element(
    'ae',
    number('d7', trackNumber),
    number('83', 2),
    element('86', codec),
    element('63a2', headers),
    ...more,
  );
const OPUS = track(1, 'A_OPUS', HEAD.subarray(28), number('73c5', 77));
const tracks = (...entries) => element('1654ae6b', ...entries);
const info = (nanosecondsPerTick) => element('1549a966', number('2ad7b1', nanosecondsPerTick));
const TRACKS = concat(info(1e6), tracks(OPUS));
const webm = (...parts) =>
  concat(element('1a45dfa3', element('4282', 'webm')), unsized('18538067', ...parts));
const cluster = (...blocks) => unsized('1f43b675', element('e7', byte(0)), ...blocks);
const sizedCluster = (...blocks) => element('1f43b675', element('e7', byte(0)), ...blocks);
const block = (lacing, ...body) => element('a3', byte(0x81, 0, 0, lacing << 1), ...body);
const blockAt = (ticks, body = packet(50)) => element('a3', byte(0x81), bigEndian(2, ticks), byte(0), body);
const blocksAt = (...times) => times.map((ticks) => blockAt(ticks));
const withCrc = (id, ...body) =>
  element(id, element('bf', bigEndian(4, crc32(concat(...body))).reverse()), ...body);
/** A seek head, `early`, and then the `late` elements that it points to. */
function indexed(early, ...late) {
  const seekHead = (at) =>
    element(
      '114d9b74',
      late.map((each) =>
        element(
          '4dbb',
          element('53ab', each.subarray(0, 4)),
          number('53ac', (at += each.length) - each.length),
        ),
      ),
    );
  return webm(seekHead(seekHead(0).length + early.length), early, late);
}
/** Any bytes after a packet's first are valid Opus. */
const packet = (size) => concat(byte(0xfc), PAGE.subarray(100, 99 + size));

test.each([
  ['Xiph', 1, [300, 40, 70], byte(2, 255, 45, 40)],
  ['fixed', 2, [80, 80, 80], byte(2)],
  ['EBML', 3, [90, 60, 70], byte(2, 0x80 + 90, 0x80 + 63 - 30)],
  ['the largest step of EBML', 3, [20, 84, 70], byte(2, 0x80 + 20, 0xff)],
])('%s lacing gives what single blocks give', async (_, lacing, sizes, table) => {
  const { samples } = await readAudio(webm(TRACKS, cluster(sizes.map((size) => block(0, packet(size))))));
  const laced = await readEveryWay(webm(TRACKS, cluster(block(lacing, table, sizes.map(packet)))));
  expect([laced.length, areIdentical(laced.samples, samples), laced.info.container]).toEqual([
    3 * 960 - 312,
    true,
    'webm',
  ]);
});

test('a damaged cluster is silence, to the millisecond', async () => {
  const bytes = fixture('live.webm');
  const CLUSTER = Buffer.from('1f43b675', 'hex');
  const { length, codes } = await readEveryWay(
    withByteFlipped(bytes, bytes.indexOf(CLUSTER, bytes.indexOf(CLUSTER) + 1) + 1),
  );
  expect([Math.abs(length - 48017) <= 48, codes]).toEqual([true, ['DAMAGED_AUDIO']]);
});

const lengthOf = (packets) => packets * 960 - 312;

test.each([
  ['a gap is told of, and not filled', [0, 20, 540, 560], 4, ['DAMAGED_AUDIO']],
  ['the joint of two MP3 files is no gap', [0, 20, 74], 3, []],
  ['jitter is no gap', [0, 29, 38, 61], 4, []],
  ['one early block makes no gap', [100, 120, 0, 160], 4, []],
  ['a late start is no gap', [5000, 5020], 2, []],
])('in the timestamps, %s', async (_, times, packets, codes) => {
  expect(await readEveryWay(webm(TRACKS, cluster(blocksAt(...times))))).toMatchObject({
    length: lengthOf(packets),
    codes,
  });
});

describe.each([
  ['known', sizedCluster],
  ['unknown', cluster],
])('in a cluster of %s size', (_, clusterOf) => {
  const [first, second, third] = blocksAt(0, 20, 40);
  const foreign = element('5854', number('58d7', 3));

  test('unknown elements are skipped', async () => {
    const bytes = webm(
      TRACKS,
      clusterOf(first, foreign, foreign, second, foreign),
      foreign,
      clusterOf(third, foreign),
    );
    expect(await readEveryWay(bytes)).toMatchObject({ length: lengthOf(3), codes: [] });
  });

  test.each([
    ['a block with a wrong ID', [clusterOf(first, withByteFlipped(second, 0, 1))]],
    ['a block of a track that is not listed', [clusterOf(first, withByteFlipped(second, 5, 2))]],
    ['a wrong ID of the cluster', [withByteFlipped(clusterOf(first), 1), clusterOf(second)]],
    ['a long run of unknown elements', [clusterOf(first, Array(9).fill(foreign), second)]],
    ['a large unknown element', [clusterOf(first, element('5854', Buffer.alloc(2 ** 20)), second)]],
    ['lacing that does not fit', [clusterOf(first, block(1, byte(1, 99), packet(50)))]],
    [
      'a block larger than its group',
      [clusterOf(first, element('a0', element('a1', second.subarray(5)).subarray(0, -1)))],
    ],
    ['junk that reads as an element', [clusterOf(first, foreign, Buffer.alloc(30), second)]],
  ])('%s is damage', async (_, clusters) => {
    expect((await withCodes(readAudio, webm(TRACKS, clusters))).codes).toEqual(['DAMAGED_AUDIO']);
  });
});

test('a block that overruns its cluster does not take the next one with it', async () => {
  const overlong = withByteFlipped(blockAt(20), 4, 0x40);
  const bytes = webm(TRACKS, sizedCluster(blockAt(0), overlong), sizedCluster(blocksAt(40, 60)));
  expect(await readEveryWay(bytes)).toMatchObject({ length: lengthOf(4), codes: ['DAMAGED_AUDIO'] });
});

test('a huge cluster is not held for its CRC', async () => {
  const start = concat(withCrc('1f43b675', number('e7', 0), blocksAt(0, 20, 40, 60)));
  start.writeUInt32BE(0x10000000 + 2 ** 24 + 1, 4);
  const source = endless(webm(TRACKS, start), element('ec', Buffer.alloc(2 ** 16)));
  await readAudio(source, { duration: 0.01 });
  expect(source.bytesRead).toBeLessThan(2 ** 20);
});

test('a wrong CRC is a warning', async () => {
  const [list, audio] = [withCrc('1654ae6b', OPUS), withCrc('1f43b675', number('e7', 0), blocksAt(0, 20))];
  const codesOf = async (...parts) => (await readEveryWay(webm(parts))).codes;
  expect(await codesOf(list, audio)).toEqual([]);
  expect(await codesOf(withByteFlipped(list, -1), audio)).toEqual(['DAMAGED_AUDIO']);
  expect(await codesOf(list, withByteFlipped(audio, -1))).toEqual(['DAMAGED_AUDIO']);
});

test('damage after the block in a group is a warning, since it may hide padding', async () => {
  const group = element('a0', element('a1', byte(0x81, 0, 0, 0), packet(50)), byte(1, 1, 1));
  expect(await readEveryWay(webm(TRACKS, cluster(group)))).toMatchObject({
    length: lengthOf(1),
    codes: ['DAMAGED_AUDIO'],
  });
});

describe('headers after the audio', () => {
  const audio = sizedCluster(blocksAt(0, 200, 600));

  test('are found by the seek head', async () => {
    // By the usual scale of time, there would be a jump to warn of.
    const { samples, warnings } = await readAudioInfo(indexed(audio, info(1e5), tracks(OPUS)));
    expect([samples, warnings]).toEqual([lengthOf(3), []]);
  });

  test('are out of reach in a stream', async () => {
    await expect(readAudio(chunked(indexed(audio, tracks(OPUS)), 99))).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining('seek'),
    });
    const withoutScale = await readAudio(chunked(indexed(concat(tracks(OPUS), audio), info(1e5)), 99));
    expect(withoutScale.samples).toHaveLength(2 * lengthOf(3));
  });
});

describe('FLAC', () => {
  const plane = Array.from({ length: 250 }, (_, i) => i);
  const [head, ...frames] = flacParts([plane], { blockSize: 80 });
  const withFlac = (headers, parts, ...others) =>
    webm(
      info(1e6),
      tracks(...others, track(1, 'A_FLAC', headers)),
      cluster(parts.map((frame, i) => blockAt(10 * i, frame))),
    );

  test('is read with its comments, past a track that cannot be', async () => {
    const bytes = withFlac(flacWithComment(head, 'TITLE=T'), frames, track(2, 'A_AC3', ''));
    const { samples, warnings, info } = await readEveryWay(bytes);
    expect([Array.from(samples, (sample) => sample * 32768), warnings, info.tags.title]).toEqual([
      plane,
      ['it has 2 audio tracks, and only number 2 is read'],
      'T',
    ]);
  });

  test('is read past a track whose header names an unsupported kind of AAC', async () => {
    const bytes = withFlac(head, frames, track(2, 'A_AAC', Buffer.from('0a10', 'hex')));
    expect(await readEveryWay(bytes)).toMatchObject({ codes: ['SKIPPED'], info: { codec: 'flac' } });
  });

  test('has its MD5 checked, in each file of two, unless streams were joined in one track', async () => {
    const [right, wrong] = [head, withByteFlipped(head, -1)].map((each) => withFlac(each, frames));
    for (const bytes of [wrong, concat(wrong, right)]) await expect(readAudio(bytes)).rejects.toThrow(/MD5/);
    expect((await readAudio(withFlac(head, [...frames, ...frames]))).samples).toHaveLength(500);
  });

  test.each([
    ['larger than any frame is read', 2 ** 24, 250, []],
    ['of over 16 MiB is damage', 2 ** 24 + 1, 240, ['DAMAGED_AUDIO']],
  ])('a block %s', async (_, size, length, codes) => {
    const start = concat(withFlac(head, frames.slice(0, 3)), byte(0xa3), bigEndian(4, 0x10000000 + size));
    const bytes = Buffer.alloc(start.length + size);
    concat(start, byte(0x81, 0, 30, 0), frames[3]).copy(bytes);
    expect(await withCodes(readAudio, bytes)).toMatchObject({ samples: { length }, codes });
  });
});

describe('metadata', () => {
  const field = (name, text, ...more) =>
    element('67c8', element('45a3', name), element('4487', text), ...more);
  const tag = (level, fields, ...targets) =>
    element(
      '7373',
      element('63c0', number('68ca', level), ...targets),
      Object.entries(fields).map((each) => field(...each)),
    );
  const tags = (...each) => element('1254c367', ...each);
  const atom = (title, seconds, ...more) =>
    element('b6', number('91', seconds * 1e9), element('80', element('85', title)), ...more);
  const chapters = (...editions) =>
    element(
      '1043a770',
      editions.map((parts) => element('45b9', parts)),
    );
  const AUDIO = concat(TRACKS, cluster(blocksAt(0)));

  test('an empty flag has its default value', async () => {
    const titles = element(
      '7373',
      field('TITLE', 'Other', number('4484', 0)),
      field('TITLE', 'Own', element('4484')),
    );
    const late = [tags(titles), chapters([atom('One', 0, element('4598'))])];
    expect(await readTags(indexed(AUDIO, ...late))).toMatchObject({
      title: 'Own',
      chapters: [{ title: 'One' }],
    });
  });

  test('after the audio is found by the seek head', async () => {
    const late = [
      tags(tag(50, { TITLE: 'Album' }), tag(30, { TITLE: 'Song' })),
      chapters([atom('One', 0.005)]),
    ];
    expect(await readTags(indexed(AUDIO, ...late))).toMatchObject({
      title: 'Song',
      album: 'Album',
      chapters: [{ title: 'One', start: 0.005 }],
    });
  });

  test.each([
    ['a long title', element('1549a966', element('7ba9', 'x'.repeat(200))), 100, 0],
    ['a flood of fields', tags(element('7373', Array(5000).fill(field('A', '')))), 100_000, 4200],
  ])('%s meets maxTagBytes', async (_, part, maxTagBytes, most) => {
    const { frames, codes } = await withCodes(readTags, webm(part, AUDIO), { limits: { maxTagBytes } });
    expect([frames.length <= most, codes]).toEqual([true, ['LIMIT']]);
  });

  test('an element that is larger than its room is a warning', async () => {
    const cut = element('7373', field('TITLE', 'T'), field('ARTIST', 'lost').subarray(0, -1));
    expect(await withCodes(readTags, webm(tags(cut), AUDIO))).toMatchObject({
      title: 'T',
      codes: ['DAMAGED_TAG'],
    });
  });

  test('each level of tags has its meaning', async () => {
    const levels = tags(
      tag(70, { TITLE: 'Collection', GENRE: 'Any', COMPOSER: 'Composer' }),
      tag(60, { TITLE: 'Box', TOTAL_PARTS: '3' }),
      tag(20, { TITLE: 'Movement', PART_NUMBER: '9', ARTIST: 'Soloist' }),
      tag(50, {
        TITLE: 'Album',
        ARTIST: 'Band',
        GENRE: 'Rock',
        PART_NUMBER: '2',
        TOTAL_PARTS: '12',
        REPLAYGAIN_GAIN: '-2 dB',
      }),
      tag(30, { TITLE: 'Song', GENRE: 'Ballad', PART_NUMBER: '4', REPLAYGAIN_GAIN: '-1 dB' }),
    );
    const { frames, ...fields } = await readTags(webm(levels, AUDIO));
    expect(fields).toEqual({
      ...{
        title: 'Song',
        album: 'Album',
        artist: 'Band',
        albumArtist: 'Band',
        composer: 'Composer',
        genre: 'Ballad',
      },
      ...{ track: 4, trackTotal: 12, disc: 2, discTotal: 3, replayGain: { trackGain: -1, albumGain: -2 } },
      ...{ pictures: [], chapters: [] },
    });
    expect(frames[0]).toMatchObject({ id: 'TITLE/70', values: ['Collection'] });
  });

  test('a tag counts if any of its tracks is ours, even before the tracks, and a translation does not', async () => {
    const targeted = tags(
      tag(50, { TITLE: 'Other' }, number('63c5', 5)),
      element('7373', field('TITLE', 'Translated', number('4484', 0))),
      tag(50, { TITLE: 'Ours' }, number('63c5', 5), number('63c5', 77)),
    );
    expect((await readTags(webm(targeted, AUDIO))).title).toBe('Ours');
  });

  test('chapters are the visible ones of the default edition, with their titles from the tags', async () => {
    const uid = (id) => element(id, Buffer.alloc(8, 0xfe));
    const [hidden, disabled] = [number('98', 1), number('4598', 0)];
    const editions = chapters(
      [number('45bc', 1), atom('Other edition', 0)],
      [
        number('45bc', 2),
        number('45db', 1),
        atom('Whole', 0, atom('Part', 0), atom('Untitled', 1, uid('73c4'))),
        atom('Hidden', 2, hidden, atom('Shown', 2)),
        atom('Disabled', 3, disabled, atom('Inside', 3)),
      ],
    );
    const titles = tags(
      tag(50, { TITLE: 'Other edition' }, number('63c9', 1)),
      tag(50, { TITLE: 'Album' }),
      tag(30, { TITLE: 'Tagged' }, uid('63c4')),
    );
    expect(await readTags(webm(titles, editions, AUDIO))).toMatchObject({
      album: 'Album',
      chapters: [
        { title: 'Whole', start: 0, end: 2 },
        { title: 'Part', start: 0, end: 1 },
        { title: 'Tagged', start: 1, end: 2, id: '18374403900871474942' },
        { title: 'Shown', start: 2, end: 3 },
      ],
    });
  });
});

test('a header keeps to maxMetadataBytes', async () => {
  await expect(readAudio(webm(TRACKS), { limits: { maxMetadataBytes: 20 } })).rejects.toMatchObject({
    code: 'LIMIT',
  });
});
