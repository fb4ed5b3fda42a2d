import { DecodeError, type ErrorPlace } from './errors.js';
import { givenModules, type KernelName } from './given-kernels.js';

export interface KernelExports {
  memory: WebAssembly.Memory;
}

/** An exported global of a kernel: an address, or a value that the last call left behind. */
export interface KernelValue {
  readonly value: number;
}

/** The commonest characters in minified code, so that a kernel compresses well beside it. scripts/build.js has them too. */
const HEX_DIGITS = 'etirnoasdlc(u)hf';

/** Compiling it shows whether a runtime allows WebAssembly. */
export const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** One instance of a kernel, which belongs to one decoder until it is released. */
export class Kernel<Exports extends KernelExports> {
  private view: Uint8Array;
  private weakSelf: WeakRef<Kernel<Exports>> | undefined;

  constructor(
    readonly exports: Exports,
    private readonly idle: WeakRef<Kernel<Exports>>[],
  ) {
    this.view = new Uint8Array(exports.memory.buffer);
  }

  get bytes(): Uint8Array {
    // Growing the memory empties the old view.
    if (this.view.length === 0) this.view = new Uint8Array(this.exports.memory.buffer);
    return this.view;
  }

  /** Addresses arrive as signed numbers. */
  between(start: KernelValue, end: KernelValue): Uint8Array {
    return this.bytes.subarray(start.value >>> 0, end.value >>> 0);
  }

  /** Lets a later decoder use the instance. Call it at most once; an instance that is dropped is collected. */
  release(): void {
    if (globalThis.WeakRef) this.idle.push((this.weakSelf ??= new WeakRef(this)));
  }
}

/**
 * Compiles a kernel on first use and hands out instances. Released ones are reused, since a new instance
 * costs more than decoding a short clip. They are held weakly, so a large dictionary does not linger.
 */
export class KernelSource<Exports extends KernelExports> {
  private module: WebAssembly.Module | undefined;
  private readonly idle: WeakRef<Kernel<Exports>>[] = [];

  constructor(
    private readonly name: KernelName,
    /** The module in hexadecimal, or a way to read it from a file. */
    private readonly binary: string | (() => Uint8Array<ArrayBuffer>),
  ) {}

  /** `wayOut` ends the message for a runtime that cannot run the kernel. */
  acquire(place: ErrorPlace, wayOut = ''): Kernel<Exports> {
    for (let held = this.idle.pop(); held; held = this.idle.pop()) {
      const kernel = held.deref();
      if (kernel) return kernel;
    }
    try {
      this.module ??=
        givenModules[this.name] ??
        new WebAssembly.Module(typeof this.binary === 'string' ? decodeHex(this.binary) : this.binary());
    } catch (error) {
      const reason = globalThis.WebAssembly
        ? `refuses to compile the ${this.name} kernel (${(error as Error).message}); see useKernel`
        : 'lacks it';
      const message = `decoding ${place.format} needs WebAssembly, and this runtime ${reason}${wayOut}`;
      throw new DecodeError('UNSUPPORTED', message, place);
    }
    try {
      return new Kernel(new WebAssembly.Instance(this.module).exports as unknown as Exports, this.idle);
    } catch (cause) {
      throw new RangeError(`no memory for the ${this.name} kernel; lift any ulimit -v`, { cause });
    }
  }
}

function decodeHex(hex: string): Uint8Array<ArrayBuffer> {
  const digit = (at: number): number => HEX_DIGITS.indexOf(hex[at]);
  return new Uint8Array(hex.length / 2).map((_, i) => 16 * digit(2 * i) + digit(2 * i + 1));
}
