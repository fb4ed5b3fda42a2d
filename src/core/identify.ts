import { COMMON_AUDIO_KINDS } from './audio-kinds.js';
import { byteString } from './bytes.js';

/** The kinds of file that some reader treats apart from the rest. */
type Family = 'zip' | 'program';

type Signature = readonly [RegExp, description: string, family?: Family];

/* eslint-disable no-control-regex -- signatures are binary */
const WRAPPER_SIGNATURES: readonly Signature[] = [
  [/^\x1f\x8b\x08/, 'gzip data'],
  [/^\xfd7zXZ\0/, 'xz data'],
  [/^LZIP[\0\x01]/, 'lzip data'],
  [/^\x28\xb5\x2f\xfd/, 'zstd data'],
  [/^BZh[1-9]/, 'bzip2 data'],
  [/^\x04\x22\x4d\x18/, 'LZ4 data'],
  [/^\x1f\x9d/, 'Unix compress (.Z) data'],
  [/^.{257}ustar/s, 'a tar archive'],
  [/^PK(\x03\x04|\x05\x06|\x07\x08)/, 'a zip archive', 'zip'],
  [/^7z\xbc\xaf\x27\x1c/, 'a 7z archive'],
  [/^Rar!\x1a\x07/, 'a RAR archive'],
  [/^!<arch>\n/, 'an ar archive or Debian package'],
  [/^\xed\xab\xee\xdb/, 'an RPM package'],
  [/^(07070[127]|\xc7\x71)/, 'a cpio archive'],
  [/^MSCF\0/, 'a Cabinet archive'],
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

/** Like {@link identify}, but only for files that wrap their content, so that it cannot be read by scanning. */
export function identifyContainer(
  head: Uint8Array,
): { description: string; family?: Family | undefined } | undefined {
  const bytes = byteString(head);
  const match = WRAPPER_SIGNATURES.find(([signature]) => signature.test(bytes));
  return match
    ? { description: match[1], family: match[2] }
    : COMMON_AUDIO_KINDS.find(({ signature }) => signature.test(bytes));
}

/** What a file is, by its first bytes, in words that follow "it is". */
export function identify(head: Uint8Array): string | undefined {
  const bytes = byteString(head);
  const isUtf16 = /^(\xff\xfe|\xfe\xff)(.\0.\0|\0.\0.)/s.test(bytes);
  const text = (isUtf16 ? bytes.slice(2).replaceAll('\0', '') : bytes).replace(/^(\xef\xbb\xbf)?\s*/, '');
  const match =
    OTHER_SIGNATURES.find(([signature]) => signature.test(bytes)) ??
    TEXT_SIGNATURES.find(([signature]) => signature.test(text));
  return identifyContainer(head)?.description ?? match?.[1];
}
