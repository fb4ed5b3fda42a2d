import type { DecodeOptions } from '../../core/options.js';
import { PushCodec } from '../push-codec.js';
import { decodeBzip2 } from './bzip2.js';

/** Decodes bzip2, every stream. */
export class Bzip2Decoder extends PushCodec {
  constructor(options: DecodeOptions = {}) {
    super('bzip2', decodeBzip2, options);
  }
}
