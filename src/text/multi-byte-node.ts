// Node's decoders are ICU's, which lack most of Korean and Big5's Hong Kong extension, and swap control characters.
import { createMultibyteDecoder } from '@exodus/bytes/multi-byte.js';

export function multiByteReader(encoding: string): (data: Uint8Array) => string {
  return createMultibyteDecoder(encoding, true);
}
