import { closeSync, openSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { ByteStream } from '../core/byte-stream.js';
import type { ByteCursor } from '../core/cursor.js';
import { limitError, MIB } from '../core/limits.js';
import type { Settings } from '../core/options.js';
import type { Task } from '../core/task.js';
import { builtin } from './builtin.js';
import { writeAll } from './descriptors.js';
import { uniqueName } from './disk-path.js';
import { FileStream } from './file-stream.js';

/** An archive may be this much larger than its output, for its headers. */
const HEADER_ALLOWANCE = 64 * MIB;

/** Copies the rest of a stream to a temporary file. That has no name, so nothing is left however the process ends. */
export function* spool(cursor: ByteCursor, { limits }: Settings): Task<ByteStream> {
  const folder = builtin<typeof import('node:os')>('node:os').tmpdir();
  const path = join(folder, `arsd-spool-${uniqueName()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  try {
    unlinkSync(path);
    while (yield* cursor.fill(1)) {
      writeAll(descriptor, cursor.take(Infinity));
      if (cursor.position > 2 * limits.maxOutputBytes + HEADER_ALLOWANCE) {
        throw limitError(limits, 'maxOutputBytes', 'the zip archive', {
          format: 'zip',
          offset: cursor.position,
        });
      }
    }
    return new FileStream(descriptor);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
