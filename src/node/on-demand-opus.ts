import type { OpusLoader } from '../audio/opus/engine.js';

/** Under Node, libopus is loaded when Opus is first met. */
export const loadOpus: OpusLoader = async (setup) =>
  (await import('../audio/opus/libopus.js')).loadLibopus(setup);
