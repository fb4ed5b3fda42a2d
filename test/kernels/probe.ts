// A kernel that lays the fast transforms and the checksums open to tests.
export { adler32 } from '../../wasm/checksum/adler32';
export { crc32, crc32Unreflected, crc64 } from '../../wasm/checksum/crc';
export { dct4, prepareTransform } from '../../wasm/mdct/imdct';
export { dct32 } from '../../wasm/mpeg/dct32';
export { reduceAliases } from '../../wasm/mpeg/layer3/alias';
export { imdctLong, imdctShort } from '../../wasm/mpeg/layer3/imdct';
export { SAMPLE_ROW, SAMPLES, synthesize } from '../../wasm/mpeg/polyphase';
export { SUBBAND_SAMPLES } from '../../wasm/mpeg/subbands';
export { synthesisWindow } from '../../wasm/mpeg/synthesis-window';
import { Power } from '../../wasm/math/power';

export const SCRATCH = memory.data(1 << 20, 64);

export function fourThirds(code: u32): f32 {
  return Power.fourThirds(code);
}
