import { setFallbackEngine } from './compression/deflate/engine.js';
import { PakoEngine } from './compression/deflate/pako-engine.js';

/**
 * Lets gzip, zlib and deflate be decoded by pako where WebAssembly is missing or forbidden, as under
 * `node --jitless` or a strict Content Security Policy. Where the kernel can run, it is still used.
 */
export function usePako(): void {
  setFallbackEngine((input) => new PakoEngine(input));
}
