import type { FormatInput } from '../../core/format-input.js';
import type { Codec, CodecTable, PacketFormat, Track } from '../codecs/types.js';

/** One stream of packets, with the codec that the call has for it. */
export interface OpenTrack<Format extends PacketFormat = PacketFormat> {
  readonly codec: Codec<Format>;
  readonly format: Format;
  readonly input: FormatInput;
  /** False once the container knows that packets are missing, so that a check of the whole cannot hold. */
  isWhole: boolean;
}

/** `Format` is that of the codec which `track` names. */
export function openTrack<Format extends PacketFormat>(
  codecs: CodecTable,
  track: Track,
  input: FormatInput,
): OpenTrack<Format> {
  const codec = codecs.get(track.codec) as Codec<Format>;
  return { codec, format: codec.describe(track, input), input, isWhole: true };
}
