// The powers by which MP3 and AAC scale their lines.
import { FLOAT } from '../memory/sizes';

const QUARTER_POWERS = memory.data<f32>([1, 1.189207115, 1.414213562, 1.681792831]);
const MANTISSA_BITS: i32 = 23;

export class Power {
  /** Newton's method from a first guess by square roots. Inlined, because a call would spill the caller's loop. */
  @inline static fourThirds(code: u32): f32 {
    const x = <f64>code;
    const fourthRoot = sqrt(sqrt(x));
    let root = fourthRoot * sqrt(sqrt(fourthRoot));
    for (let i = 0; i < 4; i++) root = (2 * root + x / (root * root)) / 3;
    return <f32>(x * root);
  }

  /** 2^(quarters / 4), for results within the normal range of a float. */
  @inline static ofTwo(quarters: i32): f32 {
    return reinterpret<f32>(
      load<i32>((quarters & 3) * FLOAT, QUARTER_POWERS) + ((quarters >> 2) << MANTISSA_BITS),
    );
  }
}
