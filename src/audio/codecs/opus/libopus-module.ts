// libopus, as the package opus-decoder builds it. This file reaches past the package's interface, so its version is
// pinned. That interface prints errors, allocates for each packet, and needs a new instance for each stream.
import { OpusDecoder } from 'opus-decoder';

export interface Libopus {
  readonly HEAP: ArrayBuffer;
  malloc(size: number): number;
  free(address: number): void;
  opus_frame_decoder_create(
    rate: number,
    channels: number,
    streams: number,
    coupled: number,
    mapping: number,
    preSkip: number,
    forceStereo: number,
  ): number;
  opus_frame_decode_float_deinterleaved(
    decoder: number,
    packet: number,
    length: number,
    output: number,
  ): number;
  opus_frame_decoder_destroy(decoder: number): void;
}

interface Internals {
  _EmscriptenWASM: {
    wasm: string;
    new (loader: { getModule(): Promise<WebAssembly.Module> }): {
      instantiate(): Libopus & { ready: Promise<void> };
    };
  };
  _WASMAudioDecoderCommon: { inflateDynEncodeString(text: string): Promise<Uint8Array<ArrayBuffer>> };
}

// The build's stack is 64 KiB, and valid packets can take more: long ones, and those at a change of mode. It then
// runs into libopus's tables. So its top is moved up, into the first block of the heap, which is set aside for that.
const STACK_TOP = 95_616;
const MORE_STACK = 128 * 1024;

/** The definition of a mutable i32 with this value, which takes three bytes. */
const stackPointer = (top: number): number[] => [
  0x7f,
  0x01,
  0x41,
  (top & 0x7f) | 0x80,
  ((top >> 7) & 0x7f) | 0x80,
  top >> 14,
  0x0b,
];

async function load(): Promise<[Internals['_EmscriptenWASM'], WebAssembly.Module]> {
  const decoder = new OpusDecoder();
  await decoder.ready;
  const { _EmscriptenWASM: Build, _WASMAudioDecoderCommon: common } = decoder as unknown as Internals;
  const binary = await common.inflateDynEncodeString(Build.wasm);
  const definition = stackPointer(STACK_TOP);
  const at = binary.findIndex((_, start) => definition.every((byte, i) => binary[start + i] === byte));
  if (at < 0) throw new Error('this is not the version of opus-decoder that arsd needs');
  binary.set(stackPointer(STACK_TOP + MORE_STACK), at);
  return [Build, await WebAssembly.compile(binary)];
}

let loaded: ReturnType<typeof load> | undefined;

export async function newLibopus(): Promise<Libopus> {
  const [Build, module] = await (loaded ??= load());
  const libopus = new Build({ getModule: () => Promise.resolve(module) }).instantiate();
  await libopus.ready;
  libopus.malloc(MORE_STACK);
  return libopus;
}
