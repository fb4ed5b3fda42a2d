// A Debian package, as in deb(5): an ar archive of a version, a tar that describes the package, and a tar of its files.
import { ignoreTrailingBytes } from '../../../compression/decoding.js';
import { byteString } from '../../../core/bytes.js';
import { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import type { ArchiveReader, ReaderContext } from '../../entries/entry.js';
import { AR_MAGIC, HEADER_BYTES, HEADER_END, type Member, Members } from '../ar/members.js';
import { detectCompression } from '../detect-compression.js';
import { looksLikeTar } from '../tar/detect.js';
import { TarReader } from '../tar/tar-reader.js';

const FIRST_NAME = /^debian-binary[/ ] {2}$/;
const NAME_BYTES = 16;
const VERSION_BYTES = 16;
const CONTROL = /^control\.tar(\.|$)/;
const DATA = /^data\.tar(\.|$)/;
/** Such a member is meant to be ignored by those who do not know it. */
const OPTIONAL = /^_/;
const CUT_HEADER = /^[ -~]+$/;

export function* startsLikeDeb(cursor: ByteCursor): Task<boolean> {
  const head = byteString(yield* cursor.peek(AR_MAGIC.length + NAME_BYTES));
  return head.startsWith(AR_MAGIC) && FIRST_NAME.test(head.slice(AR_MAGIC.length));
}

/** The members around the files. */
class Package {
  private readonly members: Members;

  constructor(
    private readonly input: FormatInput,
    private readonly context: ReaderContext,
  ) {
    this.members = new Members(input);
  }

  /** Reads up to the tar of the files. */
  *openData(): Task<ByteCursor> {
    const { input, members } = this;
    yield* members.start();
    yield* this.checkVersion((yield* members.next())!);
    for (let member; (member = yield* members.next()); yield) {
      const name = byteString(member.name);
      if (DATA.test(name)) return yield* this.openTar(member);
      if (CONTROL.test(name)) yield* this.verifyControl(member);
      else if (!OPTIONAL.test(name))
        throw input.error('UNSUPPORTED', `the Debian package has an unknown member, ${quoted(name)}`);
    }
    throw input.truncated('the members before its files');
  }

  /** Signatures may follow the files. Some writers do not pad the last member. */
  *finish(): Task<void> {
    const { input, members } = this;
    for (; yield* members.leave(); yield) {
      const head = byteString(yield* input.cursor.peek(HEADER_BYTES));
      const isHeader = head.length < HEADER_BYTES ? CUT_HEADER.test(head) : head.endsWith(HEADER_END);
      if (!isHeader) return yield* ignoreTrailingBytes(input);
      yield* members.next();
    }
  }

  private *checkVersion({ body }: Member): Task<void> {
    const major = /^(\d+)\.\d/.exec(byteString(yield* new ByteCursor(body).peek(VERSION_BYTES)))?.[1];
    if (major === undefined) throw this.input.corrupt('its version is invalid');
    if (major !== '2')
      throw this.input.error('UNSUPPORTED', `version ${major} of the deb format is not supported`);
  }

  private *openTar({ name, body }: Member): Task<ByteCursor> {
    const stored = new ByteCursor(body);
    const format = yield* detectCompression(stored);
    const content = format ? this.context.decompress(format, stored) : stored;
    if (yield* looksLikeTar(content)) return content;
    throw this.input.corrupt(`${quoted(byteString(name))} holds no tar archive`);
  }

  /** Nothing in it is wanted, but its checksums tell of damage too. */
  private *verifyControl(member: Member): Task<void> {
    const content = yield* this.openTar(member);
    const { maxOutputBytes, maxMetadataBytes } = this.input.settings.limits;
    for (; yield* content.fill(1); yield) {
      content.take(content.available);
      if (content.position > maxOutputBytes + maxMetadataBytes)
        throw this.input.overLimit('maxOutputBytes', "the package's control archive");
    }
  }
}

class DebReader extends TarReader {
  override readonly format = 'deb';

  constructor(
    data: ByteCursor,
    { settings, options }: ReaderContext,
    private readonly outer: Package,
  ) {
    super(data, settings, options, true);
  }

  override *finish(): Task<void> {
    yield* super.finish();
    // The member's size has proven the end.
    this.lacksEndMarker = false;
    yield* this.outer.finish();
  }
}

export function* openDeb(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  if (!(yield* startsLikeDeb(cursor))) return undefined;
  const outer = new Package(new FormatInput('deb', cursor, context.settings), context);
  return new DebReader(yield* outer.openData(), context, outer);
}
