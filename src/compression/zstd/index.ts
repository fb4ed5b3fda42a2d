import type { DecodeOptions } from '../../core/options.js';
import { PushCodec } from '../push-codec.js';
import { decodeZstd } from './zstd.js';

/** Decodes zstd, every frame. */
export class ZstdDecoder extends PushCodec {
  constructor(options: DecodeOptions = {}) {
    super('zstd', decodeZstd, options);
  }
}
