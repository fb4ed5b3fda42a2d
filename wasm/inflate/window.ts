// History and new output lie in one buffer, so that a match never wraps around.
import { MATCH_SLACK } from '../lz/match';
import { MAX_MATCH } from './block-codes';

export const HISTORY: usize = 32 * 1024;
const OUTPUT_PER_CALL: usize = 256 * 1024;
/** A step that starts below the limit writes at most two literals and a match. */
const OVERSHOOT: usize = 2 + MAX_MATCH + MATCH_SLACK;

/** The first byte of the stream, or of the history that is left of it. */
export const WINDOW_START = memory.data(<i32>(HISTORY + OUTPUT_PER_CALL + OVERSHOOT), 64);
export const WINDOW_LIMIT = WINDOW_START + HISTORY + OUTPUT_PER_CALL;

export class Window {
  static end: usize = WINDOW_START;
  /** Deflate64 reaches back twice as far. */
  static history: usize = HISTORY;

  @inline static makeRoom(): void {
    if (Window.end < WINDOW_LIMIT) return;
    memory.copy(WINDOW_START, Window.end - Window.history, Window.history);
    Window.end = WINDOW_START + Window.history;
  }
}
