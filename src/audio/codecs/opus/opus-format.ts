// Opus as Ogg and Matroska carry it (RFC 7845).
import { hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { addComments } from '../../tags/vorbis-comments.js';
import { orderFromVorbis } from '../channel-order.js';
import type { Codec, HeaderContext, PacketFormat, Track } from '../types.js';
import type { OpusSetup } from './engine.js';

export interface OpusFormat extends PacketFormat {
  readonly setup: OpusSetup;
  readonly gain: number;
}

const SAMPLE_RATE = 48000;
export const MAX_PACKET_SAMPLES = 5760;
const MAGIC_BYTES = 8;
const [HEAD_BYTES, TABLE_AT] = [19, 21];
const [MONO_OR_STEREO, SURROUND, AMBISONICS, UNPLACED] = [0, 1, 2, 255];
const SILENT_CHANNEL = 255;

/** By the configuration in a packet's first byte (RFC 6716, 3.1). */
function frameSamples(configuration: number): number {
  if (configuration < 12) return [480, 960, 1920, 2880][configuration % 4];
  return configuration < 16 ? 480 << (configuration % 2) : 120 << (configuration % 4);
}

function blockSizeOf(packet: Uint8Array): number {
  // Some streams repeat their headers.
  if (packet.length === 0 || hasText(packet, 0, 'OpusHead') || hasText(packet, 0, 'OpusTags')) return 0;
  const code = packet[0] & 3;
  const frames = code === 3 ? packet[1] & 63 || 1 : code === 0 ? 1 : 2;
  return Math.min(frames * frameSamples(packet[0] >> 3), MAX_PACKET_SAMPLES);
}

function parseSetup(head: Uint8Array, input: FormatInput): OpusSetup {
  const [channels, family] = [head[9], head[18]];
  if (head[8] >> 4 !== 0)
    throw input.error('UNSUPPORTED', `version ${head[8]} of the Opus header is not supported`);
  if (head.length >= HEAD_BYTES && ![MONO_OR_STEREO, SURROUND, AMBISONICS, UNPLACED].includes(family))
    throw input.error('UNSUPPORTED', `Opus with channel mapping family ${family} is not supported`);
  const [streams, coupledStreams] = family === MONO_OR_STEREO ? [1, channels - 1] : head.subarray(HEAD_BYTES);
  const table =
    family === MONO_OR_STEREO ? [0, 1].slice(0, channels) : [...head.subarray(TABLE_AT, TABLE_AT + channels)];
  const decoded = streams + coupledStreams;
  const isValid =
    channels > 0 &&
    table.length === channels &&
    streams > 0 &&
    coupledStreams <= streams &&
    decoded <= SILENT_CHANNEL &&
    table.every((index) => index < decoded || index === SILENT_CHANNEL);
  if (!isValid) throw input.corrupt('the Opus header is invalid');
  return {
    channels,
    streams,
    coupledStreams,
    mapping: family === SURROUND ? orderFromVorbis(channels).map((index) => table[index]) : table,
  };
}

/** One or two channels need no more than their number, and some muxers of WebM give no more. */
function plainHead(channels: number, input: FormatInput): Uint8Array {
  if (channels > 2) throw input.corrupt(`the Opus header is missing, which ${channels} channels need`);
  const head = new Uint8Array(HEAD_BYTES);
  head[9] = channels;
  return head;
}

function describe(track: Track, input: FormatInput): OpusFormat {
  const head = track.headers[0] ?? plainHead(track.layout?.channels ?? 0, input);
  const setup = parseSetup(head, input);
  const layout = {
    sampleRate: SAMPLE_RATE,
    channels: setup.channels,
    speakers: head[18] > SURROUND ? 0 : undefined,
    isAmbisonic: head[18] === AMBISONICS,
  };
  const decibels = ((readLittleEndian(head, 16, 2) << 16) >> 16) / 256;
  return {
    name: 'opus',
    layout,
    preSkip: readLittleEndian(head, 10, 2),
    // The standard asks for 80 ms, after which the error can still be heard.
    preRoll: SAMPLE_RATE / 2,
    blockSizeOf,
    setup,
    gain: 10 ** (decibels / 20),
  };
}

/** The identification, and then the comments. */
function readHeader(
  packet: Uint8Array,
  { headers, input, tags, position, isAfterLoss }: HeaderContext,
): boolean {
  if (headers.length === 0) return (headers.push(new Uint8Array(packet)), false);
  const isComments = hasText(packet, 0, 'OpusTags');
  if (isComments && tags?.admits(position, packet.length, 'Opus'))
    addComments(new Uint8Array(packet.subarray(MAGIC_BYTES)), position, tags);
  else if (!isComments && !isAfterLoss && packet.length > 0)
    input.settings.warn('DAMAGED_TAG', `the header at byte ${position} is damaged`);
  return true;
}

export const OPUS: Codec<OpusFormat> = { label: 'Opus', readHeader, describe };
