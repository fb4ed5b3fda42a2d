import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { openArchive, readArchiveSync } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { chunked, concat, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { refusal } from '../support/refusals.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const INNER = [{ name: 'inner', body: 'text' }];
const [ZIP, SEVEN_ZIP] = [zip(INNER), sevenZip(INNER)];
const namesIn = (source, options) => Array.from(readArchiveSync(source, options), ({ name }) => name);
const starting = (magic) => concat(Buffer.from(magic, 'latin1'), noise(600));
const disc = (systemArea, descriptor = '\x01CD001\x01') =>
  concat(systemArea, Buffer.alloc(32_768 - systemArea.length), descriptor, Buffer.alloc(2041));

describe.each([
  ['xar', starting('xar!\0\x1c\0\x01')],
  ['WIM', starting('MSWIM\0\0\0')],
  ['ISO', disc('')],
  ['ISO', disc(noise(512))],
  ['ISO', disc('MZ')],
  ['ISO', disc('', '\0BEA01\x01')],
  ['SquashFS', starting('hsqs')],
  ['MSI', starting('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1')],
  ['RAR', starting('Rar!\x1a\x07')],
  ['ID3', concat('ID3\x04\0\0\0\0\0\0', fixture('plain.mp3'))],
  ...['plain.mp3', 'mpeg25.mp3', 'free.mp3', 'layer2.mp2'].map((name) => ['MP3', fixture(name)]),
  ['MP3', concat(Buffer.alloc(100), fixture('plain.mp3'))],
  ['FLAC', fixture('tiny.flac')],
  ['Ogg', fixture('tiny.opus')],
  ['WebM', fixture('tiny.webm')],
  ['WAV', starting('RIFF\0\0\0\0WAVE')],
  ['WAV', starting('RIFX\0\0\0\0WAVE')],
  ['CAF', starting('caff\0\x01')],
  ['AU', starting('.snd\0\0\0\x18')],
  ['SPHERE', starting('NIST_1A\n')],
  ['WavPack', starting('wvpk')],
  ['AMR', starting('#!AMR\n')],
])('%s (%#) is refused by name', (kind, outer) => {
  const expected = refusal('UNSUPPORTED', kind);

  test.each([
    ['nothing', ''],
    ['a zip', ZIP],
    ['a 7z', SEVEN_ZIP],
  ])('with %s inside', async (_, inner) => {
    const bytes = concat(outer, inner);
    expect(thrownBy(() => namesIn(bytes))).toMatchObject(expected);
    expect(thrownBy(() => namesIn(chunked(bytes, 700)))).toMatchObject(expected);
    await expect(openArchive(bytes)).rejects.toMatchObject(expected);
  });
});

test('a disc image is no empty tar, also where zeros are ignored or it is compressed', () => {
  for (const source of [disc(''), gzipSync(disc(''))])
    expect(thrownBy(() => namesIn(source, { ignoreZeros: true }))).toMatchObject(
      refusal('UNSUPPORTED', 'ISO'),
    );
});

test.each([
  ['a Windows program', starting('MZ')],
  ['an ELF program', starting('\x7fELF')],
  ['a Mach-O program', starting('\xcf\xfa\xed\xfe')],
  ['a universal Mach-O program', starting('\xca\xfe\xba\xbe')],
  ['a shell script', '#!/bin/sh\nexit\n'],
  ['unknown data', noise(40_000)],
  ['one MPEG sync word', starting('\xff\xfb\x90\0')],
])('an archive opens after %s', (_, prefix) => {
  expect(namesIn(concat(prefix, ZIP))).toEqual(['inner']);
  expect(namesIn(chunked(concat(prefix, ZIP), 700))).toEqual(['inner']);
  expect(namesIn(concat(prefix, SEVEN_ZIP))).toEqual(['inner']);
});

test("a tar's header wins over a signature in its first name", () => {
  expect(namesIn(tar(file('wvpk')))).toEqual(['wvpk']);
});

test("a self-extractor's own copy of the 7z signature is passed over, by its checksum", () => {
  const decoy = withByteFlipped(SEVEN_ZIP.subarray(0, 32), 8);
  expect(namesIn(concat(starting('MZ'), decoy, noise(99), SEVEN_ZIP))).toEqual(['inner']);
});
