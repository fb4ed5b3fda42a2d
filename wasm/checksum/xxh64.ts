// XXH64 with a seed of 0, of which zstd keeps the low 32 bits.

const PRIME_1: u64 = ((<u64>0x9e3779b1) << 32) | 0x85ebca87;
const PRIME_2: u64 = ((<u64>0xc2b2ae3d) << 32) | 0x27d4eb4f;
const PRIME_3: u64 = ((<u64>0x165667b1) << 32) | 0x9e3779f9;
const PRIME_4: u64 = ((<u64>0x85ebca77) << 32) | 0xc2b2ae63;
const PRIME_5: u64 = ((<u64>0x27d4eb2f) << 32) | 0x165667c5;

const LANE: usize = sizeof<u64>();
const STRIPE: usize = 4 * LANE;
const ACCUMULATORS = memory.data(<i32>STRIPE, 8);
/** The start of a stripe that is not complete yet. */
const PARTIAL = memory.data(<i32>STRIPE, 8);

let totalLength: u64 = 0;

class Hash {
  @inline static round(accumulator: u64, lane: u64): u64 {
    return rotl(accumulator + lane * PRIME_2, 31) * PRIME_1;
  }
}

export function resetXxh64(): void {
  totalLength = 0;
  store<u64>(ACCUMULATORS, PRIME_1 + PRIME_2);
  store<u64>(ACCUMULATORS, PRIME_2, LANE);
  store<u64>(ACCUMULATORS, 0, 2 * LANE);
  store<u64>(ACCUMULATORS, -PRIME_1, 3 * LANE);
}

/** Gives the first byte that is in no whole stripe. */
function consumeStripes(at: usize, end: usize): usize {
  let a = load<u64>(ACCUMULATORS);
  let b = load<u64>(ACCUMULATORS, LANE);
  let c = load<u64>(ACCUMULATORS, 2 * LANE);
  let d = load<u64>(ACCUMULATORS, 3 * LANE);
  for (; at + STRIPE <= end; at += STRIPE) {
    a = Hash.round(a, load<u64>(at));
    b = Hash.round(b, load<u64>(at, LANE));
    c = Hash.round(c, load<u64>(at, 2 * LANE));
    d = Hash.round(d, load<u64>(at, 3 * LANE));
  }
  store<u64>(ACCUMULATORS, a);
  store<u64>(ACCUMULATORS, b, LANE);
  store<u64>(ACCUMULATORS, c, 2 * LANE);
  store<u64>(ACCUMULATORS, d, 3 * LANE);
  return at;
}

export function updateXxh64(at: usize, end: usize): void {
  const held = <usize>totalLength % STRIPE;
  totalLength += end - at;
  if (held > 0) {
    const count = min(STRIPE - held, end - at);
    memory.copy(PARTIAL + held, at, count);
    consumeStripes(PARTIAL, PARTIAL + held + count);
    at += count;
  }
  at = consumeStripes(at, end);
  memory.copy(PARTIAL, at, end - at);
}

function mergeAccumulators(): u64 {
  let hash =
    rotl(load<u64>(ACCUMULATORS), 1) +
    rotl(load<u64>(ACCUMULATORS, LANE), 7) +
    rotl(load<u64>(ACCUMULATORS, 2 * LANE), 12) +
    rotl(load<u64>(ACCUMULATORS, 3 * LANE), 18);
  for (let at = ACCUMULATORS; at < ACCUMULATORS + STRIPE; at += LANE) {
    hash = (hash ^ Hash.round(0, load<u64>(at))) * PRIME_1 + PRIME_4;
  }
  return hash;
}

/** The shifts and rotations are those of the xxHash specification. */
export function digestXxh64(): u32 {
  let hash = (totalLength >= STRIPE ? mergeAccumulators() : PRIME_5) + totalLength;
  let at = PARTIAL;
  const end = PARTIAL + (<usize>totalLength % STRIPE);
  for (; at + LANE <= end; at += LANE)
    hash = rotl(hash ^ Hash.round(0, load<u64>(at)), 27) * PRIME_1 + PRIME_4;
  for (; at + 4 <= end; at += 4) hash = rotl(hash ^ (<u64>load<u32>(at) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; at < end; at++) hash = rotl(hash ^ (<u64>load<u8>(at) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return <u32>(hash ^ (hash >> 32));
}
