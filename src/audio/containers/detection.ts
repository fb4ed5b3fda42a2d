import { audioKindOf, SIGNATURE_BYTES } from '../../core/audio-kinds.js';
import { byteString } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { identify } from '../../core/identify.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { parseHeader } from '../codecs/mpeg/header.js';
import type { AudioOptions } from '../options.js';
import type { PcmSource, SourceContext, SourceOpener } from '../source.js';
import { holdsFrames } from './flac/framing.js';
import { headerlessOpener } from './headerless/headerless.js';
import { holdsBlocks } from './matroska/later-piece.js';
import { openMpeg } from './mpeg/mp3-source.js';
import { CONTAINERS } from './table.js';
import { nameUnsupported } from './unsupported.js';

const MAX_SNIFFED_BYTES = 128 * KIB;
const MPEG_CHAIN = 4;

export function* containerBySignature(cursor: ByteCursor): Task<SourceOpener | undefined> {
  const kind = audioKindOf(byteString(yield* cursor.peek(SIGNATURE_BYTES)));
  return kind && CONTAINERS[kind.id];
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

/** `undefined` for what may be bare MPEG audio, which has no signature and may start with junk. */
export function* detectContainer(cursor: ByteCursor): Task<SourceOpener | undefined> {
  const signed = yield* containerBySignature(cursor);
  if (signed || parseHeader(cursor.bytes, cursor.at)) return signed;
  // FLAC too can start anywhere. A live stream is waited for no longer than it takes to tell.
  for (let size = 2 * KIB; size <= MAX_SNIFFED_BYTES; size *= 2) {
    const head = yield* cursor.peek(size);
    if (holdsMpegFrames(head) || (head[0] !== 0xff && identify(head.subarray(0, KIB)))) break;
    if (holdsBlocks(head)) return CONTAINERS.matroska;
    if (holdsFrames(head)) return CONTAINERS.flac;
    if (byteString(head).includes('OggS\0')) return CONTAINERS.ogg;
    if (head.length < size) break;
  }
  return undefined;
}

function* openAnyFormat(context: SourceContext): Task<PcmSource> {
  const expected = 'audio that arsd reads';
  const place = { format: 'audio', offset: context.cursor.position };
  const name = yield* nameUnsupported(context.cursor);
  if (name) throw new DecodeError('UNSUPPORTED', `not ${expected}: it is ${name}`, place);
  return yield* ((yield* detectContainer(context.cursor)) ?? openMpeg)({ ...context, expected });
}

export function openerFor(options: AudioOptions): SourceOpener {
  // The options themselves are checked later.
  return options?.pcmInput === undefined ? openAnyFormat : headerlessOpener(options.pcmInput);
}
