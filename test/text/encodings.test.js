import { expect, test } from 'vitest';
import { convertToUtf8, convertToUtf8Lossy, tryToDetermineEncoding } from '../../src/index.js';

const hex = (text) => Buffer.from(text, 'hex');

test.each([
  ['UTF-8', 'efbbbfc3a9', 'é'],
  ['utf_16LE', 'fffe3dd800de', '😀'],
  ['UTF16BE', 'feff0041', 'A'],
  ['utf-16', 'feff0041', 'A'],
  ['utf-32le', 'fffe000000f60100', '😀'],
  ['UTF-32BE', '0001f6000000d80000', '😀\ufffd\ufffd'],
  ['utf-32', '0000feff00000041', 'A'],
  ['Windows-1252', '80939f', '€“Ÿ'],
  ['Latin 1', '80e9', '€é'],
  ['ISO_8859-1', '80', '€'],
  ...['Ą', 'Ħ', 'Ą', 'Ё', '', '‘', '', '¡', 'Ą', 'ก', '', '”', 'Ḃ', '¡', 'Ą'].flatMap((char, i) =>
    char ? [[`iso 8859 ${i + 2}`, 'a1', char]] : [],
  ),
  ['ISO8859-6', 'c7', 'ا'],
  ['iso88598', 'e0', 'א'],
  ['iso-8859-16', 'aaa4', 'Ș€'],
  ['CP437', '82db1a7f', 'é█\x1a\x7f'],
  ['cp850', '9bc6b5', 'øãÁ'],
  ['IBM852', 'a588', 'ął'],
  ['857', '8da7', 'ığ'],
  ['cp737', '80', 'Α'],
  ['cp775', 'b5', 'Ą'],
  ['dos-862', '80', 'א'],
  ['ibm866', '1a1c7f80', '\x1a\x1c\x7fА'],
  ['big5', '8862', 'Ê̄'],
  ['shiftjis', '82a0', 'あ'],
  ['KOI8_R', 'c1', 'а'],
  ['cp 1251', 'e0', 'а'],
  ['big5hkscs', 'a440', '一'],
  ['GB2312', 'd2bb', '一'],
  ['euckr', 'b0a1', '가'],
  ['cp949', '81418c6341b0a1c652', '갂똠A가힣'],
  ['shift_jis', '1a1c7f', '\x1a\x1c\x7f'],
  ['X_Mac_Cyrillic', 'e0', 'а'],
])('%s', (label, bytes, text) => {
  expect(convertToUtf8(hex(bytes), label)).toBe(text);
  expect(convertToUtf8Lossy(hex(bytes), label)).toBe(text);
});

test('an unknown label throws, or drops the high bytes', () => {
  expect(() => convertToUtf8(hex('41'), 'klingon')).toThrow(/unknown encoding "klingon"/);
  expect(convertToUtf8Lossy(hex('41e942'), 'klingon')).toBe('AB');
});

test.each([
  ['efbbbf41', 'UTF-8'],
  ['41c3a9', 'UTF-8'],
  ['fffe4100', 'UTF-16LE'],
  ['feff0041', 'UTF-16BE'],
  ['fffe000041000000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['68006900', 'UTF-16LE'],
  ['00680069', 'UTF-16BE'],
  ['6800000069000000', 'UTF-32LE'],
  ['636166e9', null],
  ['004e8c4e094e', null],
  ['000100020003', null],
])('%s is %s', (bytes, encoding) => expect(tryToDetermineEncoding(hex(bytes))).toBe(encoding));
