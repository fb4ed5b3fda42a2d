// Decoding one folder: its coders, each reading from those before it, held to their sizes and CRCs.
import { bulkCrc32 } from '../../../compression/bulk-crc32.js';
import { DecodedStream, type Decoding, SCAN_STEP } from '../../../compression/decoding.js';
import type { ByteStream } from '../../../core/byte-stream.js';
import { ByteCursor } from '../../../core/cursor.js';
import { DecodeError, isDamage } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Settings } from '../../../core/options.js';
import type { Task } from '../../../core/task.js';
import { wrongPassword } from '../../ciphers/keyring.js';
import type { Ciphers } from '../../ciphers/types.js';
import type { CursorPool } from '../cursor-pool.js';
import { methodOf } from './methods.js';
import { type Coder, isEncrypted, type PackedStream, packedStreamsOf, type Span } from './streams-info.js';

/** A packed stream, as a source of its own. */
export class PackedSource implements ByteStream {
  readonly facts: { size: number };
  private cursor: ByteCursor | undefined;

  constructor(
    private readonly pool: CursorPool,
    private readonly packed: PackedStream,
  ) {
    this.facts = { size: packed.size };
    this.cursor = pool.take(packed.position, packed.position + packed.size);
  }

  *read(): Task<Uint8Array | null> {
    const cursor = this.cursor!;
    const left = this.packed.position + this.packed.size - cursor.position;
    return left > 0 && (yield* cursor.fill(1)) ? cursor.take(Math.min(left, SCAN_STEP)) : null;
  }

  readonly seek = (position: number): void => this.cursor!.seek(this.packed.position + position);

  close(): void {
    if (this.cursor) this.pool.giveBack(this.cursor);
    this.cursor = undefined;
  }
}

/** The next `size` bytes of a cursor, and their CRC. */
export function* checkedSpan(input: FormatInput, { size, crc }: Span): Decoding {
  const { cursor } = input;
  let found = 0;
  for (let left = size; left > 0;) {
    if (cursor.available === 0 && !(yield* cursor.fill(1)))
      throw input.corrupt('a stream is shorter than its header says');
    const piece = cursor.take(Math.min(left, SCAN_STEP));
    if (crc !== undefined) found = bulkCrc32(piece, found);
    left -= piece.length;
    yield piece;
  }
  if (found !== (crc ?? 0)) throw input.corrupt('the CRC-32 checksum does not match');
}

function* decodeStep(
  step: Coder | PackedStream,
  sources: Map<PackedStream, ByteCursor>,
  archive: FormatInput,
  ciphers: Ciphers | undefined,
): Decoding {
  const inputOn = (cursor: ByteCursor): FormatInput => new FormatInput('7z', cursor, archive.settings);
  if (!('method' in step)) return yield* checkedSpan(inputOn(sources.get(step)!), step);
  const inputs = step.inputs.map((input) =>
    inputOn(new ByteCursor(new DecodedStream(decodeStep(input, sources, archive, ciphers)))),
  );
  const output = inputOn(
    new ByteCursor(new DecodedStream(methodOf(step, archive)(inputs, step, ciphers) as Decoding)),
  );
  try {
    yield* checkedSpan(output, step);
    if (yield* output.cursor.fill(1)) throw archive.corrupt('a stream is longer than its header says');
    // This brings the checks of the steps before.
    for (const { cursor } of inputs) yield* cursor.skip(Infinity);
  } finally {
    for (const { cursor } of [output, ...inputs]) void cursor.stream.close();
  }
}

/** There is a source for each packed stream, in order. */
export function decodeFolder(
  coder: Coder,
  sources: ByteCursor[],
  settings: Settings,
  ciphers: Ciphers | undefined,
): Decoding {
  const byStream = new Map(packedStreamsOf(coder).map((stream, i) => [stream, sources[i]]));
  return decodeStep(coder, byStream, new FormatInput('7z', sources[0], settings), ciphers);
}

/** The header has said that all the data is there, and nothing in it tells a wrong password from damage. */
export function explainFault(error: unknown, coder: Coder, archive: FormatInput): unknown {
  if (!isDamage(error)) return error;
  const damage =
    error.code === 'TRUNCATED' && error.format !== 'unknown'
      ? archive.corrupt('its compressed data ends too early')
      : error;
  if (!isEncrypted(coder)) return damage;
  // What another format's decoder says of noise would mislead.
  return wrongPassword(
    archive.place,
    damage.format === '7z' ? damage : archive.corrupt('it does not decode'),
  );
}

/** Where a folder stops decoding. Decoding it again for each later file would take quadratic time. */
export interface Fault {
  offset: number;
  error: DecodeError;
}

/** A new error each time, since each is given its entry's name. */
export function copyOfFault({ error }: Fault): DecodeError {
  return new DecodeError(error.code, error.message, { ...error, entry: undefined });
}

/** A folder's whole output, read from the archive. */
export function* readFolder(
  coder: Coder,
  pool: CursorPool,
  archive: FormatInput,
  ciphers: Ciphers | undefined,
): Decoding {
  const sources = packedStreamsOf(coder).map((stream) => new PackedSource(pool, stream));
  try {
    yield* decodeFolder(
      coder,
      sources.map((source) => new ByteCursor(source)),
      archive.settings,
      ciphers,
    );
  } catch (error) {
    throw explainFault(error, coder, archive);
  } finally {
    for (const source of sources) source.close();
  }
}
