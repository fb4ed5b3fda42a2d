import { ARCHIVE_KINDS, COMPRESSION_KINDS } from './archive-kinds.js';
import { COMMON_AUDIO_SIGNATURES } from './audio-kinds.js';
import { byteString } from './bytes.js';

/** The kinds of file that some reader treats apart from the rest. */
type Family = 'zip' | 'program';

type Signature = readonly [RegExp, description: string, family?: Family];

/* eslint-disable no-control-regex -- signatures are binary */
const WRAPPER_SIGNATURES: readonly Signature[] = [
  [/^%PDF-/, 'a PDF document'],
  [/^\x7fELF/, 'an ELF program', 'program'],
  [/^RIFF.{4}AVI /s, 'an AVI video'],
  [/^\0\0\x01\xba/, 'an MPEG video'],
  [/^FLV\x01/, 'a Flash video'],
];

const OTHER_SIGNATURES: readonly Signature[] = [
  [/^\x89PNG/, 'a PNG picture'],
  [/^\xff\xd8\xff/, 'a JPEG picture'],
  [/^GIF8[79]a/, 'a GIF picture'],
  [/^ID3[\x02-\x04]/, 'audio with an ID3 tag'],
];

/** These are tried on text, after a byte-order mark and leading space. */
const TEXT_SIGNATURES: readonly Signature[] = [
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer; fetch the real file with `git lfs pull`'],
  [
    /^(<.*)?<(!doctype html|html|head|body|title|h1|script)\b/is,
    'an HTML page, perhaps from a failed download',
  ],
  [/^<[?a-z]/i, 'an XML document, perhaps from a failed download'],
  [/^\{\s*"/, 'a JSON document, perhaps from a failed download'],
  [/^#EXTM3U/, 'an M3U playlist'],
  [/^[^\0-\x08\x0e-\x1f\xff]+$/, 'plain text'],
];

const wrapperSignatures = (): Signature[] => [
  ...[...COMPRESSION_KINDS, ...ARCHIVE_KINDS].flatMap(({ name, signature, description }): Signature[] =>
    signature ? [[signature, description, name === 'zip' ? name : undefined]] : [],
  ),
  ...WRAPPER_SIGNATURES,
  ...Object.values(COMMON_AUDIO_SIGNATURES),
];

/** Like {@link identify}, but only for files that wrap their content, so that it cannot be read by scanning. */
export function identifyContainer(
  head: Uint8Array,
): { description: string; family: Family | undefined } | undefined {
  const bytes = byteString(head);
  const match = wrapperSignatures().find(([signature]) => signature.test(bytes));
  return match && { description: match[1], family: match[2] };
}

/** What a file is, by its first bytes, in words that follow "it is". */
export function identify(head: Uint8Array): string | undefined {
  const bytes = byteString(head);
  const isUtf16 = /^(\xff\xfe|\xfe\xff)(.\0.\0|\0.\0.)/s.test(bytes);
  const text = (isUtf16 ? bytes.slice(2).replaceAll('\0', '') : bytes).replace(/^(\xef\xbb\xbf)?\s*/, '');
  const match =
    [...wrapperSignatures(), ...OTHER_SIGNATURES].find(([signature]) => signature.test(bytes)) ??
    TEXT_SIGNATURES.find(([signature]) => signature.test(text));
  return match?.[1];
}
