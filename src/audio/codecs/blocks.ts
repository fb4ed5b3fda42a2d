// What the codecs share whose stream is a row of equal blocks, and whose layout only the container states.
import type { FormatInput } from '../../core/format-input.js';
import { type Layout, MAX_CHANNELS } from '../layout.js';
import type { PacketFormat, Track } from './types.js';

export function checkedLayout({ layout }: Track, input: FormatInput): Layout {
  if (!(layout && layout.channels > 0 && layout.sampleRate > 0 && layout.sampleRate < 2 ** 32))
    throw input.corrupt('its header has no channels or no sample rate');
  if (layout.channels > MAX_CHANNELS)
    throw input.error('UNSUPPORTED', `it has ${layout.channels} channels, and arsd takes ${MAX_CHANNELS}`);
  return layout;
}

/** Part of a block at the end of a packet counts for nothing. */
export function rowOfBlocks(layout: Layout, bytes: number, samples: number): Omit<PacketFormat, 'name'> {
  return {
    layout,
    preSkip: 0,
    preRoll: 0,
    block: { bytes, samples },
    blockSizeOf: (packet) => Math.floor(packet.length / bytes) * samples,
  };
}
