import { multiByteReader } from '#multi-byte';
import { byteString, hasText, plainBytes } from '../core/bytes.js';
import { wrongType } from '../core/errors.js';
import { CODE_PAGES } from '../generated/code-pages.js';
import { canonicalEncoding, simplifyLabel } from './labels.js';
import { decodeUnicode, decodeValidUtf8 } from './unicode.js';

export type TextReader = (data: Uint8Array) => string;

/** A label, or a function such as `guessEncoding` that gives one for samples of the text, or else `null`. */
export type Encoding = string | ((samples: Uint8Array[]) => string | null);

const DOUBLE_BYTE = /^(gbk|gb18030|big5|shift_jis|euc-jp|euc-kr)$/;
const FIRST_HIGH_BYTE = 0x80;
const REPLACEMENT = 0xfffd;
const UTF32_BYTES = 4;

/** UTF-32 comes first, because its little-endian mark starts with that of UTF-16. */
const BYTE_ORDER_MARKS = [
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
] as const;

export function encodingByMark(data: Uint8Array, family = 'utf'): string | undefined {
  return BYTE_ORDER_MARKS.find(([mark, name]) => name.startsWith(family) && hasText(data, 0, mark))?.[1];
}

function utf32Points(data: Uint8Array, isLittleEndian: boolean): number[] {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const points = [];
  for (let at = 0; at < data.length; at += UTF32_BYTES) {
    const point = at + UTF32_BYTES <= data.length ? view.getUint32(at, isLittleEndian) : REPLACEMENT;
    const isSurrogate = point >= 0xd800 && point <= 0xdfff;
    points.push(point > 0x10ffff || isSurrogate ? REPLACEMENT : point);
  }
  return points;
}

function readerFor(encoding: string): TextReader {
  let code = 0;
  const page = CODE_PAGES[encoding]?.map((step) => String.fromCharCode((code += step)));
  if (page) {
    return (data) =>
      byteString(data).replace(/[\x80-\xff]/g, (byte) => page[byte.charCodeAt(0) - FIRST_HIGH_BYTE]);
  }
  if (encoding.startsWith('utf-32')) {
    return (data) =>
      utf32Points(data, encoding.endsWith('le'))
        .map((point) => String.fromCodePoint(point))
        .join('')
        .replace(/^\ufeff/, '');
  }
  if (DOUBLE_BYTE.test(encoding)) return multiByteReader(encoding);
  if (!globalThis.TextDecoder) return (data) => decodeUnicode(data, encoding);
  const decoder = new TextDecoder(encoding);
  return (data) => decoder.decode(data);
}

function findTextReader(label: string): TextReader | undefined {
  if (typeof label !== 'string') throw wrongType('the encoding', 'a string', label);
  const encoding = canonicalEncoding(label);
  if (!encoding) return undefined;
  const reader = readerFor(encoding);
  const family = /^utf-(16|32)/.exec(encoding)?.[0];
  if (!family || /[lb]e$/.test(simplifyLabel(label))) return reader;
  // The label leaves the byte order to the mark.
  return (data) => readerFor(encodingByMark(data, family) ?? encoding)(data);
}

/** Throws a `RangeError` for an unknown label. */
export function textReader(label: string): TextReader {
  const reader = findTextReader(label);
  if (reader) return reader;
  const advice = globalThis.TextDecoder
    ? 'try one like windows-1251 or shift_jis'
    : 'this runtime has no TextDecoder';
  throw new RangeError(`unknown encoding ${JSON.stringify(label)}; ${advice}`);
}

export function isDoubleByte(label: string): boolean {
  return DOUBLE_BYTE.test(canonicalEncoding(label) ?? '');
}

/** Throws for an unknown label, as reading would. */
export function checkEncoding(encoding: Encoding | undefined): void {
  if (encoding !== undefined && typeof encoding !== 'function') textReader(encoding);
}

let strictUtf8: TextDecoder | undefined;

/** The text, with any byte-order mark, or `undefined` if the bytes are not valid UTF-8. */
export function readValidUtf8(data: Uint8Array): string | undefined {
  if (!globalThis.TextDecoder) return decodeValidUtf8(byteString(data));
  try {
    return (strictUtf8 ??= new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })).decode(data);
  } catch {
    return undefined;
  }
}

/** Valid UTF-8, with accented words, or too many bytes beyond ASCII, to be so by chance. */
export function isSurelyUtf8(data: Uint8Array): boolean {
  const text = readValidUtf8(data);
  if (text === undefined) return false;
  return (
    /[a-z][\u0300-\u036f\xc0-\u017f]|[\xc0-\u017f][a-z]/i.test(text) ||
    data.length - text.length >= (/[\u0800-\uffff]/.test(text) ? 4 : 6)
  );
}

/**
 * Decodes text. Case and punctuation in the label do not matter, a byte-order mark is dropped, and invalid
 * bytes become U+FFFD. Throws a `RangeError` for an unknown label.
 */
export function convertToUtf8(data: Uint8Array, encoding: string): string {
  return textReader(encoding)(plainBytes('the data', data));
}

/** Like {@link convertToUtf8}, but for an unknown label it keeps the ASCII bytes and drops the others. */
export function convertToUtf8Lossy(data: Uint8Array, encoding: string): string {
  const bytes = plainBytes('the data', data);
  const reader = findTextReader(encoding);
  return reader ? reader(bytes) : byteString(bytes.filter((byte) => byte < FIRST_HIGH_BYTE));
}

/**
 * Recognises `UTF-8`, `UTF-16LE`, `UTF-16BE`, `UTF-32LE` and `UTF-32BE` by a byte-order mark, by validity,
 * or by where the zero bytes fall. Gives `null` when unsure, as for any legacy code page.
 */
export function tryToDetermineEncoding(data: Uint8Array): string | null {
  const bytes = plainBytes('the data', data);
  const encoding = encodingByMark(bytes) ?? (bytes.includes(0) ? encodingByZeros(bytes) : undefined);
  if (encoding) return encoding.toUpperCase();
  const isText = bytes.subarray(0, -1).every((byte) => byte !== 0);
  return isText && readValidUtf8(bytes) !== undefined ? 'UTF-8' : null;
}

/** A wide encoding fits if it gives clean text. For UTF-16, which fits most bytes, most must be ASCII too. */
function encodingByZeros(bytes: Uint8Array): string | undefined {
  const SAMPLE_BYTES = 4096;
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  return ['utf-32le', 'utf-32be', 'utf-16le', 'utf-16be'].find((encoding) => {
    let text = readerFor(encoding)(sample);
    // The sample's end may split a character.
    if (sample.length < bytes.length) text = text.slice(0, -1);
    // eslint-disable-next-line no-control-regex -- control characters are what is looked for
    if (/[\0-\x08\x0e-\x1f\ufffd]/.test(text)) return false;
    return encoding.startsWith('utf-32') || text.replace(/[^\t-~]/g, '').length * 2 > text.length;
  });
}
