/** The elementary stream descriptor of MPEG-4 Systems, in which MP4 and CAF name a codec and hold its configuration. */

const ES_TAG = 3;
const DECODER_CONFIG_TAG = 4;
const DECODER_SPECIFIC_TAG = 5;

const DEPENDS_ON_STREAM = 0x80;
const HAS_URL = 0x40;
const HAS_CLOCK_STREAM = 0x20;

/** The object type, the stream type, the size of a buffer and two bitrates. */
const DECODER_CONFIG_BYTES = 13;

export interface EsDescriptor {
  /** Names the codec: 0x40 is MPEG-4 audio, 0x66 to 0x68 are MPEG-2 AAC, 0x69 and 0x6b are MPEG audio. */
  objectType: number;
  /** For AAC, the AudioSpecificConfig. It is a view of the given bytes. */
  config: Uint8Array | undefined;
}

/** The body of the descriptor at `at`, if it has that tag. A length is up to four bytes of seven bits. */
function bodyAt(bytes: Uint8Array, at: number, tag: number): { start: number; length: number } | undefined {
  if (bytes[at] !== tag) return undefined;
  let start = at + 1;
  let length = 0;
  while (start < bytes.length) {
    const byte = bytes[start++];
    length = length * 128 + (byte & 0x7f);
    if (byte < 0x80 || start === at + 5) return { start, length };
  }
  return undefined;
}

/** Where the descriptors inside an ES descriptor begin: behind its number, its flags and what these announce. */
function skipEsFields(bytes: Uint8Array, start: number): number {
  const flags = bytes[start + 2] ?? 0;
  let at = start + 3;
  if (flags & DEPENDS_ON_STREAM) at += 2;
  if (flags & HAS_URL) at += 1 + (bytes[at] ?? 0);
  return flags & HAS_CLOCK_STREAM ? at + 2 : at;
}

/**
 * Takes the bytes from the descriptor's tag on. Writers get the lengths of the outer descriptors wrong, so only that
 * of the configuration is used, as far as there are bytes.
 */
export function parseEsDescriptor(bytes: Uint8Array): EsDescriptor | undefined {
  const stream = bodyAt(bytes, 0, ES_TAG);
  const decoder = bodyAt(bytes, stream ? skipEsFields(bytes, stream.start) : 0, DECODER_CONFIG_TAG);
  if (!decoder || decoder.start >= bytes.length) return undefined;
  const specific = bodyAt(bytes, decoder.start + DECODER_CONFIG_BYTES, DECODER_SPECIFIC_TAG);
  const config = specific && bytes.subarray(specific.start, specific.start + specific.length);
  return { objectType: bytes[decoder.start], config: config?.length ? config : undefined };
}
