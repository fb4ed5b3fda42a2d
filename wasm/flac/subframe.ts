// One channel of a frame (RFC 9639, 9.2).
import { Bits } from './bits';
import { COEFFICIENTS, MAX_NARROW_ORDER, MAX_ORDER, predictNarrow, predictWide } from './predictor';
import { readPlain, readResidual } from './residual';

const enum Type {
  Constant = 0,
  Verbatim = 1,
  FirstFixed = 8,
  LastFixed = 12,
  FirstLinear = 32,
}

const FORBIDDEN_PRECISION: u32 = 16;

/** A fixed predictor takes the nth difference, so its coefficients are binomial. */
function setFixedCoefficients(order: i32): void {
  for (let i = 0, binomial = order; i < order; i++) {
    store<i32>(COEFFICIENTS + i * sizeof<i32>(), binomial);
    binomial = (-binomial * (order - i - 1)) / (i + 2);
  }
}

function readPredicted<T>(samples: usize, blockSize: u32, bits: u32, type: i32): bool {
  const isFixed = type <= Type.LastFixed;
  const order = <u32>(isFixed ? type - Type.FirstFixed : type - Type.FirstLinear + 1);
  if (order > blockSize) return false;
  const start = samples + order * sizeof<T>();
  const end = samples + blockSize * sizeof<T>();
  readPlain<T>(samples, start, bits);
  memory.fill(COEFFICIENTS, 0, MAX_ORDER * sizeof<i32>());
  let shift = 0;
  if (isFixed) {
    setFixedCoefficients(order);
  } else {
    const precision = Bits.unsigned(4) + 1;
    shift = <i32>Bits.signed(5);
    if (precision == FORBIDDEN_PRECISION || shift < 0) return false;
    readPlain<i32>(COEFFICIENTS, COEFFICIENTS + order * sizeof<i32>(), precision);
  }
  if (!readResidual<T>(samples, blockSize, order)) return false;
  let gain: i64 = 0;
  for (let i: usize = 0; i < order; i++) gain += abs(load<i32>(i * sizeof<i32>(), COEFFICIENTS));
  if (sizeof<T>() == sizeof<i32>() && order <= MAX_NARROW_ORDER && gain << (bits - 1) <= i32.MAX_VALUE)
    predictNarrow(start, end, order, shift);
  else predictWide<T>(start, end, order, shift);
  return true;
}

/** Into samples of type `T`. False if it breaks the format's rules. */
export function readSubframe<T>(samples: usize, blockSize: u32, bits: u32): bool {
  const type = <i32>Bits.unsigned(7);
  const wasted = Bits.unsigned(1) ? Bits.unary() + 1 : 0;
  if (wasted >= bits) return false;
  bits -= wasted;
  const end = samples + blockSize * sizeof<T>();
  if (type == Type.Constant) {
    const value = <T>Bits.signed(bits);
    for (let at = samples; at < end; at += sizeof<T>()) store<T>(at, value);
  } else if (type == Type.Verbatim) {
    readPlain<T>(samples, end, bits);
  } else {
    const isKnown =
      type >= Type.FirstLinear
        ? type < Type.FirstLinear + <i32>MAX_ORDER
        : type >= Type.FirstFixed && type <= Type.LastFixed;
    if (!isKnown || !readPredicted<T>(samples, blockSize, bits, type)) return false;
  }
  if (wasted) for (let at = samples; at < end; at += sizeof<T>()) store<T>(at, load<T>(at) << (<T>wasted));
  return true;
}
