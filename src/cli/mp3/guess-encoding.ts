import { concatBytes } from '../../core/bytes.js';
import { waitFor, type Task } from '../../core/task.js';
import { convertToUtf8, readValidUtf8 } from '../../text/encodings.js';

/** Western text has its accented letters among plain ones. Other scripts come out as runs of them. */
const RUN_OF_HIGH_BYTES = /[\u0080-\uffff]{3}|([\u0080-\uffff].?){4}/;
const MIN_HIGH_BYTES = 6;
const MIN_CONFIDENCE = 10;
const MAX_SAMPLE_BYTES = 16 * 1024;

/** What text in each encoding must consist of, beyond ASCII, for a guess to be believed. */
const SCRIPTS: readonly (readonly [RegExp, RegExp])[] = [
  [/^(windows-1251|koi8-r)$/, /[\p{sc=Cyrillic}\p{P}\u2116]/u],
  [/^windows-1253$|8859-7$/, /[\p{sc=Greek}\p{P}]/u],
  [/^windows-1255$/, /[\p{sc=Hebrew}\p{P}]/u],
  [/^windows-1256$/, /[\p{sc=Arabic}\p{P}]/u],
  [/^(shift_jis|euc-jp)$/, /[\p{sc=Han}\u3000-\u30ff\uff01-\uff5e\p{P}\p{S}]/u],
  [/^(gb18030|big5)$/, /[\p{sc=Han}\u3000\uff01-\uff5e\p{P}]/u],
  [/^euc-kr$/, /[\p{sc=Hangul}\p{P}]/u],
];

function isPlausible(text: string, encoding: string): boolean {
  const script = SCRIPTS.find(([names]) => names.test(encoding))?.[1];
  // Cyrillic and Greek in the wrong code page have capitals inside words.
  if (!script || /\ufffd|(?=[^a-z])\p{Ll}(?=[^A-Z])\p{Lu}/u.test(text)) return false;
  return [...text].every((char) => char < '\x80' || script.test(char));
}

export interface Guess {
  /** Only if the evidence is strong. */
  encoding?: string | undefined;
  looksForeign: boolean;
}

/** The real encoding of tag text that is labelled Latin-1. */
export function* guessEncoding(pieces: Uint8Array[]): Task<Guess> {
  // ID3v1 cuts text at 30 bytes, even inside a character.
  const isCut = (piece: Uint8Array): boolean => piece.length >= 28 && piece.length <= 30;
  const decode = (piece: Uint8Array, encoding: string): string => {
    const text = convertToUtf8(piece, encoding);
    return isCut(piece) ? text.replace(/\ufffd$/, '') : text;
  };
  if (
    pieces.every(
      (piece) =>
        readValidUtf8(piece) ??
        (isCut(piece) && /^[^\ufffd]*[^\0-\x7f\ufffd][^\ufffd]*$/.test(decode(piece, 'utf-8'))),
    )
  ) {
    return { encoding: 'utf-8', looksForeign: true };
  }

  const sample = concatBytes(pieces.flatMap((piece) => [piece, Uint8Array.of(0x20)])).subarray(
    0,
    MAX_SAMPLE_BYTES,
  );
  const highBytes = sample.filter((byte) => byte > 0x7f).length;
  if (highBytes < MIN_HIGH_BYTES || !RUN_OF_HIGH_BYTES.test(convertToUtf8(sample, 'windows-1252')))
    return { looksForeign: false };
  const { analyse } = yield* waitFor(import('chardet'));
  const [best, second] = analyse(sample)
    .map(({ name, confidence }) => ({ name: name.toLowerCase(), confidence }))
    .filter(({ name }) => SCRIPTS.some(([names]) => names.test(name)))
    .filter(({ name }) => pieces.every((piece) => isPlausible(decode(piece, name), name)));
  const isClear =
    best && best.confidence >= MIN_CONFIDENCE && best.confidence >= 1.5 * (second?.confidence ?? 0);
  return { encoding: isClear ? best.name : undefined, looksForeign: true };
}
