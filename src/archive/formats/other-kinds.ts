// Files that are no archive of ours, but may hold one as it is: a zip in a disc image, or in an MP3's tag.
// Reading that one would lose all else. Only archives need these signatures, so the core's small bundles lack them.
import { audioKindOf } from '../../core/audio-kinds.js';
import { byteString, hasText } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { identifyContainer } from '../../core/identify.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';

/** Enough for two frames of audio. */
const HEAD_BYTES = 8 * KIB;

/* eslint-disable no-control-regex -- signatures are binary */
const SIGNATURES: readonly (readonly [RegExp, description: string])[] = [
  [/^xar!\0/, 'a xar archive or macOS package'],
  [/^(MSWIM|WLPWM)\0\0\0/, 'a WIM image'],
  [/^(hsqs|sqsh)/, 'a SquashFS image'],
  [/^(QFI\xfb|KDMV|vhdxfile|conectix)/, "a virtual machine's disk image"],
  [/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, 'an MSI package or old Office document'],
  [/^..-l[hz][\dds]-/s, 'an LHA archive'],
  [/^.{7}\*\*ACE\*\*/s, 'an ACE archive'],
  [/^\x89LZO\0/, 'lzop data'],
  [/^WARC\/\d/, 'a WARC archive'],
  [/^SQLite format 3\0/, 'an SQLite database'],
  [/^ID3[\x02-\x04]/, 'MP3 or other audio with an ID3 tag'],
  [/^APETAGEX/, 'audio with an APE tag'],
  // A sync word is so short that only a second one tells it from chance.
  [/^\0*(\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff])[\0-\xef].{20,5800}?\1/s, 'MP3 or other MPEG audio'],
  [/^\x0b\x77.{60,4100}?\x0b\x77/s, 'AC-3 audio'],
  [/^RIFF.{4}RMP3/s, 'a WAV file'],
];

/** What comes before is left to the system: zeros, or a boot loader (ECMA-119, 6.2.1). */
const VOLUME_DESCRIPTOR_AT = 32 * KIB;
/** A type, an identifier and a version: a boot record, a primary descriptor, and the first of a disc with only UDF. */
const VOLUME_DESCRIPTORS = ['\0CD001\x01', '\x01CD001\x01', '\0BEA01\x01'];

export function* isDiscImage(cursor: ByteCursor): Task<boolean> {
  const head = yield* cursor.peek(VOLUME_DESCRIPTOR_AT + VOLUME_DESCRIPTORS[0].length);
  return VOLUME_DESCRIPTORS.some((start) => hasText(head, VOLUME_DESCRIPTOR_AT, start));
}

/** In words that follow "it is". A program, a script or a picture is none of these: an archive may be joined to it. */
export function* identifyOtherKind(cursor: ByteCursor): Task<string | undefined> {
  const head = yield* cursor.peek(HEAD_BYTES);
  const known = identifyContainer(head);
  if (known && known.family === undefined) return known.description;
  const text = byteString(head);
  const description =
    SIGNATURES.find(([signature]) => signature.test(text))?.[1] ?? audioKindOf(text)?.description;
  return description ?? ((yield* isDiscImage(cursor)) ? 'an ISO disc image' : undefined);
}
