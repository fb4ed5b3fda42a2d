import type { Decoding } from '../../compression/decoding.js';
import { type CompressionFormat, formatNamed } from '../../compression/formats.js';
import type { BlockHeader } from '../../compression/xz/block-header.js';
import { decodeLoneBlock } from '../../compression/xz/block.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import type { JobKind } from '../threads/protocol.js';

/** A whole stream, or one block of an xz stream. */
export type DecodeArgs =
  { format: CompressionFormat } | { header: BlockHeader; checkId: number; position: number };

function decode(args: DecodeArgs, input: ByteStream, settings: Settings): Decoding {
  if ('format' in args) return formatNamed(args.format).decode(new ByteCursor(input), settings);
  return decodeLoneBlock(new ByteCursor(input, args.position), settings, args.header, args.checkId);
}

export const DECODE_JOB: JobKind<DecodeArgs, void> = { name: 'decode', open: () => decode };
