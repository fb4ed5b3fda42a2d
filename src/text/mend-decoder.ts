// Node's decoders are ICU's, which differ from the Encoding Standard in two ways that are mended here.
import type { TextReader } from './encodings.js';

const FIRST_SYLLABLE = 0xac00;
const SYLLABLES = 11172;

let extraSyllables: string[] | undefined;

/**
 * Windows' Korean code page adds the syllables that EUC-KR lacks, in Unicode order. They take the lead bytes
 * from 0x81, with the letters and then the bytes from 0x81 as trail bytes, wherever EUC-KR has left room.
 */
function koreanExtension(lead: number, trail: number, decoder: TextDecoder): string | undefined {
  const [LETTERS, WIDE_ROWS, WIDE_ROW, NARROW_ROW] = [26, 32, 178, 84];
  const letter = (trail & ~0x20) - 0x41;
  const column =
    trail > 0x80
      ? trail - 0x81 + 2 * LETTERS
      : letter >= 0 && letter < LETTERS
        ? letter + (trail & 0x20 ? LETTERS : 0)
        : NaN;
  const row = lead - 0x81;
  if (!(column < (row < WIDE_ROWS ? WIDE_ROW : NARROW_ROW))) return undefined;
  if (!extraSyllables) {
    // EUC-KR has its syllables in 25 rows of 94.
    const pairs = Array.from({ length: 25 * 94 }, (_, i) => [0xb0 + Math.floor(i / 94), 0xa1 + (i % 94)]);
    const present = new Set(decoder.decode(Uint8Array.from(pairs.flat())));
    const all = Array.from({ length: SYLLABLES }, (_, i) => String.fromCharCode(FIRST_SYLLABLE + i));
    extraSyllables = all.filter((syllable) => !present.has(syllable));
  }
  return extraSyllables[
    Math.min(row, WIDE_ROWS) * WIDE_ROW + Math.max(row - WIDE_ROWS, 0) * NARROW_ROW + column
  ];
}

function readKorean(data: Uint8Array, decoder: TextDecoder): string {
  let text = '';
  let start = 0;
  for (let at = 0; at < data.length; at += data[at] > 0x80 ? 2 : 1) {
    const syllable = data[at] > 0x80 ? koreanExtension(data[at], data[at + 1], decoder) : undefined;
    if (!syllable) continue;
    text += decoder.decode(data.subarray(start, at)) + syllable;
    start = at + 2;
  }
  return text + decoder.decode(data.subarray(start));
}

export function mendedReader(decoder: TextDecoder): TextReader {
  if (decoder.encoding === 'euc-kr') return (data) => readKorean(data, decoder);
  if (!/^(shift_jis|ibm866)$/.test(decoder.encoding)) return (data) => decoder.decode(data);
  // IBM's tables rotate three control characters.
  const CONTROLS = '\x1a\x1c\x7f';
  const rotated = decoder.decode(Uint8Array.from(CONTROLS, (control) => control.charCodeAt(0)));
  return (data) =>
    decoder.decode(data).replace(new RegExp(`[${CONTROLS}]`, 'g'), (char) => CONTROLS[rotated.indexOf(char)]);
}
