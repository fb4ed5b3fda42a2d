// The files that mutations start from, all of our own making.
import { deflateSync, gzipSync } from 'node:zlib';
import lzma from 'lzma-native';
import { FALSE_MAGIC, fixture, MACHINE_CODE, TEXT } from '../test/fixtures/contents.js';
import { concat, noise, withByteFlipped } from '../test/support/bytes.js';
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
import { aacCaf, adtsFrame, adtsFramesOf, blockOf } from '../test/support/adts.js';
import { flacParts } from '../test/support/flac.js';
import { legacyFrame, lz4Frame, runOf, sequence, skippable, stored } from '../test/support/lz4.js';
import { compress } from '../test/support/lzw.js';
import { audioFormat, matroska, stripping } from '../test/support/matroska.js';
import * as mp4 from '../test/support/mp4.js';
import { pagesOf } from '../test/support/ogg.js';
import { au, caf, cafChunk, packetTable, sphere, wave64 } from '../test/support/block-containers.js';
import { aifc, chunk, formatChunk, wav } from '../test/support/riff.js';
import { oldVorbis } from '../test/support/vorbis.js';
import {
  base256,
  directory,
  entry,
  file,
  hardLink,
  header,
  octal,
  padded,
  pax,
  symlink,
  tar,
} from '../test/support/tar.js';
import { crc32, extraField, numbers, traditional, winZipAes, zip } from '../test/support/zip.js';
import { encrypted7z, SEVEN_ZIP_SEEDS } from './7z-seeds.js';
import { AAC_SEEDS } from './aac-targets.js';

export const PASSWORD = 'secret';

const SHORT = TEXT.subarray(0, 1500);
const firstFrames = (name, count) => concat(framesOf(fixture(name)).slice(0, count));
const firstPages = (name, count) => concat(pagesOf(fixture(name)).slice(0, count));
const MP3_FRAMES = framesOf(fixture('plain.mp3')).slice(0, 5);
/** Each decoder makes up its own noise bands, so these have none. */
const AAC_FRAMES = adtsFramesOf(fixture('adts-noiseless.aac'));
const AAC_BLOCKS = AAC_FRAMES.map(blockOf);
const PCM_PACKETS = [1, 2, 3, 4].map((seed) => noise(16, seed));
const pcmFragment = (at) =>
  mp4.fragment({ samples: PCM_PACKETS.slice(at, at + 2), duration: 8, time: 8 * at });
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

async function lzip(text) {
  const stream = (await lzmaAlone(text)).subarray(13);
  return concat('LZIP\x01\x0c', stream, numbers([4, crc32(text)], [8, text.length], [8, stream.length + 26]));
}

function gzipWithEveryField(text) {
  const plain = gzipSync(text);
  const header = concat(withByteFlipped(plain.subarray(0, 10), 3, 0x1e), '\x04\0AB\0\0', 'name\0comment\0');
  return concat(header, numbers([2, crc32(header)]), plain.subarray(10));
}

const withoutZstdChecksum = (frame) => withByteFlipped(frame, 4, 0x04).subarray(0, -4);

const withoutLz4Checksum = (frame) =>
  concat(lz4Frame([], { isLinked: !(frame[4] & 0x20) }).subarray(0, 7), frame.subarray(7, -4));

/** As GNU tar writes them: with a count, runs of whole blocks, and an empty run at the end. */
function sparseForms() {
  const [size, data] = [6000, noise(2048)];
  const runs = [[0, 512], [1024, 512], [2048, 512], [4096, 512], [size, 0]]; // prettier-ignore
  const records = (...pairs) => pax(pairs.map(([key, value]) => [`GNU.sparse.${key}`, value]));
  const counted = [['size', size], ['numblocks', runs.length]]; // prettier-ignore
  const old = runs.map((run) => run.map((value) => octal(value, 12)).join(''));
  const at = { 386: old.slice(0, 4).join(''), 482: [1], 483: octal(size, 12) };
  return [
    concat(header({ name: 'a', type: 'S', size: data.length, magic: 'ustar  ', at }), padded(old[4]), data),
    concat(records(...counted, ...runs.flatMap(([offset, length]) => [['offset', offset], ['numbytes', length]])), file('a', data)), // prettier-ignore
    concat(records(...counted, ['name', 'a'], ['map', runs.join()]), file('other', data)),
    concat(
      records(['major', 1], ['minor', 0], ['name', 'a'], ['realsize', size]),
      file('other', concat(padded(`${[runs.length, ...runs.flat()].join('\n')}\n`), data)),
    ),
  ];
}

export const SEEDS = {
  gzip: [
    gzipSync(SHORT),
    gzipSync(TEXT),
    concat(gzipSync('fixed codes, fixed codes'), gzipSync(noise(100), { level: 0 })),
    deflateSync(SHORT),
    gzipWithEveryField('text'),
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
    // A known size, and an end marker too.
    concat(Buffer.of(0x5d, 0, 0, 1, 0), numbers([8, 10]), (await lzmaAlone('text, text')).subarray(13)),
    await lzmaAlone(TEXT.subarray(0, 4000), { lc: 0, lp: 2, pb: 0, dictSize: 4096 }),
  ],
  lzip: [fixture('text.lz'), concat(await lzip('one'), await lzip(''), await lzip('three, three'))],
  zstd: [
    ...['text.zst', 'text-fast.zst', 'repeats.zst'].map(fixture),
    withoutZstdChecksum(fixture('text.zst')),
    // A frame of a stored and a repeated block, a skippable frame, and a frame with a size.
    Buffer.from(
      '28b52ffd000018000061626353000078' + '502a4d18020000000102' + '28b52ffd20021100006869',
      'hex',
    ),
  ],
  bzip2: [
    fixture('text.bz2'),
    concat(
      fixture('false-magic.bz2'),
      'BZh9\x17rE8P',
      Buffer.of(0x90, 0, 0, 0, 0),
      fixture('false-magic.bz2'),
    ),
  ],
  lz4: [
    ...['text.lz4', 'text-legacy.lz4'].map(fixture),
    // Without their content checksums, so that damaged sequences reach the output.
    ...['repeats.lz4', 'repeats-linked.lz4'].map((name) => withoutLz4Checksum(fixture(name))),
    concat(
      skippable('abc'),
      lz4Frame([stored('stored'), concat(sequence('', 6, 30), sequence('the end'))], { isLinked: true }),
      legacyFrame(runOf(300)),
      lz4Frame([runOf(40)], { size: 40, hasBlockChecksums: true }),
    ),
  ],
  compress: [
    ...['text.Z', 'repeats-10.Z'].map(fixture),
    compress(SHORT, { bits: 9 }),
    compress(SHORT, { clearAfter: 270, padding: 1 }),
    compress(TEXT.subarray(0, 4000), { bits: 11, isBlockMode: false }),
  ],
  tar: [
    tar(directory('d'), file('d/a', 'text'), symlink('l'.repeat(120), 't'.repeat(120)), hardLink('h', 'd/a')),
    tar(
      pax({ uname: 'u' }, 'g'),
      pax({ path: 'é', mtime: 1.5, size: 1 }),
      entry({ name: 'a', uid: base256(9, 8) }, 'x'),
    ),
    ...sparseForms().map((form) => tar(form, file('next', 'text'))),
  ],
  zip: [
    zip(members),
    zip(members, { zip64: true, comment: 'comment' }),
    fixture('unix.zip'),
    fixture('lzma.zip'),
    fixture('lzma-unmarked.zip'),
    fixture('deflate64.zip'),
    zip([
      { name: 'xz', method: 95, body: 'text', data: await xz('text') },
      { name: 'bzip2', method: 12, body: FALSE_MAGIC, data: fixture('false-magic.bz2') },
    ]),
  ],
  '7z': SEVEN_ZIP_SEEDS,
  encrypted: [
    zip([traditional('a', SHORT, PASSWORD)]),
    zip([traditional('a', 'stored', PASSWORD, 1, 0), traditional('b', 'text', PASSWORD)], { zip64: true }),
    zip([winZipAes('a', SHORT, PASSWORD)]),
    zip([{ ...winZipAes('a', 'stored', PASSWORD, { method: 0, version: 1 }), descriptor: 'signed' }]),
    encrypted7z(PASSWORD),
  ],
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
    fixture('tiny.flac'),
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
    concat(wav(formatChunk(), chunk('data', noise(40))), wav(formatChunk(), chunk('data', noise(20)))),
    wav(
      formatChunk(),
      chunk('data', noise(40), { size: 0xffffffff }),
      chunk('LIST', concat('INFO', chunk('INAM', 'T'))),
    ),
  ],
  adpcm: [
    wav(
      formatChunk({ tag: 0x11, bits: 4, channels: 2, blockBytes: 24 }),
      chunk('data', concat(Array(3).fill(concat('ab\x13\0cd\x20\0', noise(16))))),
    ),
    wav(
      formatChunk({ tag: 2, bits: 4, blockBytes: 20 }),
      chunk('fact', numbers([4, 83])),
      chunk('data', Buffer.alloc(60, 3)),
    ),
    aifc('ima4', 16, Buffer.alloc(68, 0x13)),
    caf({ id: 'ima4', packetBytes: 34, packetFrames: 64 }, Buffer.alloc(68, 0x13), {
      before: [packetTable(100, 8, 20)],
    }),
  ],
  w64: [wave64({ channels: 2 }, noise(64))],
  caf: [
    caf({ channels: 2, packetBytes: 4 }, noise(64), { after: [cafChunk('info', '\0\0\0\x01title\0T\0')] }),
  ],
  mp4: [
    fixture('tiny.mov'),
    fixture('tiny-flac.mp4'),
    concat(mp4.fragmentedHeader({}), pcmFragment(0), pcmFragment(2)),
    mp4.mp4(
      [
        {
          chunks: PCM_PACKETS.map((packet) => [packet]),
          duration: 8,
          more: [
            mp4.editList([
              [1, 3],
              [1, 20],
            ]),
            mp4.box('tref', mp4.box('chap', mp4.words(2))),
          ],
        },
        { handler: 'text', chunks: [['\0\x01A'], ['\0\x01B']], entries: [mp4.box('text')] },
      ],
      {
        more: [
          mp4.itemList(mp4.item('©nam', 'T'), mp4.item('trkn', mp4.words(1, 0), 0), mp4.freeform('a', 'b')),
        ],
      },
    ),
  ],
  'mp4-aac': [fixture('tiny.m4a'), fixture('tiny-fragments.m4a')],
  adts: [
    concat(AAC_FRAMES),
    concat(adtsFramesOf(fixture('adts-mono.aac')).slice(0, 5)),
    concat(id3v2(3, textFrame(3, 'TIT2', 'T')), adtsFramesOf(fixture('adts-quad.aac')).slice(0, 4)),
    concat(AAC_BLOCKS.map((block) => adtsFrame([block], { hasCrc: true }))),
    concat([0, 2, 4].map((at) => adtsFrame(AAC_BLOCKS.slice(at, at + 2)))),
  ],
  'caf-aac': [
    aacCaf(AAC_BLOCKS, { priming: 1024, valid: 4500 }),
    aacCaf(AAC_BLOCKS.slice(0, 3), { isTableLast: true, after: [cafChunk('info', '\0\0\0\x01title\0T\0')] }),
  ],
  au: [au({ annotation: 'Title=T\0' }, noise(64)), au({ encoding: 1, size: 0xffffffff }, noise(64))],
  sphere: [sphere({ sample_count: 32 }, noise(64), 160)],
  inner: [
    wav(
      formatChunk({ tag: 0x55 }),
      chunk('data', TINY_AUDIO),
      chunk('LIST', concat('INFO', chunk('INAM', 'T'))),
    ),
    wav(formatChunk({ tag: 0x674f }), chunk('data', firstPages('pages.ogg', 5))),
  ],
  headerless: [
    noise(96),
    concat(id3v2(3, textFrame(3, 'TIT2', 'T')), wav(formatChunk(), chunk('data', noise(40)))),
  ],
  vorbis: [oldVorbis(), firstPages('pages.ogg', 5), fixture('tone.ogg'), firstPages('surround.ogg', 3)],
  opus: [
    fixture('tiny.opus'),
    firstPages('tone.opus', 4),
    concat(firstPages('tone.opus', 3), firstPages('tone.oga', 4)),
  ],
  matroska: [
    fixture('live.webm').subarray(0, 3000),
    fixture('vorbis.mka'),
    fixture('tiny.webm'),
    fixture('tiny.mka'),
  ],
  aac: AAC_SEEDS,
  'matroska-mpeg': [
    matroska('A_MPEG/L3', audioFormat(44100, 2), MP3_FRAMES, 26),
    matroska(
      'A_MPEG/L3',
      [audioFormat(44100, 2), stripping(MP3_FRAMES[0].subarray(0, 2))],
      MP3_FRAMES.map((each) => each.subarray(2)),
      26,
    ),
    matroska('A_MPEG/L2', audioFormat(48000, 2), framesOf(fixture('layer2.mp2')).slice(0, 3), 24),
  ],
  'matroska-pcm': [
    matroska('A_PCM/INT/LIT', audioFormat(8000, 2, 24), [noise(48), noise(48, 2)], 1),
    matroska('A_PCM/INT/BIG', audioFormat(8000, 1, 16), [noise(32), noise(32, 2)], 2),
    matroska('A_PCM/FLOAT/IEEE', audioFormat(8000, 1, 32), [Buffer.from(Float32Array.of(0, 0.5, -1).buffer)]),
  ],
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
