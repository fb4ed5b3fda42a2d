// The common ar format, as in ar(5), with the long names of System V and GNU, and those of BSD.
import { beforeNul, byteString, hasText, NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { StoredPart } from '../stored-part.js';

export const AR_MAGIC = '!<arch>\n';
const THIN_MAGIC = '!<thin>\n';
export const HEADER_BYTES = 60;
export const HEADER_END = '`\n';

type Field = readonly [start: number, end: number];
const NAME: Field = [0, 16];
const MTIME: Field = [16, 28];
const UID: Field = [28, 34];
const GID: Field = [34, 40];
const MODE: Field = [40, 48];
const SIZE: Field = [48, 58];

const NAME_TABLE = '//';
const NAME_IN_TABLE = /^\/(\d+)$/;
const NAME_IN_BODY = /^#1\/(\d+)$/;
const LIKE_A_REFERENCE = /^(#1)?\/./s;
/** GNU ends a name in the table with a slash and a newline, and Microsoft with a zero byte. */
const [NEWLINE, SLASH] = [0x0a, 0x2f];
/** The size of the numbers in a System V symbol table, by its name. */
const SYMBOL_NUMBER_BYTES = new Map([['/', 4], ['/SYM64/', 8]]); // prettier-ignore
const SYMBOL_TABLE = /^(\/|\/SYM64\/|\/<\w+>\/|__\.SYMDEF(_64)?( SORTED)?\/?)$/;
const LONGEST_TABLE_NAME = 32;

export interface Member {
  name: Uint8Array;
  size: number;
  /** These four are `NaN` where the field is blank, as Microsoft's tools leave some. */
  mtimeSeconds: number;
  uid: number;
  gid: number;
  mode: number;
  body: StoredPart;
}

export function* startsLikeAr(cursor: ByteCursor): Task<boolean> {
  return [AR_MAGIC, THIN_MAGIC].includes(byteString(yield* cursor.peek(AR_MAGIC.length)));
}

const withoutSlash = (name: Uint8Array): Uint8Array => (name.at(-1) === SLASH ? name.subarray(0, -1) : name);

/** Goes through the members that stand for files. */
export class Members {
  private body: StoredPart | undefined;
  private isPadded = false;
  private longNames = NO_BYTES;
  /** Where the symbol table says that a member starts. Nothing else shows a cut between two members. */
  private promisedPosition = 0;

  constructor(private readonly input: FormatInput) {}

  *start(): Task<void> {
    if (!hasText(yield* this.input.read(AR_MAGIC.length, 'its signature'), 0, THIN_MAGIC)) return;
    const message = 'this is a thin ar archive, which has the paths of its members but not their contents';
    throw this.input.error('UNSUPPORTED', message);
  }

  /** Skips what is left of a member. False if the input ends where its byte of padding should be. */
  *leave(): Task<boolean> {
    const { body, isPadded } = this;
    [this.body, this.isPadded] = [undefined, false];
    if (body) yield* body.skipRest();
    return !isPadded || (yield* this.input.cursor.skip(1));
  }

  *next(): Task<Member | null> {
    const { input } = this;
    for (; ; yield) {
      if (!(yield* this.leave())) throw input.truncated("a member's padding");
      if (!(yield* input.cursor.fill(1))) {
        if (input.cursor.position > this.promisedPosition) return null;
        throw input.truncated('the members that its symbol table lists');
      }
      const member = yield* this.readMember();
      if (member) return member;
    }
  }

  /** `undefined` for a table. */
  private *readMember(): Task<Member | undefined> {
    const { input } = this;
    const isFirst = input.cursor.position === AR_MAGIC.length;
    const header = (yield* input.read(HEADER_BYTES, 'a header')).slice();
    const text = byteString(header);
    const numberAt = (field: Field, radix = 10): number => parseInt(text.slice(...field), radix);
    if (!text.endsWith(HEADER_END)) throw input.corrupt("a member's header is damaged");
    if (!/^ *\d+ *$/.test(text.slice(...SIZE))) throw input.corrupt('a header has an invalid size');
    let size = numberAt(SIZE);
    this.isPadded = size % 2 === 1;

    const field = text.slice(...NAME).replace(/ +$/, '');
    if (field === NAME_TABLE) return void (this.longNames = yield* this.readNameTable(size));
    let name = withoutSlash(beforeNul(header.subarray(0, field.length)));
    const inTable = NAME_IN_TABLE.exec(field);
    const inBody = NAME_IN_BODY.exec(field);
    if (inTable) name = this.longNameAt(Number(inTable[1]));
    if (inBody) {
      const length = Number(inBody[1]);
      if (length > size) throw input.corrupt('a name is longer than its member');
      if (length > input.settings.limits.maxMetadataBytes)
        throw input.overLimit('maxMetadataBytes', `a name of ${length} bytes`);
      name = beforeNul(yield* input.read(length, 'a name')).slice();
      size -= length;
    }
    if (name.length > input.settings.limits.maxPathBytes)
      throw input.overLimit('maxPathBytes', `a name of ${name.length} bytes`);
    if (SYMBOL_TABLE.test(inBody ? byteString(name.subarray(0, LONGEST_TABLE_NAME)) : field))
      return void (yield* this.passSymbols(size, isFirst ? SYMBOL_NUMBER_BYTES.get(field) : undefined));
    if (name.length === 0 || (!inTable && !inBody && LIKE_A_REFERENCE.test(field)))
      throw input.corrupt('a member has no valid name');
    const body = (this.body = new StoredPart(input, size, () => quoted(new TextDecoder().decode(name))));
    const [mtimeSeconds, uid, gid] = [MTIME, UID, GID].map((each) => numberAt(each));
    return { name, size, mtimeSeconds, uid, gid, mode: numberAt(MODE, 8), body };
  }

  private *readNameTable(size: number): Task<Uint8Array> {
    const { input } = this;
    if (size > input.settings.limits.maxMetadataBytes)
      throw input.overLimit('maxMetadataBytes', `a table of names of ${size} bytes`);
    return (yield* input.read(size, 'the table of names')).slice();
  }

  private longNameAt(start: number): Uint8Array {
    const rest = this.longNames.subarray(start);
    const end = rest.findIndex((byte) => byte === NEWLINE || byte === 0);
    if (end < 0) throw this.input.corrupt('a long name is not in the table of names');
    return withoutSlash(rest.subarray(0, end));
  }

  /** System V's table has a count, and then the position of each symbol's member, in the members' order. */
  private *passSymbols(size: number, numberBytes: number | undefined): Task<void> {
    const { input } = this;
    const part = 'the symbol table';
    const end = input.cursor.position + size;
    if (numberBytes && size >= numberBytes) {
      const count = readBigEndian(yield* input.read(numberBytes, part), 0, numberBytes);
      if (count > 0 && (count + 1) * numberBytes <= size) {
        yield* input.skip((count - 1) * numberBytes, part);
        this.promisedPosition = readBigEndian(yield* input.read(numberBytes, part), 0, numberBytes);
      }
    }
    yield* input.skip(end - input.cursor.position, part);
  }
}
