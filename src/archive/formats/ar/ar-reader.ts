import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { TextReader } from '../../../text/encodings.js';
import { NameDecoder } from '../../../text/name-decoder.js';
import type { ArchiveReader, BodyPiece, EntryRecord, ReaderContext } from '../../entries/entry.js';
import { PERMISSION_BITS, usualMode } from '../file-attributes.js';
import { nameFields } from '../stored-name.js';
import type { StoredPart } from '../stored-part.js';
import { Members, startsLikeAr } from './members.js';

class ArReader implements ArchiveReader {
  readonly format = 'ar';
  readonly lacksEndMarker = true;
  private body!: StoredPart;

  constructor(
    private readonly cursor: ByteCursor,
    private readonly members: Members,
    private readonly decodeName: TextReader,
  ) {}

  get offset(): number {
    return this.cursor.position;
  }

  *nextEntry(): Task<EntryRecord | null> {
    const member = yield* this.members.next();
    if (!member) return null;
    const { name, size, mtimeSeconds, uid, gid } = member;
    const mode = member.mode & PERMISSION_BITS;
    this.body = member.body;
    return {
      ...nameFields(name, this.decodeName),
      type: 'file',
      size,
      dataSize: size,
      mode: mode || usualMode(false, 0),
      lacksMode: mode === 0,
      mtimeSeconds: mtimeSeconds || 0,
      linkTarget: '',
      uid: uid >= 0 ? uid : -1,
      gid: gid >= 0 ? gid : -1,
      ownerName: '',
      groupName: '',
    };
  }

  readBody(): Task<BodyPiece | null> {
    return this.body.read();
  }

  takeWholeBody(): Uint8Array | undefined {
    return this.body.takeWhole();
  }

  *finish(): Task<void> {}
}

export function* openAr(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  if (!(yield* startsLikeAr(cursor))) return undefined;
  const members = new Members(new FormatInput('ar', cursor, context.settings));
  yield* members.start();
  return new ArReader(cursor, members, new NameDecoder(context.options.encoding).read);
}
