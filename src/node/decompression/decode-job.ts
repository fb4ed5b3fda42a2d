import { decodeFolder } from '../../archive/7z/folder.js';
import type { Coder } from '../../archive/7z/streams-info.js';
import { type BlockSpan, decodeLoneBzip2Block } from '../../compression/bzip2/bzip2.js';
import type { Decoding } from '../../compression/decoding.js';
import { type CompressionFormat, formatNamed } from '../../compression/formats.js';
import type { BlockHeader } from '../../compression/xz/block-header.js';
import { decodeLoneBlock } from '../../compression/xz/block.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import { NODE_CIPHERS } from '../ciphers.js';
import type { JobKind } from '../threads/protocol.js';

/** A whole stream, a folder of a 7z, or one block of an xz or a bzip2 stream. */
export type DecodeArgs =
  | { format: CompressionFormat }
  | { folder: Coder }
  | { span: BlockSpan }
  | { header: BlockHeader; checkId: number; position: number };

function decode(args: DecodeArgs, input: ByteStream, settings: Settings): Decoding {
  if ('format' in args) return formatNamed(args.format).decode(new ByteCursor(input), settings);
  if ('folder' in args) return decodeFolder(args.folder, [new ByteCursor(input)], settings, NODE_CIPHERS);
  if ('span' in args) return decodeLoneBzip2Block(input, settings, args.span);
  return decodeLoneBlock(new ByteCursor(input, args.position), settings, args.header, args.checkId);
}

export const DECODE_JOB: JobKind<DecodeArgs, void> = { name: 'decode', open: () => decode };
