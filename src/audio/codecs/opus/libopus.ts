// Decoding one stream with libopus.
import type { OpusEngine, OpusSetup } from './engine.js';
import { type Libopus, newLibopus } from './libopus-module.js';

const SAMPLE_RATE = 48000;
const MAX_PACKET_SAMPLES = 5760;
/** A larger packet may be taken for damaged (RFC 7845, 6). */
const MAX_STREAM_BYTES = 61440;
const MAX_PACKET_BYTES = 2 ** 20;

/** A stream's buffer is never freed, and the heap cannot grow, so an instance serves only so many channels. */
const MAX_SERVED_CHANNELS = 64;

interface Instance {
  wasm: Libopus;
  servedChannels: number;
}

/** An instance costs more than a short clip does. They are held weakly, like the kernels. */
const idle: WeakRef<Instance>[] = [];

async function acquire(channels: number): Promise<Instance> {
  for (let held; (held = idle.pop());) {
    const instance = held.deref();
    if (instance && (instance.servedChannels += channels) <= MAX_SERVED_CHANNELS) return instance;
  }
  return { wasm: await newLibopus(), servedChannels: channels };
}

export async function loadLibopus({
  channels,
  streams,
  coupledStreams,
  mapping,
}: OpusSetup): Promise<OpusEngine> {
  const instance = await acquire(channels);
  const { wasm } = instance;
  const outputBytes = channels * MAX_PACKET_SAMPLES * Float32Array.BYTES_PER_ELEMENT;
  const capacity = Math.min(streams * MAX_STREAM_BYTES, MAX_PACKET_BYTES);
  const outputAt = wasm.malloc(outputBytes + capacity);
  const inputAt = outputAt + outputBytes;
  const heap = new Uint8Array(wasm.HEAP);
  const output = new Float32Array(wasm.HEAP, outputAt, channels * MAX_PACKET_SAMPLES);
  heap.set(mapping, inputAt);
  const decoder = wasm.opus_frame_decoder_create(
    SAMPLE_RATE,
    channels,
    streams,
    coupledStreams,
    inputAt,
    0,
    0,
  );
  return {
    decode(packet) {
      if (packet.length > capacity) return undefined;
      heap.set(packet, inputAt);
      const count = wasm.opus_frame_decode_float_deinterleaved(decoder, inputAt, packet.length, outputAt);
      return count < 0 ? undefined : output.subarray(0, count * channels);
    },
    release() {
      wasm.opus_frame_decoder_destroy(decoder);
      wasm.free(outputAt);
      if (globalThis.WeakRef) idle.push(new WeakRef(instance));
    },
  };
}
