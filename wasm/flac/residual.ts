// The residual of a predicted subframe (RFC 9639, 9.2.7).
import { Bits, WINDOW_BITS } from './bits';

class Rice {
  @register static window: u64;
  /** How much of the window has been read. */
  @register static used: u64;

  @inline static unfold(folded: u32): i32 {
    return (<i32>(folded >> 1)) ^ -(<i32>(folded & 1));
  }

  /** Rotating brings the remainder to the bottom. What it leaves there is never reached by codes that fit. */
  @inline static next<T>(to: usize, index: usize, parameter: u32): void {
    const zeros = clz(Rice.window);
    const length = zeros + <u64>(parameter + 1);
    Rice.window = rotl(Rice.window, length);
    Rice.used += length;
    store<T>(
      to + index * sizeof<T>(),
      <T>Rice.unfold(((<u32>zeros) << parameter) | ((<u32>Rice.window) & ((1 << parameter) - 1))),
    );
  }

  /** Reads `count` codes from each window, until they do not fit one. The zeros after the input see to that too. */
  @inline static groups<T>(to: usize, end: usize, parameter: u32, count: usize): usize {
    let position = Bits.position;
    for (; to + count * sizeof<T>() <= end; to += count * sizeof<T>()) {
      Rice.window = Bits.windowAt(position);
      Rice.used = 0;
      Rice.next<T>(to, 0, parameter);
      Rice.next<T>(to, 1, parameter);
      if (count > 2) Rice.next<T>(to, 2, parameter);
      if (count > 3) Rice.next<T>(to, 3, parameter);
      if (count > 4) Rice.next<T>(to, 4, parameter);
      if (Rice.used > WINDOW_BITS) break;
      position += <u32>Rice.used;
    }
    Bits.position = position;
    return to;
  }
}

// Functions of their own, because the optimiser would merge the branches of one, and test `count` at run time.
function readPairs<T>(to: usize, end: usize, parameter: u32): usize {
  return Rice.groups<T>(to, end, parameter, 2);
}

function readThrees<T>(to: usize, end: usize, parameter: u32): usize {
  return Rice.groups<T>(to, end, parameter, 3);
}

function readFives<T>(to: usize, end: usize, parameter: u32): usize {
  return Rice.groups<T>(to, end, parameter, 5);
}

export function readPlain<T>(to: usize, end: usize, bits: u32): void {
  for (; to < end; to += sizeof<T>()) store<T>(to, <T>Bits.signed(bits));
}

function readRice<T>(to: usize, end: usize, parameter: u32): void {
  while (to < end && !Bits.isOverrun) {
    // A code has about two bits more than its parameter.
    if (parameter <= 8) to = readFives<T>(to, end, parameter);
    else if (parameter <= 15) to = readThrees<T>(to, end, parameter);
    else to = readPairs<T>(to, end, parameter);
    if (to == end) return;
    const quotient = inline.always(Bits.unary());
    store<T>(to, <T>Rice.unfold((quotient << parameter) | inline.always(Bits.unsigned(parameter))));
    to += sizeof<T>();
  }
}

/** Fills a block from sample `order` on. False if it breaks the format's rules. */
export function readResidual<T>(samples: usize, blockSize: u32, order: u32): bool {
  const method = Bits.unsigned(2);
  const partitionOrder = Bits.unsigned(4);
  const size = blockSize >> partitionOrder;
  if (method > 1 || size << partitionOrder != blockSize || size < order) return false;
  const parameterBits = 4 + method;
  const escape: u32 = (1 << parameterBits) - 1;
  let to = samples + order * sizeof<T>();
  for (let done = size; done <= blockSize && !Bits.isOverrun; done += size) {
    const end = samples + done * sizeof<T>();
    const parameter = Bits.unsigned(parameterBits);
    if (parameter == escape) readPlain<T>(to, end, Bits.unsigned(5));
    else readRice<T>(to, end, parameter);
    to = end;
  }
  return true;
}
