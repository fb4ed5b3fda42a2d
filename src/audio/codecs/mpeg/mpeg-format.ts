// MPEG audio in a container that cuts it into packets, a frame to each. This half has no kernel.
import type { FormatInput } from '../../../core/format-input.js';
import type { Codec, PacketFormat, Track } from '../types.js';
import { type FrameHeader, MAX_FRAME_BYTES, parseHeader, smallestFrame } from './header.js';

/** One granule fills the overlap, and the next one the polyphase filter. */
const FILTER_SAMPLES = 2 * 576;
const RESERVOIR_BYTES = { 1: 511, 2: 255, 2.5: 255 };

/** How far back a sample's frame, the frames that fill its filters, and their bit reservoir can reach. */
function preRollOf({ layer, version, samples, sideInfoEnd }: FrameHeader, shortestLength: number): number {
  const mainDataBytes = Math.max(shortestLength - sideInfoEnd, 1);
  const reservoirFrames = layer === 3 ? Math.ceil(RESERVOIR_BYTES[version] / mainDataBytes) : 0;
  return FILTER_SAMPLES + (1 + reservoirFrames) * samples;
}

/** The frames describe themselves, so `track.headers` may hold the first one. It wins over what the container states. */
function describe(
  statedLayer: number,
  { headers: [packet], layout: stated }: Track,
  input: FormatInput,
): PacketFormat {
  const first = packet ? parseHeader(packet, 0) : null;
  const layout = first ?? stated;
  if (!layout) throw input.corrupt('the MPEG audio track states no sample rate');
  const { sampleRate, channels } = layout;
  const smallest = smallestFrame(first?.layer ?? statedLayer, sampleRate);
  if (!smallest || channels > 2)
    throw input.corrupt(`MPEG audio cannot have ${smallest ? `${channels} channels` : `${sampleRate} Hz`}`);
  return {
    name: `mp${smallest.layer}`,
    layout: { sampleRate, channels },
    preSkip: 0,
    preRoll: preRollOf(smallest, first?.bitrate === 0 ? packet.length - 1 : smallest.unpaddedLength),
    packetSamples: smallest.samples,
    blockSizeOf(packet) {
      if (packet.length === 0) return 0;
      const header = parseHeader(packet, 0);
      return header?.sampleRate === sampleRate ? header.samples : NaN;
    },
  };
}

/** The bytes of the packet's frame, or `undefined` if some are missing. Muxers leave a file's closing tag after them. */
export function frameIn(packet: Uint8Array, header: FrameHeader): Uint8Array | undefined {
  const length = header.bitrate ? header.unpaddedLength + header.paddingBytes : packet.length;
  return length <= Math.min(packet.length, MAX_FRAME_BYTES) ? packet.subarray(0, length) : undefined;
}

const codecOf = (layer: number): Codec => ({
  label: `MP${layer}`,
  describe: (track, input) => describe(layer, track, input),
});

export const MP1 = /* @__PURE__ */ codecOf(1);
export const MP2 = /* @__PURE__ */ codecOf(2);
export const MP3 = /* @__PURE__ */ codecOf(3);
