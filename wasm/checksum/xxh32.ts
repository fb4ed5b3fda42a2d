// XXH32 with a seed of 0. The caller names the state, so that several hashes can be under way at once.

const PRIME_1: u32 = 0x9e3779b1;
const PRIME_2: u32 = 0x85ebca77;
const PRIME_3: u32 = 0xc2b2ae3d;
const PRIME_4: u32 = 0x27d4eb2f;
const PRIME_5: u32 = 0x165667b1;

const LANE: usize = sizeof<u32>();
const STRIPE: usize = 4 * LANE;

// A state has four accumulators, the start of a stripe that is not complete yet, and the length so far.
const PARTIAL: usize = STRIPE;
const LENGTH: usize = PARTIAL + STRIPE;
export const XXH32_STATE_BYTES: usize = LENGTH + sizeof<u64>();

class Hash {
  @inline static round(accumulator: u32, lane: u32): u32 {
    return rotl(accumulator + lane * PRIME_2, 13) * PRIME_1;
  }
}

export function resetXxh32(state: usize): void {
  store<u32>(state, PRIME_1 + PRIME_2);
  store<u32>(state, PRIME_2, LANE);
  store<u32>(state, 0, 2 * LANE);
  store<u32>(state, -PRIME_1, 3 * LANE);
  store<u64>(state, 0, LENGTH);
}

/** Gives the first byte that is in no whole stripe. */
function consumeStripes(state: usize, at: usize, end: usize): usize {
  let a = load<u32>(state);
  let b = load<u32>(state, LANE);
  let c = load<u32>(state, 2 * LANE);
  let d = load<u32>(state, 3 * LANE);
  for (; at + STRIPE <= end; at += STRIPE) {
    a = Hash.round(a, load<u32>(at));
    b = Hash.round(b, load<u32>(at, LANE));
    c = Hash.round(c, load<u32>(at, 2 * LANE));
    d = Hash.round(d, load<u32>(at, 3 * LANE));
  }
  store<u32>(state, a);
  store<u32>(state, b, LANE);
  store<u32>(state, c, 2 * LANE);
  store<u32>(state, d, 3 * LANE);
  return at;
}

export function updateXxh32(state: usize, at: usize, end: usize): void {
  const partial = state + PARTIAL;
  const length = load<u64>(state, LENGTH);
  const held = <usize>length % STRIPE;
  store<u64>(state, length + (end - at), LENGTH);
  if (held > 0) {
    const count = min(STRIPE - held, end - at);
    memory.copy(partial + held, at, count);
    consumeStripes(state, partial, partial + held + count);
    at += count;
  }
  at = consumeStripes(state, at, end);
  memory.copy(partial, at, end - at);
}

function mergeAccumulators(state: usize): u32 {
  return (
    rotl(load<u32>(state), 1) +
    rotl(load<u32>(state, LANE), 7) +
    rotl(load<u32>(state, 2 * LANE), 12) +
    rotl(load<u32>(state, 3 * LANE), 18)
  );
}

/** The shifts and rotations are those of the xxHash specification. */
export function digestXxh32(state: usize): u32 {
  const length = load<u64>(state, LENGTH);
  let hash = (length >= STRIPE ? mergeAccumulators(state) : PRIME_5) + <u32>length;
  let at = state + PARTIAL;
  const end = at + (<usize>length % STRIPE);
  for (; at + LANE <= end; at += LANE) hash = rotl(hash + load<u32>(at) * PRIME_3, 17) * PRIME_4;
  for (; at < end; at++) hash = rotl(hash + <u32>load<u8>(at) * PRIME_5, 11) * PRIME_1;
  hash = (hash ^ (hash >> 15)) * PRIME_2;
  hash = (hash ^ (hash >> 13)) * PRIME_3;
  return hash ^ (hash >> 16);
}
