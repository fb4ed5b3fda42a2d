// A codec knows no container, and has two halves. One reads its configuration and the lengths of packets. The other
// has the kernel, and decodes. So a call that needs no samples brings no kernel into a bundle.
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { Layout } from '../layout.js';
import type { TagStore } from '../tags/tag-store.js';
import type { SampleFormat } from './pcm/sample-formats.js';

/** What a container has found. */
export interface Track {
  /** A key of the table of codecs. */
  codec: string;
  /** The codec's own configuration, in the packets that the codec defines. */
  headers: readonly Uint8Array[];
  /** As the container states it, for a codec whose configuration does not. */
  layout?: Layout | undefined;
  /** For FLAC that has lost its headers. */
  bitsPerSample?: number | undefined;
  /** The stream's own, which may say where its channels are placed. */
  tags?: TagStore | undefined;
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
  /** Present if the stream is a row of equal blocks. A packet may then hold any number of them. */
  readonly block?: { bytes: number; samples: number };
  /** Present if every packet yields this many samples per channel, so that a seek need not read them. */
  readonly packetSamples?: number;
  /** In samples per channel. 0 for a header or an empty packet, and `NaN` for one that makes no sense. */
  blockSizeOf(packet: Uint8Array): number;
}

export interface PacketDecoder {
  /**
   * Interleaved samples, borrowed until the next call, or `undefined` for a damaged packet.
   * `index` is the packet's number in its track, so that what a codec makes up does not depend on where decoding began.
   */
  decode(packet: Uint8Array, index?: number): Float32Array | undefined;
  /** The next packet does not follow the last one that was decoded. */
  interrupt(): void;
  /** After the last packet. It throws if a check of the whole fails. */
  finish?(): void;
  release(): void;
}

/** What a codec is given with a packet that comes before the audio. */
export interface HeaderContext {
  /** Those that `describe` needs, so far. */
  readonly headers: Uint8Array[];
  readonly input: FormatInput;
  readonly tags: TagStore | undefined;
  /** Each packet has one of its own. */
  readonly position: number;
  /** An earlier header was lost, and that has had its warning. */
  readonly isAfterLoss?: boolean;
}

/** In bytes. */
export type PacketLength = number | 'damaged' | 'cut short';

export interface Codec<Format extends PacketFormat = PacketFormat> {
  /** For messages and help texts. */
  readonly label: string;
  /** For a codec whose headers are a row of packets. Adds one to `headers` or to `tags`, and tells whether it is the last. */
  readHeader?(packet: Uint8Array, context: HeaderContext): boolean;
  describe(track: Track, input: FormatInput): Format;
  /** Missing in the table for calls that need no samples. */
  createDecoder?(format: Format, input: FormatInput): Task<PacketDecoder>;
  /** With the decoder, where only decoding tells: the length of the packet that `bytes` start with. */
  measure?(bytes: Uint8Array, format: Format, input: FormatInput): PacketLength;
}

export type CodecTable = ReadonlyMap<string, Codec>;
