// What a file may ask of memory and time.
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Gap } from '../../src/audio/packets/gap.js';
import { PacketAssembler } from '../../src/audio/containers/ogg/assembler.js';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { ByteCursor } from '../../src/core/cursor.js';
import { runSync } from '../../src/core/task.js';
import { readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { useOpus } from '../../src/opus.js';
import { fixture } from '../fixtures/contents.js';
import { countingSource, withCodes } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { flacParts, flacWithComment } from '../support/flac.js';
import { framesOf } from '../support/frames.js';
import { ape, bigEndian, frame, id3v1, id3v2, lyrics3, syncsafe, textFrame } from '../support/id3.js';
import { changed, ogg, packetsOf, pagesOf } from '../support/ogg.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';
import { oldVorbis } from '../support/vorbis.js';
import { numbers } from '../support/zip.js';

useOpus();

const MIB = 2 ** 20;
const MP3 = concat(framesOf(fixture('mpeg2-tiny.mp3')).slice(0, 8));
const [FLAC_HEAD, ...FLAC_FRAMES] = flacParts([[1, 2]]);
const [OPUS_HEAD, OPUS_TAGS, OPUS_PACKET] = packetsOf(fixture('tone.opus'));
const [VORBIS_HEAD, VORBIS_TAGS, VORBIS_SETUP, ...VORBIS_PACKETS] = packetsOf(oldVorbis());
const repeated = (count, bytes) => Buffer.alloc(count * Buffer.byteLength(bytes), bytes);
const comments = (count, field) =>
  concat(numbers([4, 0], [4, count]), repeated(count, concat(numbers([4, field.length]), field)));
const vorbis = ({ head = VORBIS_HEAD, tags = VORBIS_TAGS, setup = VORBIS_SETUP, packets = VORBIS_PACKETS }) =>
  ogg([
    [0, head],
    [0, tags, setup],
    [128 * (packets.length - 1), ...packets],
  ]);
const opus = (packets, tags = OPUS_TAGS, head = OPUS_HEAD) =>
  ogg([
    [0, head],
    [0, tags],
    [960 * packets.length, ...packets],
  ]);
const withInfo = (fields) => wav(formatChunk(), chunk('LIST', concat('INFO', fields)), chunk('data', 'xx'));
const compressed = (bytes) =>
  frame(3, 'TALB', concat(bigEndian(4, bytes.length), deflateSync(bytes)), { flags: 0x80 });
const within = (maxTagBytes) => ({ limits: { maxTagBytes } });

describe('maxTagBytes', () => {
  const LONG = 'x'.repeat(2000);
  const TITLED = id3v2(4, textFrame(4, 'TIT2', LONG));

  test.each([
    ['ID3v2', concat(TITLED, MP3)],
    ['compressed ID3v2', concat(id3v2(3, compressed(LONG)), MP3)],
    ['APE at the start', concat(ape({ Title: LONG }), MP3)],
    ['APE at the end', concat(MP3, ape({ Title: LONG }))],
    ['Lyrics3', concat(MP3, lyrics3({ LYR: LONG }))],
    ['RIFF', withInfo(chunk('INAM', LONG))],
    ['AIFF', aifc('NONE', 16, 'xx', ['NAME', LONG])],
    ['FLAC', concat(flacWithComment(FLAC_HEAD, `A=${LONG}`), FLAC_FRAMES)],
    ['Vorbis', vorbis({ tags: concat('\x03vorbis', comments(1, `A=${LONG}`)) })],
    ['Opus', opus([OPUS_PACKET], concat('OpusTags', comments(1, `A=${LONG}`)))],
  ])('holds for a tag in %s', async (_, bytes) => {
    expect(await withCodes(readTags, bytes, within(3000))).toMatchObject({ frames: [{}], codes: [] });
    const { frames, codes } = await withCodes(readTags, bytes, within(1000));
    expect([frames, codes[0]]).toEqual([[], 'LIMIT']);
  });

  test.each([
    ['tags', concat(TITLED, TITLED, MP3)],
    ['compressed frames', concat(id3v2(3, [compressed(LONG), compressed(LONG)]), MP3)],
  ])('holds for the sum of %s', async (_, bytes) => {
    const { frames, codes } = await withCodes(readTags, bytes, within(3000));
    expect([frames.length, codes.includes('LIMIT')]).toEqual([1, true]);
  });

  test('counts what a compressed frame gave before it failed', async () => {
    const broken = compressed(Buffer.alloc(200_000));
    broken[broken.length - 1]++;
    const { codes } = await withCodes(
      readTags,
      concat(id3v2(3, Array(9).fill(broken)), MP3),
      within(300_000),
    );
    expect(codes).toContain('LIMIT');
  });

  const FLOOD = 4500;
  test.each([
    ['ID3v2', concat(id3v2(3, repeated(FLOOD, frame(3, 'TALB', 'x'))), MP3)],
    ['APE', concat(MP3, ape(Object.fromEntries(Array.from({ length: FLOOD }, (_, i) => [i, '']))))],
    ['Lyrics3', concat(MP3, 'LYRICSBEGIN', repeated(FLOOD, 'LYR00000'), `0${11 + 8 * FLOOD}LYRICS200`)],
    ['RIFF', withInfo(repeated(FLOOD, chunk('INAM', '')))],
    ['AIFF', concat(aifc('NONE', 16, 'xx'), repeated(FLOOD, 'NAME\0\0\0\0'))],
    ['Vorbis comments', opus([OPUS_PACKET], concat('OpusTags', comments(FLOOD, 'A=')))],
  ])('holds for a flood of empty fields in %s', async (_, bytes) => {
    const { frames, codes } = await withCodes(readTags, bytes, within(70_000));
    expect([frames.length < FLOOD, codes]).toEqual([true, ['LIMIT']]);
  });

  test('holds for a tag after an advert, which counts toward the sum', async () => {
    const bytes = concat(MP3, TITLED, MP3, ape({ Artist: LONG }));
    const read = (size) => withCodes(readAudioInfo, bytes, within(size));
    expect(await read(5000)).toMatchObject({ tags: { frames: [{}, {}] }, codes: [] });
    expect(await read(3000)).toMatchObject({ tags: { frames: [{}] }, codes: ['LIMIT'] });
    expect(await read(1000)).toMatchObject({ tags: { frames: [] }, codes: ['LIMIT', 'LIMIT'] });
  });

  test('bounds the end of a stream that is kept for its tags', async () => {
    const bytes = concat(MP3, ape({ Title: 'T' }), Buffer.alloc(50_000));
    const titleWithin = async (size) => (await readAudioInfo(chunked(bytes, 500), within(size))).tags.title;
    expect([await titleWithin(60_000), await titleWithin(1000)]).toEqual(['T', undefined]);
  });

  test('bounds a tag that claims more than the file has', async () => {
    const bytes = concat('ID3\x04\0\0', syncsafe(MIB), textFrame(4, 'TIT2', 'T'), MP3, Buffer.alloc(2000));
    expect(await withCodes(readTags, bytes, within(1000))).toMatchObject({
      title: 'T',
      codes: ['DAMAGED_TAG'],
    });
  });

  test('keeps a huge tag from being read to find its true size', async () => {
    const source = countingSource(concat(id3v2(4, textFrame(4, 'TIT2', 'T'), { padding: 4 * MIB }), MP3));
    await readTags(source, within(1000));
    expect(source.bytesRead).toBeLessThan(MIB);
  });

  test.each([
    ['first', ''],
    ['after an advert', MP3],
  ])('keeps a huge tag in a stream from being held, if it comes %s', async (_, before) => {
    const zeros = Buffer.alloc(MIB);
    let [sent, sentAtWarning] = [0, Infinity];
    function* stream() {
      const title = textFrame(4, 'TIT2', 'T');
      yield concat(before, 'ID3\x04\0\0', syncsafe(title.length + 20 * MIB), title);
      for (; sent < 20; sent++) yield zeros;
      yield MP3;
    }
    await readAudio(stream(), { ...within(1000), onWarning: () => (sentAtWarning = sent) });
    expect(sentAtWarning).toBeLessThan(18);
  });
});

describe('in a tag', () => {
  test.each([
    ['an ID3v2 frame', concat(id3v2(3, frame(3, 'TALB', 'long', { size: () => bigEndian(4, 99) })), MP3)],
    ['an APE item', concat(MP3, ape({ Title: 'long' }, { hasHeader: false }).fill(99, 0, 1))],
    ['an APE tag', concat(MP3, ape({ Title: 'long' }, { hasHeader: false }).fill(9, 32, 33))],
    ['a Lyrics3 field', concat(MP3, 'LYRICSBEGINLYR00099long000023LYRICS200')],
    ['a Vorbis comment', opus([OPUS_PACKET], concat('OpusTags', comments(1, 'A=long').subarray(0, -1)))],
  ])('%s that is larger than its room is a warning', async (_, bytes) => {
    expect(await withCodes(readTags, bytes)).toMatchObject({ frames: [], codes: ['DAMAGED_TAG'] });
  });

  test.each([
    ['an ID3v2 frame', id3v2(4, textFrame(4, 'TPE1', 'a\0'.repeat(1100))), 1024],
    ['an APE item', ape({ Artist: 'a\0'.repeat(1100) }), 1024],
    ['timed lyrics', id3v2(4, frame(4, 'SYLT', `\0eng\x02\x01\0${'a\0\0\0\0\0'.repeat(17_000)}`)), 16_384],
  ])('%s has only so many values', async (_, tag, most) => {
    expect((await readTags(concat(tag, MP3))).frames[0].values).toHaveLength(most);
  });

  test.each([
    ['is larger than its room', chunk('IART', 'long', { size: 99 })],
    ['has no name', chunk('\x01ART', 'lost')],
  ])('a RIFF field that %s is a warning', async (_, field) => {
    const bytes = withInfo(concat(chunk('INAM', 'T'), field));
    expect(await withCodes(readTags, bytes)).toMatchObject({ title: 'T', codes: ['DAMAGED_TAG'] });
  });

  test('chapters do not nest', async () => {
    const LEVEL_BYTES = 27;
    const levels = Array.from({ length: 20_000 }, (_, i) => 20_000 - i);
    const nest = Buffer.alloc(levels.length * LEVEL_BYTES);
    levels.forEach((left, i) => {
      nest.write('CHAP', i * LEVEL_BYTES);
      nest.writeUInt32BE(left * LEVEL_BYTES - 10, i * LEVEL_BYTES + 4);
    });
    expect((await readTags(id3v2(3, nest))).chapters).toHaveLength(1);
  });
});

describe('a search ends', () => {
  const TITLED = id3v2(4, textFrame(4, 'TIT2', 'T'));

  test.each([
    ['for a tag behind junk', 1],
    ['for a tag behind blanks', 0x20],
  ])('%s', async (_, filler) => {
    const titleBehind = async (size) =>
      (await readTags(concat(Buffer.alloc(size, filler), TITLED, MP3))).title;
    expect([await titleBehind(1000), await titleBehind(200_000)]).toEqual(['T', undefined]);
  });

  test('for a format behind junk', async () => {
    const behind = (size) => readAudio(concat(Buffer.alloc(size, 1), vorbis({})));
    expect((await behind(1000)).samples).toHaveLength(1024);
    await expect(behind(140_000)).rejects.toThrow(/not audio/);
  });

  test('for tags at the end', async () => {
    const { frames } = await readTags(concat(MP3, repeated(20, id3v1({ title: 'T' }))));
    expect(frames).toHaveLength(16);
  });

  test('for tags between frames', () => {
    const [gap, cursor] = [new Gap(0, 0), new ByteCursor(new MemoryStream(repeated(20, TITLED)))];
    while (runSync(cursor.fill(1))) runSync(gap.skipTag(cursor, TITLED.length));
    expect(gap.id3v2Positions).toHaveLength(16);
  });
});

describe('a packet', () => {
  const padded = (packet, size) => concat(packet, Buffer.alloc(size));

  test.each([
    ['of Vorbis', vorbis({ packets: VORBIS_PACKETS.with(4, padded(VORBIS_PACKETS[4], 2 * MIB)) })],
    ['of Opus', opus([concat(Buffer.of(0xff, 0x41), Buffer.alloc(250, 255), Buffer.alloc(250 * 254 + 1))])],
    [
      'in Ogg',
      ogg([
        [0, concat('\x7fFLAC\x01\0\0\0', FLAC_HEAD)],
        [2, padded(FLAC_FRAMES[0], 4 * MIB)],
      ]),
    ],
  ])('%s that is too large is silence', async (_, bytes) => {
    expect((await withCodes(readAudio, bytes)).codes).toEqual(['DAMAGED_AUDIO']);
  });

  test.each([
    ['of Vorbis', (packet) => vorbis({ packets: VORBIS_PACKETS.toSpliced(4, 0, packet) }), VORBIS_TAGS],
    [
      'of FLAC',
      (packet) =>
        ogg([
          [0, concat('\x7fFLAC\x01\0\0\0', FLAC_HEAD)],
          [2, packet, FLAC_FRAMES[0]],
        ]),
      FLAC_HEAD.subarray(4),
    ],
  ])('%s that is neither audio nor a header is a warning', async (_, fileWith, header) => {
    const codesWith = async (packet) => (await withCodes(readAudio, fileWith(packet))).codes;
    expect([await codesWith(header), await codesWith(Buffer.alloc(9, 1))]).toEqual([[], ['DAMAGED_AUDIO']]);
  });

  test('of Opus claims no more than 120 ms', async () => {
    const bytes = ogg([
      [0, OPUS_HEAD],
      [0, OPUS_TAGS],
      [63 * 960, Buffer.of(0xff, 63)],
    ]);
    expect((await readAudioInfo(bytes)).samples).toBe(5760 - 312);
  });

  test('of headers is dropped as it comes, if it is over maxTagBytes', async () => {
    const warnings = [];
    await readAudio(opus([OPUS_PACKET], padded(OPUS_TAGS, 4 * MIB)), {
      ...within(1000),
      onWarning: (message) => warnings.push(message),
    });
    expect(warnings).toEqual([expect.stringContaining('the tag that ends at')]);
  });

  test('is not kept beyond its limit while it goes on', () => {
    const assembler = new PacketAssembler();
    for (let i = 0; i < 9; i++)
      assembler.packetsOf(
        { isContinued: i > 0, lacing: Buffer.of(255), body: Buffer.alloc(255) },
        600,
        () => {},
      );
    expect(assembler.parts).toHaveLength(2);
  });

  test("that is Vorbis's setup may be larger than its room", async () => {
    expect((await readAudio(vorbis({ setup: padded(VORBIS_SETUP, 3 * MIB) }))).samples).toHaveLength(1024);
  });
});

test.each([
  ['Vorbis blocks that are too short', vorbis({ head: Buffer.from(VORBIS_HEAD).fill(0x85, 28, 29) })],
  ['Vorbis blocks that are too long', vorbis({ head: Buffer.from(VORBIS_HEAD).fill(0xe8, 28, 29) })],
  ['Vorbis blocks in the wrong order', vorbis({ head: Buffer.from(VORBIS_HEAD).fill(0x89, 28, 29) })],
  [
    'an Opus channel from no stream',
    opus([OPUS_PACKET], OPUS_TAGS, concat(OPUS_HEAD.subarray(0, 18), Buffer.of(1, 1, 1, 0, 2))),
  ],
])('a header with %s is corrupt', async (_, bytes) => {
  await expect(readAudio(bytes)).rejects.toThrow(/(identification|Opus) header is invalid/);
});

test.each([999, 768_001])('%i Hz is not resampled', async (sampleRate) => {
  const bytes = wav(formatChunk({ sampleRate }), chunk('data', noise(100)));
  await expect(readAudio(bytes, { sampleRate: 8000 })).rejects.toThrow(/cannot resample/);
});

test('a file has at most 255 channels', async () => {
  await expect(readAudio(wav(formatChunk({ channels: 256 }), chunk('data', noise(512))))).rejects.toThrow(
    /256 channels/,
  );
});

test('an Ogg file has at most 1,024 streams that are remembered', async () => {
  const others = Array.from({ length: 1024 }, (_, i) =>
    pagesOf(
      ogg(
        [
          [0, noise(1)],
          [0, noise(1)],
        ],
        100 + i,
      ),
    ),
  );
  const [first, ...rest] = pagesOf(opus([OPUS_PACKET]));
  const bytes = concat(
    first,
    others.map(([start]) => start),
    rest,
    others.at(-2)[1],
    others.at(-1)[1],
  );
  expect((await withCodes(readAudio, bytes)).codes).toEqual(['DAMAGED_AUDIO']);
});

test('a file gives at most 100 warnings', async () => {
  const strays = Array.from({ length: 120 }, (_, i) =>
    changed(pagesOf(opus([Buffer.of(0)]))[2], { serial: 100 + i }),
  );
  const { codes } = await withCodes(readAudio, concat(opus([OPUS_PACKET]), strays));
  expect(codes).toEqual([...Array(100).fill('DAMAGED_AUDIO'), 'LIMIT']);
});
