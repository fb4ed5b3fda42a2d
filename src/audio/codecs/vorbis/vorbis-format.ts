import { hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Layout } from '../../layout.js';
import { addComments } from '../../tags/vorbis-comments.js';
import type { Codec, HeaderContext, PacketFormat, Track } from '../types.js';
import { bitsIn, readModes } from './modes.js';

interface Identification {
  readonly layout: Layout;
  readonly shortBlock: number;
  readonly longBlock: number;
}

export interface VorbisFormat extends PacketFormat, Identification {
  /** Without its type and name. */
  readonly setup: Uint8Array;
}

export const INVALID_SETUP = 'the Vorbis setup header is invalid';
const MISSING_SETUP = 'the Vorbis setup header is missing';
/** A header packet starts with its type and the codec's name. */
const PREFIX_BYTES = 7;
const IDENTIFICATION_BYTES = 30;
const [MIN_BLOCK, MAX_BLOCK] = [64, 8192];

function parseIdentification(packet: Uint8Array, input: FormatInput): Identification {
  const [channels, sampleRate] = [packet[11], readLittleEndian(packet, 12, 4)];
  const [shortBlock, longBlock] = [1 << (packet[28] & 15), 1 << (packet[28] >> 4)];
  const isValid =
    packet.length >= IDENTIFICATION_BYTES &&
    channels > 0 &&
    sampleRate > 0 &&
    shortBlock >= MIN_BLOCK &&
    shortBlock <= longBlock &&
    longBlock <= MAX_BLOCK;
  if (!isValid) throw input.corrupt('the Vorbis identification header is invalid');
  if (readLittleEndian(packet, PREFIX_BYTES, 4) !== 0)
    throw input.error('UNSUPPORTED', 'this version of Vorbis is not supported');
  return { layout: { sampleRate, channels }, shortBlock, longBlock };
}

/** The identification, the comments and the setup (Vorbis I, 4.2). */
function readHeader(packet: Uint8Array, { headers, input, tags, position }: HeaderContext): boolean {
  const body = packet.subarray(PREFIX_BYTES);
  if (headers.length === 0 || hasText(packet, 0, '\x05vorbis'))
    return headers.push(new Uint8Array(packet)) > 1;
  if (packet.length === 0) return false;
  if (packet[0] % 2 === 0) throw input.corrupt(MISSING_SETUP);
  if (!hasText(packet, 0, '\x03vorbis'))
    input.settings.warn('DAMAGED_TAG', `the header at byte ${position} is damaged`);
  else if (tags?.admits(position, body.length, 'Vorbis')) addComments(new Uint8Array(body), position, tags);
  return false;
}

function describe({ headers }: Track, input: FormatInput): VorbisFormat {
  if (headers.length < 2) throw input.corrupt(MISSING_SETUP);
  const identification = parseIdentification(headers[0], input);
  const { layout, shortBlock, longBlock } = identification;
  const setup = headers[1].subarray(PREFIX_BYTES);
  let modes: boolean[] | undefined;
  return {
    ...identification,
    name: 'vorbis',
    preSkip: 0,
    preRoll: longBlock,
    isLapped: true,
    setup,
    blockSizeOf(packet) {
      if (packet.length === 0) return 0;
      if (!(modes ??= readModes(setup, layout.channels))) throw input.corrupt(INVALID_SETUP);
      const mode = (packet[0] >> 1) & ((1 << bitsIn(modes.length - 1)) - 1);
      if (packet[0] % 2 === 0 && mode < modes.length) return modes[mode] ? longBlock : shortBlock;
      return hasText(packet, 1, 'vorbis') ? 0 : NaN;
    },
  };
}

export const VORBIS: Codec<VorbisFormat> = { label: 'Vorbis', readHeader, describe };
