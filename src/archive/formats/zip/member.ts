// Decoding one member's data, by any method, and holding it to its CRC and size.
import { bulkCrc32 } from '../../../compression/bulk-crc32.js';
import { DecodedStream, type Decoder, type Decoding } from '../../../compression/decoding.js';
import { withInflateEngine } from '../../../compression/deflate/engine.js';
import { formatNamed } from '../../../compression/table.js';
import { type ByteStream, MemoryStream } from '../../../core/byte-stream.js';
import { hasText, NO_BYTES } from '../../../core/bytes.js';
import { ByteCursor } from '../../../core/cursor.js';
import { DecodeError, isDamage } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Settings } from '../../../core/options.js';
import type { Task } from '../../../core/task.js';
import { wrongPassword } from '../../ciphers/keyring.js';
import { markProven } from '../../ciphers/password-bytes.js';
import type { Ciphers } from '../../ciphers/types.js';
import type { PackedBody } from '../../entries/entry.js';
import { type Candidate, type Encryption, readCandidates } from './encryption.js';
import { decodeLzmaMember } from './lzma-member.js';
import { headerLength, LOCAL, type MemberHeader, SIGNATURE, WRAP } from './records.js';

export interface Expectation {
  method: number;
  /** `NaN` until a data descriptor has given it. */
  size: number;
  mayWrap: boolean;
  crc: number;
  encryption?: Encryption | undefined;
}

/** Its position is that of its local header. */
export interface PackedMember extends PackedBody, Expectation {
  /** Where the next thing in the archive starts. */
  limit: number;
  compressedSize: number;
}

const STORED = 0;
const DEFLATE = 8;
const DEFLATE_64 = 9;
const LZMA = 14;
/** Methods whose data is a whole file of that format. 20 is zstd's older number. */
const WRAPPED_FORMATS = { 12: 'bzip2', 20: 'zstd', 93: 'zstd', 95: 'xz' } as const;
const UNSUPPORTED_NAMES: Readonly<Record<number, string | undefined>> = {
  1: 'Shrink',
  6: 'Implode',
  96: 'JPEG',
  97: 'WavPack',
  98: 'PPMd',
};
/** Noise never decompresses to this much. */
const ENOUGH_TO_TELL = 256 * KIB;
/** A wrong key may give fewer bytes right by chance. */
const ENOUGH_TO_PROVE = 4;
const TRIAL_BYTES = MIB;
const MAX_PIECE_BYTES = 512 * KIB;
/** An empty deflate stream takes two bytes, and five more each time that it was flushed. */
const EMPTY_DEFLATE_BYTES = 32;

/** Deflate gives at most 258 bytes for two bits, and takes at most nine bits for a byte. */
const DEFLATE_RATIO = { most: 1032, least: 0.85 };

/** The least size that a member can have. It `mayWrap` if its data could hold 4 GiB more, which 32 bits would not show. */
export function sizeRangeOf(
  { method, size, isZip64 }: MemberHeader,
  compressedSize: number,
): { size: number; mayWrap: boolean } {
  if (isZip64 || (method !== STORED && method !== DEFLATE)) return { size, mayWrap: false };
  const { least, most } = method === STORED ? { least: 1, most: 1 } : DEFLATE_RATIO;
  if (compressedSize >= WRAP)
    size += Math.max(Math.ceil((least * compressedSize - size - KIB) / WRAP), 0) * WRAP;
  return { size, mayWrap: size + WRAP <= most * compressedSize };
}

/** The next `length` bytes of the input. */
export class BoundedStream implements ByteStream {
  constructor(
    private readonly input: FormatInput,
    private length: number,
  ) {}

  *read(): Task<Uint8Array | null> {
    const { cursor } = this.input;
    if (this.length === 0) return null;
    if (cursor.available === 0 && !(yield* cursor.fill(1))) throw this.input.truncated('a member');
    const piece = cursor.take(Math.min(this.length, MAX_PIECE_BYTES));
    this.length -= piece.length;
    return piece;
  }

  close(): void {}
}

/** Reads a member's local header, and gives the position of its data. */
export function* findData(input: FormatInput, packed: PackedMember): Task<number> {
  input.cursor.seek(packed.position);
  const header = yield* input.read(LOCAL.bytes, 'a local header');
  if (!hasText(header, 0, SIGNATURE.local))
    throw input.corrupt('a local header is not where the central directory says');
  const dataStart = packed.position + headerLength(header, 0);
  if (dataStart + packed.compressedSize > packed.limit) throw input.corrupt('members overlap');
  return dataStart;
}

/** For input that can seek. */
export function* openPackedMember(
  cursor: ByteCursor,
  settings: Settings,
  body: PackedBody,
  ciphers: Ciphers | undefined,
): Task<ByteStream> {
  const [input, packed] = [new FormatInput('zip', cursor, settings), body as PackedMember];
  const dataStart = yield* findData(input, packed);
  const dataFrom = (offset: number): ByteStream => {
    cursor.seek(dataStart + offset);
    return new BoundedStream(input, packed.compressedSize - offset);
  };
  return openMember(input, dataFrom(0), packed, ciphers, dataFrom);
}

/** `dataFrom` reads the data again from an offset, where the input can seek. */
export function openMember(
  input: FormatInput,
  data: ByteStream,
  expected: Expectation,
  ciphers: Ciphers | undefined,
  dataFrom?: (offset: number) => ByteStream,
): ByteStream {
  return new DecodedStream(
    expected.encryption
      ? decodeEncrypted(input, data, expected, ciphers, dataFrom)
      : decodeMember(input, data, expected),
  );
}

function inputOn(data: ByteStream, { cursor, settings }: FormatInput): FormatInput {
  return new FormatInput('zip', new ByteCursor(data, cursor.position), settings);
}

function* decodeEncrypted(
  archive: FormatInput,
  data: ByteStream,
  expected: Expectation,
  ciphers: Ciphers | undefined,
  dataFrom: ((offset: number) => ByteStream) | undefined,
): Decoding {
  const encryption = expected.encryption!;
  let input = inputOn(data, archive);
  const dataStart = input.cursor.position;
  const candidates = yield* readCandidates(input, encryption, ciphers);
  let [chosen] = candidates;
  if (candidates.length > 1) {
    const headerBytes = input.cursor.position - dataStart;
    // Only the checksum at its end tells stored data from noise.
    if (dataFrom && methodOf(expected) === STORED) {
      chosen = yield* choose(candidates, () => dataFrom(headerBytes), true, expected, archive.settings);
      input = inputOn(dataFrom(headerBytes), archive);
    } else {
      const start = yield* input.cursor.peek(TRIAL_BYTES);
      const isAll = start.length < TRIAL_BYTES;
      // Running out must not look like the end of the data, where the checksums are.
      const sample = (): ByteStream =>
        new BoundedStream(inputOn(new MemoryStream(start), archive), isAll ? start.length : Infinity);
      chosen = yield* choose(candidates, sample, isAll, expected, archive.settings);
    }
  }
  try {
    yield* decodeMember(archive, chosen.decrypt(input), expected);
  } catch (error) {
    // One wrong password in 256 gets this far.
    throw encryption.kind === 'traditional' && error instanceof DecodeError && error.code === 'CORRUPT'
      ? wrongPassword(archive.place, error)
      : error;
  }
  if (expected.size >= ENOUGH_TO_PROVE || encryption.kind === 'aes')
    markProven(encryption.passwords, chosen.form);
}

/** The first under which the sample decodes. Unless that `isAll` of the data, it may run out. */
function* choose(
  candidates: Candidate[],
  openSample: () => ByteStream,
  isAll: boolean,
  expected: Expectation,
  settings: Settings,
): Task<Candidate> {
  const quiet = new FormatInput('zip', new ByteCursor(new MemoryStream(NO_BYTES)), {
    ...settings,
    warn() {},
  });
  const enough = methodOf(expected) === STORED ? Infinity : ENOUGH_TO_TELL;
  for (const candidate of candidates.slice(0, -1)) {
    let size = 0;
    try {
      for (const step of decodeMember(quiet, candidate.decrypt(inputOn(openSample(), quiet)), expected)) {
        if (!(step instanceof Uint8Array)) yield step;
        else if ((size += step.length) > enough) break;
      }
      return candidate;
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      if (!isAll && error.code === 'TRUNCATED') return candidate;
    }
  }
  return candidates.at(-1)!;
}

/** AES takes the method's place in the header. */
function methodOf({ method, encryption }: Expectation): number {
  return encryption?.kind === 'aes' ? encryption.method : method;
}

function* decodeMember(archive: FormatInput, data: ByteStream, expected: Expectation): Decoding {
  const input = inputOn(data, archive);
  const method = methodOf(expected);
  const hasCrc = expected.encryption?.kind !== 'aes' || expected.encryption.hasCrc;
  const isDeflate = method === DEFLATE || method === DEFLATE_64;
  let decoding: Decoding<number | void> | undefined;
  let size = 0;
  let crc = 0;
  try {
    if (method === STORED && !(expected.size > 0)) yield* skipEmptyDeflateStream(input, expected);
    // Some writers store an empty file as no data at all, whatever the method.
    decoding = (yield* input.cursor.fill(1))
      ? decodeByMethod(input, method, () => expected.size)
      : copyStored(input.cursor);
    for (let step = decoding.next(); ; step = decoding.next()) {
      if (step.done) {
        crc = step.value ?? crc;
        break;
      }
      if (step.value instanceof Uint8Array) {
        size += step.value.length;
        if (size > expected.size && !expected.mayWrap)
          throw input.corrupt('a member is longer than its header says');
        if (!isDeflate) crc = bulkCrc32(step.value, crc);
      }
      yield step.value;
    }
  } catch (error) {
    // The member's data ran out, not the archive.
    const isShort =
      error instanceof DecodeError && error.code === 'TRUNCATED' && (yield* archive.cursor.fill(1));
    throw isShort ? input.corrupt("a member's compressed data ends too early") : error;
  } finally {
    decoding?.return(undefined);
  }
  // This brings the data descriptor, if there is one.
  yield* input.cursor.skip(Infinity);
  if (expected.mayWrap ? (size - expected.size) % WRAP !== 0 : size !== expected.size)
    throw input.corrupt("a member's size does not match its header");
  if (hasCrc && crc !== expected.crc) throw input.corrupt('the CRC-32 checksum does not match');
}

/** When .NET updates a zip, it relabels an empty deflated member as stored, and leaves its data as it is. */
function* skipEmptyDeflateStream({ cursor, settings }: FormatInput, expected: Expectation): Task<void> {
  // Reaching the end of the data brings the descriptor, and with it the size.
  const data = yield* cursor.peek(EMPTY_DEFLATE_BYTES);
  if (expected.size !== 0 || data.length === 0) return;
  const trial = new ByteCursor(new MemoryStream(data));
  const output = new DecodedStream(
    inflate(new FormatInput('zip', trial, settings), false) as Decoding<never>,
  );
  try {
    if (!(yield* output.read())) cursor.at += trial.position;
  } catch (error) {
    // Then it is data that the header denies, which the caller reports.
    if (!isDamage(error)) throw error;
  } finally {
    output.close();
  }
}

/** Gives the CRC, if the decoder computes it. */
function decodeByMethod(input: FormatInput, method: number, size: () => number): Decoding<number | void> {
  if (method === STORED) return copyStored(input.cursor);
  if (method === DEFLATE || method === DEFLATE_64) return inflate(input, method === DEFLATE_64);
  if (method === LZMA) return decodeLzmaMember(input, size);
  const format = (WRAPPED_FORMATS as Record<number, 'bzip2' | 'zstd' | 'xz' | undefined>)[method];
  const decode: Decoder | undefined = format && formatNamed(format).decode;
  if (decode) return decode(input.cursor, input.settings) as Decoding;
  const name = UNSUPPORTED_NAMES[method];
  throw input.error('UNSUPPORTED', `zip method ${method}${name ? ` (${name})` : ''} is not supported`);
}

function* copyStored(cursor: ByteCursor): Decoding {
  while (yield* cursor.fill(1)) yield cursor.take(MAX_PIECE_BYTES);
}

function* inflate(input: FormatInput, isDeflate64: boolean): Decoding<number> {
  return (yield* withInflateEngine(input, (_, engine) => engine.inflate('crc32', isDeflate64))).checksum;
}
