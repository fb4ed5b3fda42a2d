import { audioKindOf, SIGNATURE_BYTES } from '../../core/audio-kinds.js';
import { byteString } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { identify, identifyContainer } from '../../core/identify.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { parseFrameHeader } from '../codecs/flac/frame-header.js';
import { HEADER_BYTES, parseHeader } from '../codecs/mpeg/header.js';
import type { AudioOptions } from '../options.js';
import type { PcmSource, SourceContext, SourceOpener } from '../source.js';
import { PROOF, startsStreamAt } from './adts/sync.js';
import { holdsAdtsFrames, nameUnreadStream } from './chains.js';
import { holdsFrames } from './flac/framing.js';
import { headerlessOpener } from './headerless/headerless.js';
import { holdsBlocks } from './matroska/later-piece.js';
import { openMpeg } from './mpeg/mp3-source.js';
import { CONTAINERS } from './table.js';
import { nameUnsupported } from './unsupported.js';

const MAX_SNIFFED_BYTES = 128 * KIB;
/** For input that starts as something else does. */
const MAX_DOUBTED_BYTES = 8 * KIB;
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

/** Without waiting for more than a live stream needs to start. */
function* startsWithMpegFrames(cursor: ByteCursor): Task<boolean> {
  const header = parseHeader(cursor.bytes, cursor.at);
  if (!header?.unpaddedLength) return false;
  const length = header.unpaddedLength + header.paddingBytes;
  return parseHeader(yield* cursor.peek(length + HEADER_BYTES), length)?.streamKey === header.streamKey;
}

function* startsWithAdtsFrames(cursor: ByteCursor): Task<boolean> {
  // A frame of FLAC may start as one of ADTS does, but its header has a CRC.
  const isFlac = parseFrameHeader(cursor.bytes, cursor.at, undefined);
  return !isFlac && (yield* startsStreamAt(cursor, 0, PROOF.atStart));
}

function containerHeldIn(head: Uint8Array): SourceOpener | undefined {
  if (holdsBlocks(head)) return CONTAINERS.matroska;
  if (holdsFrames(head)) return CONTAINERS.flac;
  return byteString(head).includes('OggS\0') ? CONTAINERS.ogg : undefined;
}

/**
 * `undefined` for what may be bare MPEG audio, which has no signature and may start with junk. `refuse` is called with
 * the name of a stream that has no signature either, and that arsd does not decode.
 */
export function* detectContainer(
  cursor: ByteCursor,
  refuse?: (name: string) => never,
): Task<SourceOpener | undefined> {
  const signed = yield* containerBySignature(cursor);
  // The signature of ADTS is too short to count by itself.
  if (signed && (signed !== CONTAINERS.adts || (yield* startsWithAdtsFrames(cursor)))) return signed;
  if (yield* startsWithMpegFrames(cursor)) return undefined;
  // FLAC and ADTS too can start anywhere. A live stream is waited for no longer than it takes to tell.
  for (let size = 2 * KIB; size <= MAX_SNIFFED_BYTES; size *= 2) {
    const head = yield* cursor.peek(size);
    if (holdsMpegFrames(head)) {
      // The reader of MPEG audio would refuse what starts as ADTS does.
      if (signed) cursor.at++;
      return undefined;
    }
    if (!signed && identifyContainer(head.subarray(0, KIB))) break;
    // The middle of a frame may look like the start of an MPEG frame, or of a text.
    const seemsOther = parseHeader(head, 0) ?? (head[0] !== 0xff && identify(head.subarray(0, KIB)));
    const held = seemsOther ? undefined : containerHeldIn(head);
    if (held || holdsAdtsFrames(head)) return held ?? CONTAINERS.adts;
    const name = refuse && nameUnreadStream(head);
    if (name) refuse(name);
    if (head.length < size || (seemsOther && size >= MAX_DOUBTED_BYTES)) break;
  }
  return signed;
}

function* openAnyFormat(context: SourceContext): Task<PcmSource> {
  const expected = 'audio that arsd reads';
  const place = { format: 'audio', offset: context.cursor.position };
  const refuse = (name: string): never => {
    throw new DecodeError('UNSUPPORTED', `not ${expected}: it is ${name}`, place);
  };
  const name = yield* nameUnsupported(context.cursor);
  if (name) refuse(name);
  return yield* ((yield* detectContainer(context.cursor, refuse)) ?? openMpeg)({ ...context, expected });
}

export function openerFor(options: AudioOptions): SourceOpener {
  // The options themselves are checked later.
  return options?.pcmInput === undefined ? openAnyFormat : headerlessOpener(options.pcmInput);
}
