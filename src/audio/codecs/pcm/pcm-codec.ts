// Uncompressed samples. A block is one sample of each channel.
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { checkedLayout, rowOfBlocks } from '../blocks.js';
import type { Codec, PacketDecoder, PacketFormat, Track } from '../types.js';
import { type SampleFormat, sampleReaderFor } from './sample-formats.js';

export interface PcmFormat extends PacketFormat {
  readonly sampleFormat: SampleFormat;
}

function describePcm(track: Track, input: FormatInput): PcmFormat {
  const layout = checkedLayout(track, input);
  const { sampleFormat } = track;
  if (!sampleFormat) throw input.corrupt('its header does not say what the samples are like');
  const { coding, bytes, bits = 8 * bytes } = sampleFormat;
  const sizes = coding === 'float' ? [4, 8] : coding === 'signed' ? [1, 2, 3, 4, 5, 6, 7, 8] : [1];
  if (!sizes.includes(bytes))
    throw input.error('UNSUPPORTED', `${coding} samples of ${bits} bits are not supported`);
  return {
    name: 'pcm',
    bitsPerSample: bits,
    sampleFormat,
    ...rowOfBlocks(layout, bytes * layout.channels, 1),
  };
}

// eslint-disable-next-line require-yield -- there is no kernel to wait for
function* createPcmDecoder(format: PcmFormat): Task<PacketDecoder> {
  const readSamples = sampleReaderFor(format.sampleFormat);
  let output = new Float32Array(0);
  return {
    decode(packet) {
      const length = format.blockSizeOf(packet) * format.layout.channels;
      if (output.length < length) output = new Float32Array(length);
      const samples = output.subarray(0, length);
      readSamples(new DataView(packet.buffer, packet.byteOffset, packet.length), samples);
      return samples;
    },
    interrupt() {},
    release() {},
  };
}

export const PCM: Codec<PcmFormat> = { label: 'PCM', describe: describePcm, createDecoder: createPcmDecoder };
