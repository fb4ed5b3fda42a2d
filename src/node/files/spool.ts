import { closeSync, openSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { ByteStream } from '../../core/byte-stream.js';
import type { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { limitError, type Limits, MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { builtin } from '../builtin.js';
import { writeAll } from './descriptors.js';
import { freeBytesAt, uniqueName } from './disk-path.js';
import { FileStream } from './file-stream.js';

/** An archive may be this much larger than its output, for its headers. */
const HEADER_ALLOWANCE = 64 * MIB;
/** The rest of the free space is left to others. */
const SHARE_OF_DISK = 0.9;
const STEP_BYTES = MIB;
/** Other spools may be filling the same disk. */
const LOOK_AGAIN_BYTES = 16 * MIB;

/** How long a source may be that is read to its end whatever it holds. */
export const mostSourceBytes = (limits: Limits): number => 2 * limits.maxOutputBytes + HEADER_ALLOWANCE;

/** Copies the rest of a stream to a temporary file. That has no name, so nothing is left however the process ends. */
export function* spool(cursor: ByteCursor, { limits }: Settings, format: string): Task<ByteStream> {
  const folder = builtin<typeof import('node:os')>('node:os').tmpdir();
  const path = join(folder, `arsd-spool-${uniqueName()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  try {
    unlinkSync(path);
    let [room, lookedAt] = [SHARE_OF_DISK * freeBytesAt(folder), 0];
    while (yield* cursor.fill(1)) {
      const piece = cursor.take(STEP_BYTES);
      const { position } = cursor;
      const place = { format, offset: position };
      if (position > mostSourceBytes(limits))
        throw limitError(limits, 'maxOutputBytes', `the ${format} archive`, place);
      if (position > room) {
        const problem = `the ${format} must be copied to ${quoted(folder)}, which has no space left for it`;
        throw new DecodeError(
          'LIMIT',
          `${problem}; set TMPDIR to a larger disk, or save the ${format} first`,
          place,
        );
      }
      writeAll(descriptor, piece);
      if (position - lookedAt >= LOOK_AGAIN_BYTES)
        [room, lookedAt] = [Math.min(room, SHARE_OF_DISK * (position + freeBytesAt(folder))), position];
      yield;
    }
    return new FileStream(descriptor);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
