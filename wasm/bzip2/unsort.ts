// The inverse Burrows-Wheeler transform. Each place links to the next, and nearly every step misses the
// cache. So the chain is cut at every SEGMENT_SPACING-th place, several pieces are followed at once, and they
// are then put in order. This is the known way of ranking a list by sublists (Helman and JáJá).
import { MAX_BLOCK, SORTED_BYTES } from './symbols';

const SEGMENT_SHIFT: u32 = 11;
const SEGMENT_SPACING: u32 = 1 << SEGMENT_SHIFT;
const WALKERS: usize = 16;
/** Odd, so that the walkers' outputs do not all compete for the same cache lines. */
const WALKER_OUTPUT: usize = MAX_BLOCK + 67 * 64;

@unmanaged
class Segment {
  start: usize;
  end: usize;
  next: u32;
}

@unmanaged
class Walker {
  place: u32;
  output: usize;
  segment: Segment;
}

const SEGMENT: usize = offsetof<Segment>();
const WALKER: usize = offsetof<Walker>();

/** The next place above the low byte, and this place's byte in it. */
const LINKS = memory.data(<i32>(MAX_BLOCK * sizeof<u32>()), 64);
const STARTS = memory.data(256 * sizeof<u32>(), 4);
const SEGMENTS = memory.data(<i32>(((MAX_BLOCK >> SEGMENT_SHIFT) + 1) * SEGMENT), 4);
const WALKER_STATES = memory.data(<i32>(WALKERS * WALKER), 64);
/** One walker could get nearly the whole block. Pages that none reaches are never touched. */
const WALKER_OUTPUTS = memory.data(<i32>(WALKERS * WALKER_OUTPUT), 64);

function link(length: u32): void {
  memory.fill(STARTS, 0, 256 * sizeof<u32>());
  for (let place: u32 = 0; place < length; place++) {
    const slot = <usize>load<u8>(place, SORTED_BYTES) * sizeof<u32>();
    store<u32>(slot, load<u32>(slot, STARTS) + 1, STARTS);
  }
  for (let slot = STARTS, start: u32 = 0; slot < STARTS + 256 * sizeof<u32>(); slot += sizeof<u32>()) {
    const count = load<u32>(slot);
    store<u32>(slot, start);
    start += count;
  }
  for (let place: u32 = 0; place < length; place++) {
    const byte = <u32>load<u8>(place, SORTED_BYTES);
    const from = load<u32>(byte * sizeof<u32>(), STARTS);
    store<u32>(byte * sizeof<u32>(), from + 1, STARTS);
    store<u32>(from * sizeof<u32>(), (place << 8) | byte, LINKS);
  }
}

class Walk {
  @inline static begin(walker: Walker, place: u32): void {
    walker.place = place;
    walker.segment = changetype<Segment>(SEGMENTS + (place >> SEGMENT_SHIFT) * SEGMENT);
    walker.segment.start = walker.output;
  }
}

/** Segments start at the places that are `phase` past a multiple of the spacing. */
function followSegments(length: u32, phase: u32): void {
  let unclaimed = phase;
  let walkersEnd = WALKER_STATES;
  for (
    let i: usize = 0;
    i < WALKERS && unclaimed < length;
    i++, unclaimed += SEGMENT_SPACING, walkersEnd += WALKER
  ) {
    changetype<Walker>(walkersEnd).output = WALKER_OUTPUTS + i * WALKER_OUTPUT;
    Walk.begin(changetype<Walker>(walkersEnd), unclaimed);
  }
  while (walkersEnd > WALKER_STATES) {
    for (let at = WALKER_STATES; at < walkersEnd; at += WALKER) {
      const walker = changetype<Walker>(at);
      const entry = load<u32>(walker.place * sizeof<u32>(), LINKS);
      const place = entry >> 8;
      store<u8>(walker.output++, entry);
      walker.place = place;
      if (place % SEGMENT_SPACING != phase) continue;

      walker.segment.end = walker.output;
      walker.segment.next = place >> SEGMENT_SHIFT;
      if (unclaimed < length) {
        Walk.begin(walker, unclaimed);
        unclaimed += SEGMENT_SPACING;
      } else {
        const last = changetype<Walker>((walkersEnd -= WALKER));
        walker.place = last.place;
        walker.output = last.output;
        walker.segment = last.segment;
      }
    }
  }
}

/** Restores the order of SORTED_BYTES, in place. A text that repeats has a short chain, which is gone round again. */
export function unsort(length: u32, origin: u32): void {
  link(length);
  followSegments(length, origin % SEGMENT_SPACING);
  for (let done: usize = 0, index = origin >> SEGMENT_SHIFT; done < length;) {
    const segment = changetype<Segment>(SEGMENTS + index * SEGMENT);
    const count = min(segment.end - segment.start, length - done);
    memory.copy(SORTED_BYTES + done, segment.start, count);
    done += count;
    index = segment.next;
  }
}
