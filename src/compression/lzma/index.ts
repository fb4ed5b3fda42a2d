import type { DecodeOptions } from '../../core/options.js';
import { type DelegateDecompressor, delegateDecompressor } from '../delegates.js';
import { PushCodec } from '../push-codec.js';
import { decodeLzmaFamily } from './family.js';
import { decodeLzip } from './lzip.js';
import { decodeLzmaAlone } from './lzma-alone.js';

/** Decodes .lzma. */
export class LzmaDecoder extends PushCodec {
  constructor(options: DecodeOptions = {}) {
    super('lzma', decodeLzmaAlone, options);
  }
}

/** Decodes lzip, every member. */
export class LzipDecoder extends PushCodec {
  constructor(options: DecodeOptions = {}) {
    super('lzip', decodeLzip, options);
  }
}

/** Decompresses .xz, every block and stream, or .lzma or lzip. */
export const decompressLzma: DelegateDecompressor = /* @__PURE__ */ delegateDecompressor(
  'xz',
  decodeLzmaFamily,
);
