// The first halves of the codecs, for calls that need no samples. Nothing that this file imports has a kernel.
import type { Codec, CodecTable } from './types.js';

export const CODECS: CodecTable = /* @__PURE__ */ new Map<string, Codec>([]);
