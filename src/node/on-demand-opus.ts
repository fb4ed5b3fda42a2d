import type { OpusLoader } from '../audio/codecs/opus/engine.js';

/** Under Node, libopus is loaded when Opus is first met. */
export const loadOpus: OpusLoader = async (setup) =>
  (await import('../audio/codecs/opus/libopus.js')).loadLibopus(setup);
