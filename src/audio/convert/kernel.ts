import { type KernelExports, KernelSource, type KernelValue } from '../../core/kernel.js';
import { binary } from '../../generated/resample.js';

export interface ConversionExports extends KernelExports {
  input: KernelValue;
  output: KernelValue;
  inputCapacity: KernelValue;
  start(up: number, down: number, channels: number, offset: number): number;
  resample(count: number): number;
  FLOATS: KernelValue;
  FLOAT_CAPACITY: KernelValue;
  toPcm16(count: number): void;
}

export const conversionKernels = /* @__PURE__ */ new KernelSource<ConversionExports>('resample', binary);
