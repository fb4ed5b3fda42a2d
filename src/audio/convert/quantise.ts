// From floats to integers: rounded to the nearest, with ties to even, and clipped.
import { DecodeError } from '../../core/errors.js';
import { conversionKernels } from './kernel.js';

/** Adding and subtracting this rounds a double to a whole number. */
const ROUNDER = 1.5 * 2 ** 52;

function quantise(sample: number, fullScale: number): number {
  return Math.min(Math.max(sample * fullScale + ROUNDER - ROUNDER, -fullScale), fullScale - 1);
}

/** Into the start of `output`. */
export function toPcm16(samples: Float32Array, output: Int16Array): void {
  let kernel;
  try {
    kernel = conversionKernels.acquire({ format: 'pcm', offset: 0 });
  } catch (error) {
    // A program may have given only its codec's kernel to `useKernel`.
    if (!(error instanceof DecodeError)) throw error;
    return samples.forEach((sample, i) => (output[i] = quantise(sample, 2 ** 15)));
  }
  const { exports } = kernel;
  const floats = new Float32Array(exports.memory.buffer, exports.FLOATS.value, exports.FLOAT_CAPACITY.value);
  for (let at = 0; at < samples.length; at += floats.length) {
    const part = samples.subarray(at, at + floats.length);
    floats.set(part);
    exports.toPcm16(part.length);
    output.set(new Int16Array(floats.buffer, floats.byteOffset, part.length), at);
  }
  kernel.release();
}

/** Little-endian, into the start of `output`. */
export function toPcm24(samples: Float32Array, output: Uint8Array): void {
  for (let i = 0, at = 0; i < samples.length; i++, at += 3) {
    const value = quantise(samples[i], 2 ** 23);
    output[at] = value;
    output[at + 1] = value >> 8;
    output[at + 2] = value >> 16;
  }
}
