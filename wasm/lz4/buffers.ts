import { MATCH_SLACK } from '../lz/match';

/** Literals are copied as matches are, so reading may pass the end by MATCH_SLACK. */
export const INPUT_CAPACITY: usize = 1 << 16;
export const INPUT = memory.data(<i32>(INPUT_CAPACITY + MATCH_SLACK), 16);

/** An offset has 16 bits. */
const HISTORY: usize = 1 << 16;
/** The history and the output after it. It is small enough to stay in a processor's cache, whatever a block's size. */
const WINDOW_BYTES: usize = HISTORY + (1 << 18);
export const WINDOW = memory.data(<i32>(WINDOW_BYTES + MATCH_SLACK), 16);
export const WINDOW_END = WINDOW + WINDOW_BYTES;

export class Input {
  static at: usize = 0;
  static end: usize = 0;
}

export class Window {
  static end: usize = 0;
}

export function forgetHistory(): void {
  Window.end = WINDOW;
}

export function slideIfFull(): void {
  if (Window.end < WINDOW_END) return;
  memory.copy(WINDOW, WINDOW_END - HISTORY, HISTORY);
  Window.end = WINDOW + HISTORY;
}
