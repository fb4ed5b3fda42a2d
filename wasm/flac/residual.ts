// The residual of a predicted subframe (RFC 9639, 9.2.7).
import { Bits, WINDOW_BITS } from './bits';

/** Up to this parameter, three codes nearly always fit one window. */
const MAX_TRIPLE_PARAMETER: u32 = 15;

class Rice {
  @inline static unfold(folded: u32): i32 {
    return (<i32>(folded >> 1)) ^ -(<i32>(folded & 1));
  }

  /** For a code at the top of `window`. Its stop bit counts as one more in the quotient, which is taken off. */
  @inline static value(window: u64, zeros: u64, length: u64, parameter: u32): i32 {
    return Rice.unfold(<u32>(window >> (0 - length)) + ((<u32>zeros - 1) << parameter));
  }
}

export function readPlain<T>(to: usize, end: usize, bits: u32): void {
  for (; to < end; to += sizeof<T>()) store<T>(to, <T>Bits.signed(bits));
}

function readRice<T>(to: usize, end: usize, parameter: u32): void {
  const least = <u64>parameter + 1;
  const triplesEnd = parameter <= MAX_TRIPLE_PARAMETER ? end - 2 * sizeof<T>() : to;
  while (to < end && !Bits.isOverrun) {
    let position = Bits.position;
    // The zeros after the input end this loop too.
    for (; to < triplesEnd; to += 3 * sizeof<T>()) {
      const first = Bits.windowAt(position);
      const firstZeros = clz(first);
      const firstLength = firstZeros + least;
      store<T>(to, <T>Rice.value(first, firstZeros, firstLength, parameter));
      const second = first << firstLength;
      const secondZeros = clz(second);
      const secondLength = secondZeros + least;
      store<T>(to, <T>Rice.value(second, secondZeros, secondLength, parameter), sizeof<T>());
      const third = second << secondLength;
      const thirdZeros = clz(third);
      const thirdLength = thirdZeros + least;
      store<T>(to, <T>Rice.value(third, thirdZeros, thirdLength, parameter), 2 * sizeof<T>());
      const total = <u32>(firstLength + secondLength + thirdLength);
      if (total > WINDOW_BITS) break;
      position += total;
    }
    Bits.position = position;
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
