// Matches that are decoded and not yet copied. A match's source is often a cache miss, and decoding the next
// match takes too many instructions for the processor to see past it. Copied in a row, their misses overlap.
import { Match } from '../lz/match';

// The fields of an entry.
const TO: usize = 0;
const FROM: usize = sizeof<usize>();
const END: usize = 2 * sizeof<usize>();
const ENTRY: usize = 3 * sizeof<usize>();

const CAPACITY: usize = 64 * ENTRY;
const ENTRIES = memory.data(<i32>CAPACITY, 64);

export class MatchQueue {
  /** In bytes. */
  @register static size: usize = 0;

  @inline static clear(): void {
    MatchQueue.size = 0;
  }

  @inline static isFull(): bool {
    return MatchQueue.size == CAPACITY;
  }

  /** The queue must not be full. */
  @inline static push(to: usize, from: usize, end: usize): void {
    store<usize>(MatchQueue.size, to, ENTRIES + TO);
    store<usize>(MatchQueue.size, from, ENTRIES + FROM);
    store<usize>(MatchQueue.size, end, ENTRIES + END);
    MatchQueue.size += ENTRY;
  }

  /** Must come before anything else reads or writes the window. */
  @inline static flush(): void {
    for (let at: usize = 0; at < MatchQueue.size; at += ENTRY) {
      Match.copy(
        load<usize>(at, ENTRIES + TO),
        load<usize>(at, ENTRIES + FROM),
        load<usize>(at, ENTRIES + END),
      );
    }
    MatchQueue.clear();
  }
}
