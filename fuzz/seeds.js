// The files that mutations start from, all of our own making.
import { deflateSync, gzipSync } from 'node:zlib';
import lzma from 'lzma-native';
import { fixture, MACHINE_CODE, TEXT } from '../test/fixtures/contents.js';
import { concat, noise } from '../test/support/bytes.js';
import { lzmaAlone, xz, xzBlocks, xzFiltered } from '../test/support/compress.js';
import { framesOf, layer1Noise, layer3Noise } from '../test/support/frames.js';
import {
  ape,
  bigEndian,
  frame,
  id3v1,
  id3v2,
  lyrics3,
  syncsafe,
  textFrame,
  unsynchronise,
} from '../test/support/id3.js';
import { flacParts } from '../test/support/flac.js';
import { pagesOf } from '../test/support/ogg.js';
import { aifc, chunk, formatChunk, wav } from '../test/support/riff.js';
import { oldVorbis } from '../test/support/vorbis.js';
import { sevenZip } from '../test/support/7z.js';
import { base256, directory, entry, file, hardLink, pax, SPARSE, symlink, tar } from '../test/support/tar.js';
import { extraField, numbers, traditional, zip } from '../test/support/zip.js';

const SHORT = TEXT.subarray(0, 1500);
const firstFrames = (name, count) => concat(framesOf(fixture(name)).slice(0, count));
const firstPages = (name, count) => concat(pagesOf(fixture(name)).slice(0, count));
const TINY_AUDIO = firstFrames('mpeg2-tiny.mp3', 4);

const tagFrames = (version) => [
  textFrame(version, 'TIT2', 'Title'),
  textFrame(version, 'TCON', '(17)(RX)x'),
  textFrame(version, 'TXXX', 'replaygain_track_gain\0-1 dB'),
  frame(version, 'COMM', '\0engiTunSMPB\0 0 210 2f0 400'),
  frame(version, 'APIC', concat('\0image/png\0\x03a\0', noise(20))),
  frame(version, 'SYLT', '\0eng\x02\x01\0one\0\0\0\0\x01'),
  frame(version, 'RVA2', 'track\0\x01\x01\0\0'),
  frame(version, 'CHAP', concat('a\0', noise(16), textFrame(version, 'TIT2', 'One'))),
  frame(version, 'TALB', concat(version === 4 ? syncsafe(6) : bigEndian(4, 6), deflateSync('\0Album')), {
    flags: version === 4 ? 9 : 0x80,
  }),
];

const members = [
  { name: 'a', body: SHORT, extra: extraField(0x5455, numbers([1, 1], [4, 1e9])) },
  { name: 'd/', extra: extraField(0x7875, numbers([1, 1], [1, 4], [4, 5], [1, 4], [4, 6])) },
  { name: Buffer.of(0x8e), method: 0, body: 'stored', descriptor: 'signed' },
  { name: 'b', body: 'text', descriptor: 'bare', extra: extraField(0x000a, noise(32)) },
];

export const SEEDS = {
  gzip: [
    gzipSync(SHORT),
    gzipSync(TEXT),
    concat(gzipSync('fixed codes, fixed codes'), gzipSync(noise(100), { level: 0 })),
    deflateSync(SHORT),
  ],
  xz: [
    await xz(SHORT, { check: lzma.CHECK_NONE }),
    await xz(noise(200), { check: lzma.CHECK_SHA256 }),
    await xzBlocks(SHORT, 500),
    await xzFiltered(
      MACHINE_CODE.subarray(0, 600),
      { id: lzma.FILTER_X86 },
      { id: lzma.FILTER_DELTA, options: { dist: 2 } },
      { id: lzma.FILTER_IA64 },
    ),
    fixture('code-riscv.xz'),
  ],
  lzma: [
    await lzmaAlone(SHORT),
    await lzmaAlone(TEXT.subarray(0, 4000), { lc: 0, lp: 2, pb: 0, dictSize: 4096 }),
  ],
  lzip: [fixture('text.lz')],
  zstd: ['text.zst', 'text-fast.zst', 'text-fast.zst', 'repeats.zst'].map(fixture),
  bzip2: [fixture('text.bz2'), concat(fixture('text.bz2'), 'BZh9\x17rE8P', Buffer.of(0x90, 0, 0, 0, 0))],
  tar: [
    tar(directory('d'), file('d/a', 'text'), symlink('l'.repeat(120), 't'.repeat(120)), hardLink('h', 'd/a')),
    tar(
      pax({ uname: 'u' }, 'g'),
      pax({ path: 'é', mtime: 1.5, size: 1 }),
      entry({ name: 'a', uid: base256(9, 8) }, 'x'),
    ),
    ...Object.values(SPARSE.forms).map((form) => tar(form)),
  ],
  zip: [
    zip(members),
    zip(members, { zip64: true, comment: 'comment' }),
    fixture('unix.zip'),
    fixture('lzma.zip'),
    fixture('deflate64.zip'),
  ],
  '7z': [
    sevenZip([{ name: 'a', body: 'one' }, { name: 'd' }, { name: 'b', body: 'two' }]),
    ...['separate.7z', 'bcj2.7z', 'filtered.7z', 'solid.7z'].map(fixture),
  ],
  encrypted: [fixture('aes-128.zip'), zip([traditional('a', SHORT, 'secret')])],
  mpeg: [
    firstFrames('cbr.mp3', 6),
    firstFrames('crc-mono.mp3', 6),
    concat(firstFrames('mpeg2.mp3', 8), firstFrames('mpeg25.mp3', 6)),
    concat(firstFrames('layer2.mp2', 4), firstFrames('layer2-low.mp2', 4)),
    fixture('free.mp3').subarray(0, 11_520),
    layer1Noise(5),
    layer3Noise(4, 3, [
      [2, 1],
      [1, 1],
      [2, 0],
      [0, 0],
    ]),
  ],
  flac: [
    fixture('tone.flac').subarray(0, 4000),
    concat(
      flacParts(
        [
          [1, -2, 3, 9],
          [5, 6, -7, 0],
        ],
        { bits: 32, assignment: 10, blockSize: 2 },
      ),
    ),
  ],
  pcm: [
    wav(
      formatChunk({ bits: 24, channels: 2 }),
      chunk('LIST', concat('INFO', chunk('INAM', 'T'))),
      chunk('data', noise(60)),
    ),
    wav(
      formatChunk({ tag: 7, bits: 8 }),
      chunk('data', noise(61)),
      chunk('id3 ', id3v2(3, textFrame(3, 'TIT2', 'T'))),
    ),
    aifc('sowt', 16, noise(40), ['NAME', 'T']),
  ],
  vorbis: [oldVorbis(), firstPages('pages.ogg', 5), fixture('tone.ogg'), firstPages('surround.ogg', 3)],
  opus: [firstPages('tone.opus', 4), concat(firstPages('tone.opus', 3), firstPages('tone.oga', 4))],
  matroska: [fixture('live.webm').subarray(0, 3000), fixture('vorbis.mka')],
  tags: [
    concat(id3v2(4, tagFrames(4), { flags: 0x10 }), TINY_AUDIO),
    concat(id3v2(3, unsynchronise(concat(tagFrames(3))), { flags: 0x80, padding: 9 }), TINY_AUDIO),
    concat(id3v2(2, [textFrame(2, 'TT2', 'Title'), frame(2, 'PIC', '\0PNG\x03\0x')]), TINY_AUDIO),
    concat(
      TINY_AUDIO,
      id3v2(4, textFrame(4, 'TIT2', 'T'), { flags: 0x10 }),
      ape({ Title: 'T', 'Cover Art (Front)': noise(30) }),
      lyrics3({ LYR: 'La' }),
      id3v1({ title: 'T' }),
    ),
    concat(
      'RIFF\0\0\0\0WAVEfmt \x02\0\0\0U\0data',
      numbers([4, TINY_AUDIO.length]),
      TINY_AUDIO,
      'id3 \0\0\0\0',
      id3v2(3, textFrame(3, 'TIT2', 'T')),
    ),
  ],
};
