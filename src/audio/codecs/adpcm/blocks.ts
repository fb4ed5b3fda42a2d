// What the kinds of ADPCM share: equal blocks, with four bits a sample.
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { checkedLayout, rowOfBlocks } from '../blocks.js';
import type { PacketDecoder, PacketFormat, Track } from '../types.js';

export const FULL_SCALE = 2 ** 15;
/** WAV has 16 bits for it. */
const MAX_BLOCK_BYTES = 2 ** 16;

export function clampSample(value: number): number {
  return Math.max(Math.min(value, FULL_SCALE - 1), -FULL_SCALE);
}

/** `samplesIn` counts the samples per channel in so many bytes of a block, since the last block may be short. */
export function describeAdpcm(
  name: string,
  track: Track,
  input: FormatInput,
  samplesIn: (bytes: number, channels: number) => number,
): PacketFormat {
  const layout = checkedLayout(track, input);
  const { blockBytes = 0 } = track;
  const samples = samplesIn(blockBytes, layout.channels);
  if (samples === 0 || blockBytes > MAX_BLOCK_BYTES)
    throw input.corrupt(`an ADPCM block cannot have ${blockBytes} bytes`);
  const row = rowOfBlocks(layout, blockBytes, samples);
  return {
    ...row,
    name,
    blockSizeOf: (packet) => row.blockSizeOf(packet) + samplesIn(packet.length % blockBytes, layout.channels),
  };
}

/** Writes one channel of a block to every `channels`th place of `output`, which has the length of the block. False if its header is impossible. */
type ChannelDecoder = (block: Uint8Array, channel: number, channels: number, output: Float32Array) => boolean;

// eslint-disable-next-line require-yield -- there is no kernel to wait for
export function* createAdpcmDecoder(
  format: PacketFormat,
  input: FormatInput,
  decodeChannel: ChannelDecoder,
): Task<PacketDecoder> {
  const { channels } = format.layout;
  const { bytes, samples } = format.block!;
  let buffer = new Float32Array(0);
  return {
    decode(packet) {
      const length = format.blockSizeOf(packet) * channels;
      if (buffer.length < length) buffer = new Float32Array(length);
      for (let at = 0, to = 0; to < length; at += bytes, to += samples * channels) {
        const [block, output] = [
          packet.subarray(at, at + bytes),
          buffer.subarray(to, Math.min(to + samples * channels, length)),
        ];
        for (let channel = 0; channel < channels; channel++)
          if (!decodeChannel(block, channel, channels, output))
            input.settings.warn('DAMAGED_AUDIO', 'an ADPCM block has a damaged header');
      }
      return buffer.subarray(0, length);
    },
    interrupt() {},
    release() {},
  };
}
