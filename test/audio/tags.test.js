import { deflateSync } from 'node:zlib';
import { parseBuffer } from 'music-metadata';
import { expect, test } from 'vitest';
import { readMp3Info } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { decodeAll, decoderFor } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import {
  ape,
  bigEndian,
  frame,
  id3v1,
  id3v2,
  latin1,
  lyrics3,
  syncsafe,
  textFrame,
  unsynchronise,
  utf16,
} from '../support/id3.js';

const AUDIO = fixture('cbr.mp3');
const JPEG = concat(Buffer.of(0xff, 0xd8, 0xff, 0xe0, 0xff, 0), noise(300));

/** The tags, which must be the same however the file is read, with all of the audio. */
async function read(before, after = '', options = {}) {
  const bytes = concat(before, AUDIO, after);
  const info = await readMp3Info(bytes, options);
  expect(info.samples).toBe(30_000);
  expect(await readMp3Info(chunked(bytes, 50), options)).toEqual(info);
  for (const size of [bytes.length, undefined])
    expect(decoderFor(bytes, { ...options, size }).tags).toEqual(info.tags);
  expect(decodeAll(bytes, options).length).toBe(30_000);
  return { ...info.tags, warnings: info.warnings };
}

function fullTag(version) {
  const ids =
    version === 2
      ? 'TT2 TP1 TAL TYE TRK TCO COM ULT PIC'
      : `TIT2 TPE1 TALB ${version === 4 ? 'TDRC' : 'TYER'} TRCK TCON COMM USLT APIC`;
  const texts = ['Tïtle 世界', 'Artist', 'Album', '1999', '3/12', '(17)'];
  const others = [
    '\0eng\0A comment',
    '\0eng\0La la',
    concat(version === 2 ? '\0JPG' : '\0image/jpeg\0', '\x03front\0', JPEG),
  ];
  return id3v2(
    version,
    ids
      .split(' ')
      .map((id, i) =>
        texts[i] ? textFrame(version, id, texts[i]) : frame(version, id, others[i - texts.length]),
      ),
    { padding: 40 },
  );
}

test.each([
  ['ID3v2.2', fullTag(2), ''],
  ['ID3v2.3', fullTag(3), ''],
  ['ID3v2.4', fullTag(4), ''],
  [
    'ID3v1.1',
    '',
    id3v1({ title: 'Tïtle', artist: 'A', album: 'B', year: '1999', comment: 'C', track: 7, genre: 17 }),
  ],
  [
    'APEv2',
    '',
    ape({
      Title: 'Tïtle 世界',
      Artist: 'A',
      Album: 'B',
      Year: '1999',
      Track: '3/12',
      Genre: 'Rock',
      Comment: 'C',
      'Cover Art (Front)': concat('a.jpg\0', JPEG),
    }),
  ],
])('%s reads as in music-metadata', async (_, before, after) => {
  const { common } = await parseBuffer(concat(before, AUDIO, after), 'audio/mpeg');
  const { title, artist, album, year } = common;
  const pictures = (common.picture ?? []).map(({ data }) => ({
    mimeType: 'image/jpeg',
    type: 3,
    data: new Uint8Array(data),
  }));
  expect(title).toMatch(/^Tïtle/);
  const expected = {
    title,
    artist,
    album,
    year,
    track: common.track.no,
    genre: common.genre[0],
    comment: common.comment[0].text,
    pictures,
    warnings: [],
  };
  expect(await read(before, after)).toMatchObject(expected);
});

const title = (version, data, options) => frame(version, 'TIT2', data, options);
const plainSize = (value) => bigEndian(4, value);
const LONG = 'x'.repeat(300);
const squeezed = deflateSync(`\0${LONG}`);

test.each([
  [
    'an unsynchronised tag',
    id3v2(3, unsynchronise(title(3, latin1('\0aÿàb'))), { flags: 0x80 }),
    { title: 'aÿàb' },
  ],
  [
    'an unsynchronised frame',
    id3v2(4, title(4, concat(syncsafe(5), unsynchronise(latin1('\0aÿàb'))), { flags: 3 })),
    { title: 'aÿàb' },
  ],
  [
    'an extended header in 2.3',
    id3v2(3, [plainSize(6), Buffer.alloc(6), title(3, '\0a')], { flags: 0x40 }),
    { title: 'a' },
  ],
  [
    'an extended header in 2.4',
    id3v2(4, [syncsafe(6), '\x01\0', title(4, '\0a')], { flags: 0x40 }),
    { title: 'a' },
  ],
  [
    'a compressed frame in 2.3',
    id3v2(3, title(3, concat(plainSize(301), squeezed), { flags: 0x80 })),
    { title: LONG },
  ],
  [
    'a compressed frame in 2.4',
    id3v2(4, title(4, concat(syncsafe(301), squeezed), { flags: 9 })),
    { title: LONG },
  ],
  [
    "iTunes' plain sizes",
    id3v2(4, [title(4, `\0${LONG}`, { size: plainSize }), textFrame(4, 'TALB', 'b')]),
    { title: LONG, album: 'b' },
  ],
  [
    'UTF-16 with no mark',
    id3v2(3, [title(3, concat('\x01', utf16('añ'))), frame(3, 'TALB', concat('\x01', utf16('añ').swap16()))]),
    { title: 'añ', album: 'añ' },
  ],
  ['UTF-16 with two marks', id3v2(3, title(3, concat('\x01', utf16('\ufeff\ufeffĀa')))), { title: 'Āa' }],
  [
    'several values',
    id3v2(4, [textFrame(4, 'TPE1', 'AC/DC\0Other'), textFrame(4, 'TCON', '17\0Own')]),
    { artist: 'AC/DC; Other', genre: 'Rock; Own' },
  ],
  [
    'a second tag after padding',
    concat('\r\n', id3v2(3, []), Buffer.alloc(64), id3v2(3, title(3, '\0a'))),
    { title: 'a' },
  ],
  ['an APE tag at the start', ape({ Title: 'a' }), { title: 'a' }],
  [
    'user text only as a fallback',
    id3v2(4, [
      textFrame(4, 'TXXX', 'ARTIST\0b'),
      textFrame(4, 'TXXX', 'album\0c'),
      textFrame(4, 'TPE1', 'a'),
    ]),
    { artist: 'a', album: 'c' },
  ],
  ['a slash in 2.3', id3v2(3, textFrame(3, 'TPE1', 'AC/DC')), { artist: 'AC/DC' }],
  ['lyrics', fullTag(3), { lyrics: 'La la' }],
  [
    'timed lyrics',
    id3v2(3, frame(3, 'SYLT', '\0eng\x02\x01\0one\0\0\0\0\x01two\0\0\0\0\x02')),
    { lyrics: 'one\ntwo' },
  ],
  [
    'chapters',
    id3v2(
      3,
      [
        ['b', 1500, 'Second'],
        ['a', 0, 'First'],
      ].map(([id, start, name]) =>
        frame(
          3,
          'CHAP',
          concat(
            `${id}\0`,
            plainSize(start),
            plainSize(start + 1500),
            Buffer.alloc(8),
            textFrame(3, 'TIT2', name),
          ),
        ),
      ),
    ),
    {
      chapters: [
        { id: 'a', title: 'First', start: 0, end: 1.5 },
        { id: 'b', title: 'Second', start: 1.5, end: 3 },
      ],
    },
  ],
  [
    'ReplayGain',
    id3v2(4, [
      textFrame(4, 'TXXX', 'replaygain_track_gain\0-6.5 dB'),
      frame(4, 'RVA2', latin1('album\0\x01\xff\0\0')),
    ]),
    { replayGain: { trackGain: -6.5, albumGain: -0.5 } },
  ],
])('%s', async (_, tag, expected) => expect(await read(tag)).toMatchObject({ ...expected, warnings: [] }));

test('closing tags are read in a stack, and the better tag wins', async () => {
  const closing = [
    id3v2(4, textFrame(4, 'TIT2', 'v2'), { flags: 0x10 }),
    ape({ Title: 'ape', Album: 'ape' }, { hasHeader: false }),
    lyrics3({ EAR: 'lyrics3', LYR: 'La' }),
    id3v1({ title: 'v1', artist: 'v1', year: '2001' }),
  ];
  expect(await read('', closing)).toMatchObject({
    title: 'v2',
    album: 'ape',
    artist: 'lyrics3',
    lyrics: 'La',
    year: 2001,
    warnings: [],
  });
});

const resized = (size) => concat(fullTag(3).subarray(0, 6), syncsafe(size), fullTag(3).subarray(10));
test.each([
  ['a size beyond the file', resized(2 ** 27), ''],
  ['a size that takes in audio', resized(5000), ''],
  ['a size that is too small', resized(30), ''],
  ['a frame that overruns', id3v2(3, title(3, '\0abc', { size: () => plainSize(1e6) })), ''],
  ['a damaged compressed frame', id3v2(3, title(3, noise(30), { flags: 0x80 })), ''],
  ['a damaged APE item', '', ape({ Title: 'a' }).fill(0xff, 32, 36)],
])('%s is a warning, and the audio plays', async (_, before, after) => {
  expect((await read(before, after)).warnings.join()).toMatch(/tag/);
});

test('encoding decides what Latin-1 means, and leaves Unicode alone', async () => {
  const tag = id3v2(3, [title(3, Buffer.of(0, 0xc4, 0xe0, 0x80)), textFrame(3, 'TALB', 'Äà')]);
  expect(await read(tag)).toMatchObject({ title: 'Äà€', album: 'Äà' });
  expect(await read(tag, '', { encoding: 'windows-1251' })).toMatchObject({ title: 'ДаЂ', album: 'Äà' });
});

test('closing tags are found before padding', async () => {
  expect((await readMp3Info(concat(AUDIO, id3v1({ title: 'a' }), Buffer.alloc(300)))).tags.title).toBe('a');
});
