import type { ByteStream } from '../../core/byte-stream.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { openPackedFolder } from './7z/7z-reader.js';
import type { Ciphers } from '../ciphers/types.js';
import type { PackedBody } from '../entries/entry.js';
import { openPackedMember } from './zip/member.js';

const OPENERS = { zip: openPackedMember, '7z': openPackedFolder };

/** Decodes a body by itself, on any thread, from a cursor on the whole archive. */
export function openPacked(
  cursor: ByteCursor,
  settings: Settings,
  packed: PackedBody,
  ciphers: Ciphers,
): Task<ByteStream> {
  return OPENERS[packed.container](cursor, settings, packed, ciphers);
}
