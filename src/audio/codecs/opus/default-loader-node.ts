import type { OpusLoader } from './engine.js';

/** Under Node, libopus is loaded when Opus is first met. */
export const defaultLoader: OpusLoader | undefined = async (setup) =>
  (await import('./libopus.js')).loadLibopus(setup);
