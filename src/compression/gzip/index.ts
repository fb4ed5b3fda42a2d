import type { DecodeOptions } from '../../core/options.js';
import { type DelegateDecompressor, delegateDecompressor } from '../delegates.js';
import { PushCodec } from '../push-codec.js';
import { decodeGzip } from './gzip.js';

/** Decodes gzip, every member, or a zlib stream. */
export class GzipDecoder extends PushCodec {
  constructor(options: DecodeOptions = {}) {
    super('gzip', decodeGzip, options);
  }
}

/** Decompresses gzip, every member, or a zlib stream. */
export const decompressGzip: DelegateDecompressor = /* @__PURE__ */ delegateDecompressor('gzip', decodeGzip);
