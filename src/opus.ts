import { opusChoice } from './audio/codecs/opus/engine.js';
import { loadLibopus } from './audio/codecs/opus/libopus.js';

/** Lets `decodeAudio` and the calls beside it decode Opus, with libopus. Tags and lengths need no such call. */
export function useOpus(): void {
  opusChoice.load = loadLibopus;
}
