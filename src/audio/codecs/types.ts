// A codec knows no container, and has two halves. One reads its configuration and the lengths of packets. The other
// has the kernel, and decodes. So a call that needs no samples brings no kernel into a bundle.
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { Layout } from '../layout.js';
import type { SampleFormat } from './pcm/sample-formats.js';

/** What a container has found. */
export interface Track {
  /** A key of the table of codecs. */
  codec: string;
  /** The codec's own configuration, in the packets that the codec defines. */
  headers: readonly Uint8Array[];
  /** As the container states it, for a codec whose configuration does not. */
  layout?: Layout | undefined;
  /** For PCM. */
  sampleFormat?: SampleFormat | undefined;
  /** For a codec whose packets all have one size that the container chooses. */
  blockBytes?: number | undefined;
}

/** What the first half knows of one stream of packets. */
export interface PacketFormat {
  /** As `AudioInfo.codec` gives it. */
  readonly name: string;
  readonly layout: Layout;
  readonly bitsPerSample?: number | undefined;
  /** How many samples at the start are not part of the audio. */
  readonly preSkip: number;
  /** How many samples must be decoded before those that follow are right. */
  readonly preRoll: number;
  /** Blocks overlap by half: a packet yields a quarter of its own block and of the last, and the first yields nothing. */
  readonly isLapped?: boolean;
  /** Present if the stream is a row of equal blocks that need no other. A packet may then hold any number of them. */
  readonly block?: { bytes: number; samples: number };
  /** In samples per channel. 0 for a header or an empty packet, and `NaN` for one that makes no sense. */
  blockSizeOf(packet: Uint8Array): number;
}

export interface PacketDecoder {
  /** Interleaved samples, borrowed until the next call, or `undefined` for a damaged packet. */
  decode(packet: Uint8Array): Float32Array | undefined;
  /** The next packet does not follow the last one that was decoded. */
  interrupt(): void;
  /** After the last packet. It throws if a check of the whole fails. */
  finish?(): void;
  release(): void;
}

export interface Codec<Format extends PacketFormat = PacketFormat> {
  /** For messages and help texts. */
  readonly label: string;
  describe(track: Track, input: FormatInput): Format;
  /** Missing in the table for calls that need no samples. */
  createDecoder?(format: Format, input: FormatInput): Task<PacketDecoder>;
}

export type CodecTable = ReadonlyMap<string, Codec>;
