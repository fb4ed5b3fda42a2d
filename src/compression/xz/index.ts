import type { DecodeOptions } from '../../core/options.js';
import { PushCodec } from '../push-codec.js';
import { decodeXz } from './xz.js';

/** Decodes .xz, every block and stream. */
export class XzDecoder extends PushCodec {
  constructor(options: DecodeOptions = {}) {
    super('xz', decodeXz, options);
  }
}
