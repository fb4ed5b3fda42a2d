/** The largest distance, and the size of the ring of earlier bytes. */
export const DELTA_HISTORY: usize = 256;

/** Each byte was stored as its difference from the one `distance` before it. */
export function undoDelta(at: usize, end: usize, position: u32, distance: u32, history: usize): usize {
  for (; at < end; at++, position++) {
    const byte = load<u8>(at) + load<u8>(history + ((position - distance) % DELTA_HISTORY));
    store<u8>(history + (position % DELTA_HISTORY), byte);
    store<u8>(at, byte);
  }
  return end;
}
