// libopus, as the package opus-decoder builds it. Its own methods print errors, allocate for each packet, and need
// a new instance for each stream. So the functions of its module are called directly, and its version is pinned.
import { OpusDecoder } from 'opus-decoder';
import type { OpusEngine, OpusSetup } from './engine.js';

interface Libopus {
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

const SAMPLE_RATE = 48000;
const MAX_PACKET_SAMPLES = 5760;
/** A larger packet may be taken for damaged (RFC 7845, 6). */
const MAX_STREAM_BYTES = 61440;
const MAX_PACKET_BYTES = 2 ** 20;

/** An instance costs more than a short clip does. They are held weakly, like the kernels. */
const idle: WeakRef<Libopus>[] = [];

async function acquire(): Promise<Libopus> {
  for (let held; (held = idle.pop());) {
    const instance = held.deref();
    if (instance) return instance;
  }
  const decoder = new OpusDecoder();
  await decoder.ready;
  return (decoder as unknown as { _common: { wasm: Libopus } })._common.wasm;
}

export async function loadLibopus({
  channels,
  streams,
  coupledStreams,
  mapping,
}: OpusSetup): Promise<OpusEngine> {
  const wasm = await acquire();
  const outputBytes = channels * MAX_PACKET_SAMPLES * Float32Array.BYTES_PER_ELEMENT;
  const capacity = Math.min(streams * MAX_STREAM_BYTES, MAX_PACKET_BYTES);
  const outputAt = wasm.malloc(outputBytes + capacity);
  const inputAt = outputAt + outputBytes;
  const heap = new Uint8Array(wasm.HEAP);
  const output = new Float32Array(wasm.HEAP, outputAt, channels * MAX_PACKET_SAMPLES);
  let decoder = 0;

  function reset(): void {
    if (decoder) wasm.opus_frame_decoder_destroy(decoder);
    decoder = 0;
  }

  return {
    decode(packet) {
      if (packet.length > capacity) return undefined;
      if (!decoder) {
        heap.set(mapping, inputAt);
        decoder = wasm.opus_frame_decoder_create(
          SAMPLE_RATE,
          channels,
          streams,
          coupledStreams,
          inputAt,
          0,
          0,
        );
      }
      heap.set(packet, inputAt);
      const count = wasm.opus_frame_decode_float_deinterleaved(decoder, inputAt, packet.length, outputAt);
      return count < 0 ? undefined : output.subarray(0, count * channels);
    },
    reset,
    release() {
      reset();
      wasm.free(outputAt);
      if (globalThis.WeakRef) idle.push(new WeakRef(wasm));
    },
  };
}
