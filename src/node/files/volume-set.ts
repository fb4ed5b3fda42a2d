// Which files are the parts of one archive that was cut up. The rules are the same on a disk and on a server.
import { Archive } from '../../archive/archive.js';
import { looksLikeArchive, openLayer } from '../../archive/detection.js';
import { detectCompression } from '../../archive/formats/detect-compression.js';
import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { byteString, copyOf, hasText, isAllZero } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError, isDamage } from '../../core/errors.js';
import { HttpError } from '../../core/http-error.js';
import { identify } from '../../core/identify.js';
import { KIB, MIB } from '../../core/limits.js';
import { resolveSettings } from '../../core/options.js';
import { isFirstPart, nextCounters, type PartName } from '../../core/part-names.js';
import { runSync, type Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';

export interface Part {
  readonly name: string;
  readonly size: number | undefined;
  readonly canSeek: boolean;
  open(): ByteStream;
}

/** A folder, on a disk or on a server. */
export interface PartFolder {
  find(name: string): Task<Part | undefined>;
  /** How many names past a missing one are tried, to tell a gap from the end. */
  readonly lookAhead: number;
}

/** A file that is named as a part, and its first `HEAD_BYTES`. */
export interface GivenPart {
  readonly part: Part;
  readonly name: PartName;
  readonly head: Uint8Array;
}

export interface PartSet {
  /** Empty if the file is no first part of an archive, or the next one does not belong with it. */
  readonly parts: readonly Part[];
  /** Nothing says how many parts there are, so any may have a successor. */
  readonly endDoubt: string | undefined;
}

/** What is known of the file beforehand. With `joined`, a first part is not tested for being whole by itself. */
export type Expectation = 'anything' | 'archive' | 'joined';

export const HEAD_BYTES = KIB;
/** What the test of a first part may decode. */
const TRIAL = { bytes: 64 * MIB, ratio: 20, windowBytes: 128 * MIB };
const NO_SET: PartSet = { parts: [], endDoubt: undefined };

export function missingPart(code: 'TRUNCATED' | 'UNSUPPORTED', ...names: string[]): DecodeError {
  const message = `the archive is split, and its part ${eitherOf(names)} is missing`;
  return new DecodeError(code, message, { format: 'unknown', offset: 0 });
}

const eitherOf = (names: string[]): string => names.map((name) => quoted(name)).join(' or ');
const startsArchive = (head: Uint8Array): boolean =>
  runSync(looksLikeArchive(new ByteCursor(new MemoryStream(head))));
export const isTar = (head: Uint8Array): boolean => hasText(head, 257, 'ustar');

function* readHead(part: Part, position = 0): Task<Uint8Array> {
  const cursor = new ByteCursor(part.open());
  try {
    yield* cursor.skip(position);
    return copyOf(yield* cursor.peek(HEAD_BYTES));
  } finally {
    void cursor.stream.close();
  }
}

/** Whether the file, read by itself, comes to a proper end. `undefined` if that cannot be told. */
function* isWhole(part: Part): Task<boolean | undefined> {
  const cursor = new ByteCursor(part.open());
  const options = { limits: { maxWindowBytes: TRIAL.windowBytes } };
  let reader: Archive | ByteStream = cursor.stream;
  try {
    const format = yield* detectCompression(cursor);
    if (format) {
      let room = TRIAL.bytes + TRIAL.ratio * (part.size ?? 0);
      reader = openLayer(format, cursor, resolveSettings(options));
      for (let chunk; (chunk = yield* reader.read()); yield) if ((room -= chunk.length) < 0) return undefined;
    } else {
      reader = new Archive(withEndDoubt(part.open(), 'it may have a next part'), options);
      while (yield* reader.nextEntry());
    }
    return true;
  } catch (error) {
    if (!(error instanceof DecodeError || error instanceof HttpError)) throw error;
    return isDamage(error) ? false : undefined;
  } finally {
    void reader.close();
    void cursor.stream.close();
  }
}

const withEndDoubt = (stream: ByteStream, endDoubt: string): ByteStream =>
  Object.assign(stream, { facts: { ...stream.facts, endDoubt } });

/** Logs, backups and songs are numbered too, and each of those is whole. */
function* belongTogether({ part, name, head }: GivenPart, later: Part, expected: Expectation): Task<boolean> {
  const laterHead = yield* readHead(later);
  // A server may give one file for every name.
  if (later.size === part.size && byteString(laterHead) === byteString(head)) return false;
  // Only a tar may be cut where a header starts.
  if (startsArchive(laterHead))
    return (
      isTar(head) &&
      isTar(laterHead) &&
      !isAllZero(yield* readHead(part, Math.max((part.size ?? 0) - HEAD_BYTES, 0)))
    );
  // The padding after the end of a tar may be a part of its own.
  if (expected === 'joined' || isAllZero(laterHead)) return true;
  // The test reads the first part twice, so a large one is spared it if its name or its size speaks for a set.
  if (part.size! > MIB && (name.isDeclared || part.size === later.size)) return true;
  return !((yield* isWhole(part)) ?? !name.isDeclared);
}

/** Walks the names of a set. */
class PartWalk {
  constructor(
    private readonly folder: PartFolder,
    private readonly prefix: string,
    /** Those that the next part may have. */
    private counters: readonly string[],
  ) {}

  get names(): string[] {
    return this.counters.map((counter) => this.prefix + counter);
  }

  /** Moves on, whether or not the part is there. */
  *next(): Task<Part | undefined> {
    for (const counter of this.counters) {
      const part = yield* this.folder.find(this.prefix + counter);
      if (!part) continue;
      this.counters = nextCounters(counter);
      return part;
    }
    this.counters = this.counters.flatMap(nextCounters);
    return undefined;
  }
}

function* followFirstPart(given: GivenPart, folder: PartFolder, expected: Expectation): Task<PartSet> {
  const walk = new PartWalk(folder, given.name.prefix, nextCounters(given.name.counter));
  const parts = [given.part];
  let { names } = walk;
  const doubt = (state: string): string => `its next part, ${eitherOf(names) || 'if it has one'}, ${state}`;
  try {
    for (let part; (part = yield* walk.next()); names = walk.names) {
      if (parts.length === 1 && !(yield* belongTogether(given, part, expected)))
        return { parts: [], endDoubt: doubt('was not read, as it seems to be a file of its own') };
      parts.push(part);
    }
    // Parts have one size, all but the last.
    const mayGoOn = parts[0].size === parts.at(-1)!.size;
    for (let count = 0; mayGoOn && count < folder.lookAhead; count++) {
      const later = yield* walk.next();
      if (later && (yield* belongTogether(given, later, expected))) throw missingPart('TRUNCATED', ...names);
      if (later) break;
    }
    return { parts, endDoubt: doubt('is missing') };
  } catch (error) {
    // What a server says of other names is no reason to refuse a whole file.
    if (!(error instanceof HttpError) || parts.length > 1) throw error;
    if (given.name.isDeclared && (yield* isWhole(given.part)) === false) throw error;
    return { parts: [], endDoubt: doubt(`was not read: ${error.problem}`) };
  }
}

/** For a file that is no first part of an archive. */
function* judgeLaterPart(
  { part, name, head }: GivenPart,
  folder: PartFolder,
  expected: Expectation,
): Task<PartSet> {
  const { prefix, counter, firstCounters } = name;
  const has = function* (counters: readonly string[]): Task<boolean> {
    return (yield* new PartWalk(folder, prefix, counters).next()) !== undefined;
  };
  const earlier = firstCounters.filter((first) => first < counter);
  if (earlier.length === 0) return NO_SET;
  const hasFirst = yield* has(earlier);
  if (startsArchive(head)) {
    // A tar may have been cut where a header starts.
    if (hasFirst) return { parts: [], endDoubt: `it is a later part of ${quoted(prefix + earlier[0])}` };
    const endDoubt = `its first part, ${quoted(prefix + earlier[0])}, is missing`;
    return name.isDeclared && (yield* has(nextCounters(counter))) ? { parts: [], endDoubt } : NO_SET;
  }
  const seemsPart = isFirstPart(name)
    ? expected === 'archive' && !identify(head) && (yield* has(nextCounters(counter)))
    : name.namesArchive || (expected === 'archive' && (name.isDeclared || !identify(head)));
  if (!hasFirst && seemsPart && !(yield* isWhole(part))) throw missingPart('TRUNCATED', prefix + earlier[0]);
  return NO_SET;
}

/** Throws if a part is known to be missing. */
export function* findParts(given: GivenPart, folder: PartFolder, expected: Expectation): Task<PartSet> {
  // split counts from 00, and any later part of a plain tar may start with a header.
  const mayBeSecond = given.name.counter === '01' && isTar(given.head);
  if (isFirstPart(given.name) && startsArchive(given.head) && !mayBeSecond)
    return yield* followFirstPart(given, folder, expected);
  try {
    return expected === 'joined' ? NO_SET : yield* judgeLaterPart(given, folder, expected);
  } catch (error) {
    if (error instanceof HttpError) return { parts: [], endDoubt: 'it is named as one of several parts' };
    throw error;
  }
}
