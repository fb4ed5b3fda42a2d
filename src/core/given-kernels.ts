import { wrongType } from './errors.js';

const KERNEL_NAMES = [
  'inflate',
  'lzma',
  'zstd',
  'bzip2',
  'checksum',
  'mpeg',
  'flac',
  'vorbis',
  'aac',
  'resample',
  'lz4',
] as const;

/** Each is shipped as `arsd/kernels/<name>.wasm`. */
export type KernelName = (typeof KERNEL_NAMES)[number];

/** Typed as `object`, because users without the DOM library have no `WebAssembly` types. */
export const givenModules: Partial<Record<KernelName, object>> = {};

/**
 * For a runtime that runs WebAssembly but forbids compiling it from bytes: gives the kernel as a module that
 * the runtime has compiled from this version's `.wasm` file. Call it before the first decoder that needs it.
 */
export function useKernel(name: KernelName, module: object): void {
  if (!KERNEL_NAMES.includes(name)) throw wrongType('the name', `one of ${KERNEL_NAMES.join(', ')}`, name);
  if (!(module instanceof WebAssembly.Module)) throw wrongType('the module', 'a WebAssembly.Module', module);
  givenModules[name] = module;
}
