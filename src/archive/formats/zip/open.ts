import { byteString, hasText, isAllZero } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { identifyContainer } from '../../../core/identify.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { ArchiveReader, ReaderContext } from '../../entries/entry.js';
import { splitError, warnOfPrefix } from './describe.js';
import { DirectoryReader } from './directory-reader.js';
import { findDirectory } from './directory.js';
import { MemberUnlocker } from './encryption.js';
import { ZipNames } from './names.js';
import { SIGNATURE, SIGNATURE_BYTES, WRAP } from './records.js';
import { StreamReader } from './stream-reader.js';

/** How much of a stream may be a self-extractor or a script before the archive. */
const MAX_STREAM_PREFIX = MIB;
const STARTS: readonly string[] = [
  SIGNATURE.local,
  SIGNATURE.end,
  SIGNATURE.end64,
  SIGNATURE.descriptor,
  SIGNATURE.unsplit,
];
const IDENTIFYING_BYTES = 512;

export function* startsLikeZip(cursor: ByteCursor): Task<boolean> {
  return STARTS.includes(byteString(yield* cursor.peek(SIGNATURE_BYTES)));
}

/** Another archive may hold a zip as it is, and must not pass for that zip. */
function* isOtherContainer(cursor: ByteCursor): Task<boolean> {
  const head = yield* cursor.peek(IDENTIFYING_BYTES);
  const kind = identifyContainer(head);
  // Disc images start with zeros, and so does a tar that has lost its first header.
  return kind === undefined ? isAllZero(head) : kind.family !== 'zip' && kind.family !== 'program';
}

/** How far ahead the first header of a zip lies in a stream, or -1. */
export function* findZipStart(cursor: ByteCursor): Task<number> {
  const head = byteString(yield* cursor.peek(SIGNATURE_BYTES));
  if (STARTS.includes(head))
    return head === SIGNATURE.descriptor || head === SIGNATURE.unsplit ? SIGNATURE_BYTES : 0;
  if (yield* isOtherContainer(cursor)) return -1;
  return byteString(yield* cursor.peek(MAX_STREAM_PREFIX)).indexOf(SIGNATURE.local);
}

/** `undefined`, with the cursor where it was, if the input is no zip. */
export function* openZip(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  const { settings, options, keyring } = context;
  const input = new FormatInput('zip', cursor, settings);
  const names = new ZipNames(options.encoding ?? options.zipEncoding);
  const unlocker = new MemberUnlocker(input, keyring);
  const head = (yield* cursor.peek(SIGNATURE_BYTES)).slice();
  const { seek } = cursor.stream;
  const { size } = cursor.facts;
  const canSeek = seek !== undefined && size !== undefined;
  if (canSeek) {
    if (yield* isOtherContainer(cursor)) return undefined;
    const directory = yield* findDirectory(input, size);
    // In a file that is cut short, that would be the directory of a zip stored inside it.
    const isInner =
      hasText(head, 0, SIGNATURE.local) && directory !== undefined && directory.shift % WRAP > 0;
    if (directory && !isInner)
      return yield* new DirectoryReader(input, directory, names, unlocker, context).open();
    cursor.seek(0);
    if (!(yield* startsLikeZip(cursor))) return undefined;
  }
  const maySpan = hasText(head, 0, SIGNATURE.descriptor);
  if (maySpan && canSeek && !cursor.facts.volumes) throw splitError(input);
  const start = yield* findZipStart(cursor);
  if (start < 0) return undefined;
  warnOfPrefix(input, start);
  cursor.at += start;
  if (canSeek)
    settings.warn(
      'INCOMPLETE',
      'the zip archive has no central directory, so modes and symlinks are not known',
    );
  // Without a directory this ends in an error, but the members before the damage can still be had.
  return new StreamReader(input, names, unlocker, context.budget, { lacksDirectory: canSeek, maySpan });
}
