import { defaultLoader } from '#opus-loader';
import type { FormatInput } from '../../../core/format-input.js';
import { EMPTY_MODULE } from '../../../core/kernel.js';
import { type Task, waitFor } from '../../../core/task.js';
import type { PacketDecoder } from '../types.js';
import { opusChoice, type OpusEngine } from './engine.js';
import { MAX_PACKET_SAMPLES, type OpusFormat } from './opus-format.js';

let canCompile = false;

/** The package that has libopus lets a refusal go unhandled, which ends the process. So an empty module is tried first. */
function* requireCompiler(input: FormatInput): Task<void> {
  if (canCompile) return;
  const tryToCompile = async (): Promise<unknown> =>
    WebAssembly.instantiate(await WebAssembly.compile(new Uint8Array(EMPTY_MODULE)));
  const refusal = globalThis.WebAssembly
    ? yield* waitFor(
        tryToCompile().then(
          () => undefined,
          (error: Error) => `refuses to compile it (${error.message})`,
        ),
      )
    : 'lacks it';
  if (refusal)
    throw input.error('UNSUPPORTED', `decoding Opus needs WebAssembly, and this runtime ${refusal}`);
  canCompile = true;
}

class OpusDecoder implements PacketDecoder {
  private readonly interleaved: Float32Array;

  constructor(
    private readonly format: OpusFormat,
    private readonly engine: OpusEngine,
  ) {
    this.interleaved = new Float32Array(MAX_PACKET_SAMPLES * format.layout.channels);
  }

  decode(packet: Uint8Array): Float32Array | undefined {
    const planes = this.engine.decode(packet);
    if (!planes) return undefined;
    const { interleaved } = this;
    const { gain } = this.format;
    const { channels } = this.format.layout;
    for (let channel = 0, from = 0; channel < channels; channel++) {
      for (let to = channel; to < planes.length; to += channels) interleaved[to] = planes[from++] * gain;
    }
    return interleaved.subarray(0, planes.length);
  }

  /** libopus finds its way again by itself. */
  interrupt(): void {}

  release(): void {
    this.engine.release();
  }
}

export function* createOpusDecoder(format: OpusFormat, input: FormatInput): Task<PacketDecoder> {
  const load = opusChoice.load ?? defaultLoader;
  if (!load)
    throw input.error('UNSUPPORTED', "decoding Opus needs a call to useOpus() from 'arsd/opus' first");
  yield* requireCompiler(input);
  return new OpusDecoder(format, yield* waitFor(load(format.setup)));
}
