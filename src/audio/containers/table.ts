import { byteString } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { identify } from '../../core/identify.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { openFlac } from './flac/flac-demuxer.js';
import { holdsFrames } from './flac/framing.js';
import { openMatroska } from './matroska/matroska-demuxer.js';
import { parseHeader } from '../codecs/mpeg/header.js';
import { openMpeg } from './mpeg/mp3-source.js';
import { openOgg } from './ogg/ogg-demuxer.js';
import { openPackets } from '../packets/packet-source.js';
import { openPcm } from './riff/open-pcm.js';
import type { PcmSource, SourceContext, SourceOpener } from '../source.js';
import { nameUnsupported } from './unsupported.js';

export interface AudioFormat {
  /** For finding audio in a folder or an archive. They play no part in detection. */
  readonly suffixes: readonly string[];
  /** Of the first bytes after any tags, a character for each. */
  readonly signature: RegExp;
  readonly open: SourceOpener;
}

/** It has no signature, and may start with junk, so it is what remains. */
export const MPEG_AUDIO: AudioFormat = {
  suffixes: ['mp3', 'mp2', 'mp1', 'mpa', 'mpga'],
  signature: /^/,
  open: openMpeg,
};
const FLAC: AudioFormat = {
  suffixes: ['flac'],
  signature: /^fLaC/,
  open: (context) => openPackets('flac', context, openFlac),
};
const OGG: AudioFormat = {
  suffixes: ['ogg', 'oga', 'opus'],
  signature: /^OggS/,
  open: (context) => openPackets('ogg', context, openOgg),
};

/* eslint-disable no-control-regex -- signatures are binary */
const SIGNED_FORMATS: readonly AudioFormat[] = [
  FLAC,
  { suffixes: ['wav', 'wave', 'rf64', 'bwf'], signature: /^(RIF[FX]|RF64|BW64).{4}WAVE/s, open: openPcm },
  { suffixes: ['aif', 'aiff', 'aifc'], signature: /^FORM.{4}AIF[FC]/s, open: openPcm },
  OGG,
  {
    suffixes: ['webm', 'weba', 'mka'],
    signature: /^\x1a\x45\xdf\xa3/,
    open: (context) => openPackets('matroska', context, openMatroska),
  },
];

export const AUDIO_FORMATS: readonly AudioFormat[] = [MPEG_AUDIO, ...SIGNED_FORMATS];

const SIGNATURE_BYTES = 12;
const MAX_SNIFFED_BYTES = 128 * KIB;
const MPEG_CHAIN = 4;

export function* formatBySignature(cursor: ByteCursor): Task<AudioFormat | undefined> {
  const head = byteString(yield* cursor.peek(SIGNATURE_BYTES));
  return SIGNED_FORMATS.find(({ signature }) => signature.test(head));
}

function holdsMpegFrames(bytes: Uint8Array): boolean {
  for (let start = 0; start < bytes.length; start++) {
    let count = 0;
    for (
      let at = start, header;
      bytes[at] === 0xff && (header = parseHeader(bytes, at)) && header.unpaddedLength > 0;
      count++
    )
      at += header.unpaddedLength + header.paddingBytes;
    if (count >= MPEG_CHAIN) return true;
  }
  return false;
}

export function* detectAudioFormat({ cursor }: Pick<SourceContext, 'cursor'>): Task<AudioFormat> {
  const signed = yield* formatBySignature(cursor);
  if (signed || parseHeader(cursor.bytes, cursor.at)) return signed ?? MPEG_AUDIO;
  // FLAC too can start anywhere. A live stream is waited for no longer than it takes to tell.
  for (let size = 2 * KIB; size <= MAX_SNIFFED_BYTES; size *= 2) {
    const head = yield* cursor.peek(size);
    if (holdsMpegFrames(head) || (head[0] !== 0xff && identify(head.subarray(0, KIB)))) break;
    if (holdsFrames(head)) return FLAC;
    if (byteString(head).includes('OggS\0')) return OGG;
    if (head.length < size) break;
  }
  return MPEG_AUDIO;
}

export function* openAnyFormat(context: SourceContext): Task<PcmSource> {
  const expected = 'audio that arsd reads';
  const place = { format: 'audio', offset: context.cursor.position };
  const name = yield* nameUnsupported(context.cursor);
  if (name) throw new DecodeError('UNSUPPORTED', `not ${expected}: it is ${name}`, place);
  return yield* (yield* detectAudioFormat(context)).open({ ...context, expected });
}
