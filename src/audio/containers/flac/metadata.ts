import { readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { hasSync } from '../../codecs/flac/frame-header.js';
import {
  addBlock,
  admitsBlock,
  BLOCK_HEADER_BYTES,
  IS_LAST,
  MAGIC,
  parseStreamInfo,
  STREAM_INFO,
} from '../../codecs/flac/metadata.js';
import type { TagStore } from '../../tags/tag-store.js';

/** From the magic to the first frame. Gives the body of STREAMINFO. */
export function* readMetadata(input: FormatInput, tags: TagStore | undefined): Task<Uint8Array> {
  const { cursor } = input;
  cursor.at += MAGIC.length;
  let info: Uint8Array | undefined;
  // Some taggers forget to mark the last block.
  for (let isLast = false; !isLast && !hasSync(yield* cursor.peek(2), 0); yield) {
    const { position } = cursor;
    const header = yield* input.read(BLOCK_HEADER_BYTES, 'its metadata');
    const [firstByte, size] = [header[0], readBigEndian(header, 1, 3)];
    isLast = firstByte >= IS_LAST;
    if (!info && (firstByte & ~IS_LAST) === STREAM_INFO)
      info = new Uint8Array(yield* input.read(size, 'its metadata'));
    else if (info && admitsBlock(firstByte, size, position, tags))
      addBlock(
        firstByte,
        yield* input.read(size, 'its metadata'),
        position,
        parseStreamInfo(info, input),
        tags,
      );
    else yield* input.skip(size, 'its metadata');
  }
  if (!info) throw input.corrupt('it has no STREAMINFO block');
  return info;
}
