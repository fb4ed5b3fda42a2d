// The codecs of `table.ts`, with their decoders.
import type { Codec, CodecTable } from './types.js';

export const DECODERS: CodecTable = /* @__PURE__ */ new Map<string, Codec>([]);
