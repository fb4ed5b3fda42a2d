import type { FormatInput } from '../../../core/format-input.js';
import { type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import type { Task } from '../../../core/task.js';
import { binary } from '../../../generated/vorbis.js';
import { orderFromVorbis } from '../channel-order.js';
import type { PacketDecoder } from '../types.js';
import { INVALID_SETUP, type VorbisFormat } from './vorbis-format.js';

interface VorbisExports extends KernelExports {
  INPUT: KernelValue;
  INPUT_CAPACITY: KernelValue;
  CHANNEL_ORDER: KernelValue;
  READY: KernelValue;
  TOO_LARGE: KernelValue;
  output: KernelValue;
  setUp(length: number, channels: number, shortBlock: number, longBlock: number): number;
  decodePacket(length: number): number;
  forgetEarlierBlock(): void;
}

const kernels = /* @__PURE__ */ new KernelSource<VorbisExports>('vorbis', binary);

// eslint-disable-next-line require-yield -- the kernel is at hand
export function* createVorbisDecoder(format: VorbisFormat, input: FormatInput): Task<PacketDecoder> {
  const { channels } = format.layout;
  const kernel = kernels.acquire(input.place);
  const { exports } = kernel;
  const [inputAt, capacity] = [exports.INPUT.value, exports.INPUT_CAPACITY.value];
  const setup = format.setup.subarray(0, capacity);
  kernel.bytes.set(setup, inputAt);
  kernel.bytes.set(orderFromVorbis(channels), exports.CHANNEL_ORDER.value);
  const status = exports.setUp(setup.length, channels, format.shortBlock, format.longBlock);
  if (status === exports.TOO_LARGE.value)
    throw input.error('UNSUPPORTED', 'the Vorbis codebooks would take more than 32 MiB');
  if (status !== exports.READY.value) throw input.corrupt(INVALID_SETUP);
  // Reading an exported value is slow, and a packet is short.
  const packetRoom = kernel.bytes.subarray(inputAt, inputAt + capacity);
  const output = new Float32Array(kernel.bytes.buffer, exports.output.value);
  return {
    decode(packet) {
      if (packet.length > capacity) return undefined;
      packetRoom.set(packet);
      return output.subarray(0, exports.decodePacket(packet.length) * channels);
    },
    interrupt: () => exports.forgetEarlierBlock(),
    release: () => kernel.release(),
  };
}
