// Files that ask for as much memory and time as their size allows. Each function takes that size, roughly.
import { deflateSync } from 'node:zlib';
import { fixture } from '../fixtures/contents.js';
import { concat, withByteFlipped } from '../support/bytes.js';
import { flacParts } from '../support/flac.js';
import { framesOf } from '../support/frames.js';
import { ape, bigEndian, frame, id3v2 } from '../support/id3.js';
import { ogg, packetsOf } from '../support/ogg.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';
import { numbers } from '../support/zip.js';

export const MP3 = concat(framesOf(fixture('mpeg2-tiny.mp3')).slice(0, 8));
const [FLAC_HEAD, ...FLAC_FRAMES] = flacParts([[1, 2]]);
const [OPUS_HEAD, , OPUS_PACKET] = packetsOf(fixture('tone.opus'));

/** As many whole copies as fit. */
export function filled(size, unit) {
  const bytes = typeof unit === 'string' ? Buffer.from(unit, 'latin1') : unit;
  return Buffer.alloc(size - (size % bytes.length), bytes);
}

export const mp3With = (...frames) => concat(id3v2(4, frames.flat()), MP3);
const flacWith = (blocks) => concat(withByteFlipped(FLAC_HEAD, 4, 0x80), blocks, FLAC_FRAMES);
export const comment = (text) => concat(numbers([4, Buffer.byteLength(text)]), text);
export const opusWith = (count, fields, vendor = '') =>
  ogg([
    [0, OPUS_HEAD],
    [0, concat('OpusTags', comment(vendor), numbers([4, count]), [fields].flat(Infinity))],
    [960, OPUS_PACKET],
  ]);
const opusFull = (size, field) => opusWith(Math.floor(size / field.length), filled(size, field));
const chapterFrame = (...parts) => frame(4, 'CHAP', concat('c\0', Buffer.alloc(16), parts));

export function element(id, ...parts) {
  const body = concat(parts.flat(Infinity));
  const size = body.length < 127 ? Buffer.of(0x80 + body.length) : bigEndian(4, 0x10000000 + body.length);
  return concat(Buffer.from(id, 'hex'), size, body);
}
const byte = (id, value) => element(id, Buffer.of(value));
const TRACK = element(
  'ae',
  byte('d7', 1),
  byte('83', 2),
  element('86', 'A_OPUS'),
  element('63a2', OPUS_HEAD),
);
export const CLUSTER = element(
  '1f43b675',
  byte('e7', 0),
  element('a3', Buffer.of(0x81, 0, 0, 0), OPUS_PACKET),
);
export const webmWith = (parts, moreTracks = '') =>
  concat(
    element('1a45dfa3', element('4282', 'webm')),
    Buffer.from('18538067ff', 'hex'),
    element('1549a966', element('2ad7b1', bigEndian(4, 1e6))),
    element('1654ae6b', TRACK, moreTracks),
    [parts].flat(Infinity),
    CLUSTER,
  );
export const tagsOf = (...tags) => element('1254c367', tags);
export const field = (name, value) => element('67c8', element('45a3', name), element('4487', value));
export const chaptersOf = (...atoms) => element('1043a770', element('45b9', atoms));
export const CHAPTER_ONE = element('b6', byte('73c4', 1));
export const titleFor = (uids, title) =>
  tagsOf(
    element(
      '7373',
      element(
        '63c0',
        uids.map((uid) => element('63c4', bigEndian(4, uid))),
      ),
      field('TITLE', title),
    ),
  );

/** Those whose names start with "MP3" are for `MP3Decoder` too. */
export const TAG_FLOODS = {
  'MP3 with empty tags': (size) => concat(filled(size, id3v2(4, '')), MP3),
  'MP3 with empty frames': (size) => mp3With(filled(size, frame(4, 'TALB', ''))),
  'MP3 with short frames': (size) => mp3With(filled(size, frame(4, 'TPE1', '\0a'))),
  'MP3 with 1,024 values in each frame': (size) =>
    mp3With(filled(size, frame(4, 'TPE1', `\0${'a\0'.repeat(1024)}`))),
  'MP3 with empty values': (size) => mp3With(filled(size, frame(4, 'TPE1', Buffer.alloc(1025)))),
  'MP3 with values that are not UTF-8': (size) =>
    mp3With(filled(size, frame(4, 'TPE1', concat('\x03', filled(2048, '\xe9\0'))))),
  'MP3 with UTF-16 values': (size) =>
    mp3With(filled(size, frame(4, 'TPE1', concat('\x01', filled(4096, 'a\0\0\0'))))),
  'MP3 with timed lyrics': (size) =>
    mp3With(filled(size, frame(4, 'SYLT', `\0eng\x02\x01\0${'a\0\0\0\0\0'.repeat(1000)}`))),
  'MP3 with a long genre': (size) => mp3With(frame(4, 'TCON', concat('\0', filled(size, '(1)')))),
  'MP3 with a long title in Latin-1': (size) => mp3With(frame(4, 'TIT2', concat('\0', filled(size, '\xe9')))),
  'MP3 with a long URL': (size) => mp3With(frame(4, 'WOAR', filled(size, 'a'))),
  'MP3 with a title that inflates': (size) =>
    mp3With(frame(4, 'TIT2', deflateSync(concat('\0', filled(size, 'a'))), { flags: 8 })),
  'MP3 with compressed frames': (size) =>
    mp3With(filled(size, frame(4, 'PRIV', deflateSync('a'), { flags: 8 }))),
  'MP3 with chapters': (size) => mp3With(filled(size, chapterFrame())),
  'MP3 with frames in a chapter': (size) => mp3With(chapterFrame(filled(size, frame(4, 'PRIV', 'a')))),
  'MP3 with pictures': (size) => mp3With(filled(size, frame(4, 'APIC', '\0\0\x03\0a'))),
  'MP3 with APE values': (size) =>
    concat(
      MP3,
      ape(Object.fromEntries(Array.from({ length: size / 2100 }, (_, i) => [i, 'a\0'.repeat(1024)]))),
    ),
  'MP3 with a long APE key': (size) => concat(MP3, ape({ [filled(size, '_')]: 'a' })),
  'FLAC with empty cue sheets': (size) => flacWith(filled(size, '\x05\0\0\0')),
  'FLAC with full cue sheets': (size) =>
    flacWith(filled(size, concat('\x05', bigEndian(3, 9576), Buffer.alloc(9576).fill(255, 395, 396)))),
  'FLAC with empty pictures': (size) => flacWith(filled(size, concat('\x06\0\0\x20', Buffer.alloc(32)))),
  'Opus with empty comments': (size) => opusFull(size, comment('')),
  'Opus with chapters': (size) => opusFull(size, comment('CHAPTER1=0')),
  'Opus with a long vendor': (size) => opusWith(0, '', filled(size, 'a')),
  'Opus with a long picture': (size) => opusWith(1, comment(concat('COVERART=', filled(size, 'AAAA')))),
  'WAV with empty lists': (size) =>
    wav(formatChunk(), filled(size, chunk('LIST', 'INFO')), chunk('data', 'xx')),
  'WAV with empty fields': (size) =>
    wav(formatChunk(), chunk('LIST', concat('INFO', filled(size, chunk('INAM', '')))), chunk('data', 'xx')),
  'AIFF with empty names': (size) => concat(aifc('NONE', 16, 'xx'), filled(size, 'NAME\0\0\0\0')),
  'Matroska with empty lists of tags': (size) => webmWith(filled(size, tagsOf())),
  'Matroska with empty lists of chapters': (size) => webmWith(filled(size, element('1043a770'))),
  'Matroska with empty tags': (size) => webmWith(tagsOf(filled(size, element('7373')))),
  'Matroska with fields': (size) => webmWith(tagsOf(element('7373', filled(size, field('A', ''))))),
  'Matroska with padding in a tag': (size) => webmWith(tagsOf(element('7373', filled(size, element('ec'))))),
  'Matroska with empty chapters': (size) => webmWith(chaptersOf(filled(size, element('b6')))),
  'Matroska with hidden chapters': (size) =>
    webmWith(chaptersOf(filled(size, element('b6', byte('98', 1), element('b6', byte('98', 1)))))),
  'Matroska with one title for many chapters': (size) =>
    webmWith(titleFor([...Array(1000).keys()].slice(1), filled(size / 20, 'a'))),
};

/** These cost no more than one tag does, however large they are. */
export const OTHER_FLOODS = {
  'MP3 with empty tags after the audio': (size) => concat(MP3, filled(size, id3v2(4, ''))),
  'MP3 joined many times': (size) => filled(size, mp3With(frame(4, 'TIT2', '\0a'))),
  'MP3 in a WAV file with empty chunks': (size) =>
    concat(
      'RIFF\0\0\0\0WAVE',
      filled(size, 'JUNK\0\0\0\0'),
      chunk('fmt ', Buffer.alloc(16).fill(0x55, 0, 1)),
      chunk('data', MP3),
    ),
  'Opus chained many times': (size) => filled(size, opusWith(1, comment('TITLE=a'))),
  'Opus with one title for chapters of one number': (size) =>
    opusWith(20_001, [
      comment(concat('CHAPTER1NAME=', filled(size / 4, 'a'))),
      Array(20_000).fill(comment('CHAPTER1=0')),
    ]),
  'Matroska joined to one with many tags': (size) =>
    concat(webmWith(''), webmWith(filled(size, tagsOf(element('7373', field('A', 'a')))))),
  'Matroska with one title for chapters of one UID': (size) =>
    webmWith([titleFor([1], filled(size / 4, 'a')), chaptersOf(Array(10_000).fill(CHAPTER_ONE))]),
};
