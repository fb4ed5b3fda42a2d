// Opus as Ogg and Matroska carry it (RFC 7845).
import { hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { type Task, waitFor } from '../../../core/task.js';
import type { Layout } from '../../layout.js';
import { orderFromVorbis } from '../../packets/channel-order.js';
import type { HeaderReader, OpenedCodec, PacketCodec } from '../../packets/types.js';
import type { TagStore } from '../../tags/tag-store.js';
import { addComments } from '../../tags/vorbis-comments.js';
import { opusChoice, type OpusEngine, type OpusLoader, type OpusSetup } from './engine.js';

const SAMPLE_RATE = 48000;
const MAX_PACKET_SAMPLES = 5760;
const MAGIC_BYTES = 8;
const [HEAD_BYTES, TABLE_AT] = [19, 21];
const [MONO_OR_STEREO, SURROUND, AMBISONICS, UNPLACED] = [0, 1, 2, 255];
const SILENT_CHANNEL = 255;

/** By the configuration in a packet's first byte (RFC 6716, 3.1). */
function frameSamples(configuration: number): number {
  if (configuration < 12) return [480, 960, 1920, 2880][configuration % 4];
  return configuration < 16 ? 480 << (configuration % 2) : 120 << (configuration % 4);
}

const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
let canCompile = false;

/** The package that has libopus lets a refusal go unhandled, which ends the process. So an empty module is tried first. */
function* requireCompiler(input: FormatInput): Task<void> {
  if (canCompile) return;
  const tryToCompile = async (): Promise<unknown> =>
    WebAssembly.instantiate(await WebAssembly.compile(new Uint8Array(EMPTY_MODULE)));
  const refusal = globalThis.WebAssembly
    ? yield* waitFor(
        tryToCompile().then(
          () => undefined,
          (error: Error) => `refuses to compile it (${error.message})`,
        ),
      )
    : 'lacks it';
  if (refusal)
    throw input.error('UNSUPPORTED', `decoding Opus needs WebAssembly, and this runtime ${refusal}`);
  canCompile = true;
}

class OpusCodec implements PacketCodec {
  readonly name = 'opus';
  /** The standard asks for 80 ms, after which the error can still be heard. */
  readonly preRoll = SAMPLE_RATE / 2;
  private engine: OpusEngine | undefined;
  private interleaved = new Float32Array(0);

  constructor(
    readonly layout: Layout,
    private readonly setup: OpusSetup,
    private readonly gain: number,
    private readonly input: FormatInput,
    private readonly load: OpusLoader | undefined,
  ) {}

  blockSizeOf(packet: Uint8Array): number {
    // Some streams repeat their headers.
    if (packet.length === 0 || hasText(packet, 0, 'OpusHead') || hasText(packet, 0, 'OpusTags')) return 0;
    const code = packet[0] & 3;
    const frames = code === 3 ? packet[1] & 63 || 1 : code === 0 ? 1 : 2;
    return Math.min(frames * frameSamples(packet[0] >> 3), MAX_PACKET_SAMPLES);
  }

  *prepare(): Task<void> {
    const load = opusChoice.load ?? this.load;
    if (!load)
      throw this.input.error('UNSUPPORTED', "decoding Opus needs a call to useOpus() from 'arsd/opus' first");
    yield* requireCompiler(this.input);
    this.engine = yield* waitFor(load(this.setup));
    this.interleaved = new Float32Array(MAX_PACKET_SAMPLES * this.layout.channels);
  }

  decode(packet: Uint8Array): Float32Array | undefined {
    const planes = this.engine!.decode(packet);
    if (!planes) return undefined;
    const { interleaved, gain } = this;
    const { channels } = this.layout;
    for (let channel = 0, from = 0; channel < channels; channel++) {
      for (let to = channel; to < planes.length; to += channels) interleaved[to] = planes[from++] * gain;
    }
    return interleaved.subarray(0, planes.length);
  }

  /** libopus finds its way again by itself. */
  interrupt(): void {}

  release(): void {
    this.engine?.release();
    this.engine = undefined;
  }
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

export function openOpus(head: Uint8Array, input: FormatInput, load: OpusLoader | undefined): OpenedCodec {
  const setup = parseSetup(head, input);
  const layout = {
    sampleRate: SAMPLE_RATE,
    channels: setup.channels,
    speakers: head[18] > SURROUND ? 0 : undefined,
    isAmbisonic: head[18] === AMBISONICS,
  };
  const decibels = ((readLittleEndian(head, 16, 2) << 16) >> 16) / 256;
  return {
    codec: new OpusCodec(layout, setup, 10 ** (decibels / 20), input, load),
    preSkip: readLittleEndian(head, 10, 2),
  };
}

/** The identification, and then the comments. */
export function opusHeaders(
  input: FormatInput,
  tags: TagStore | undefined,
  load: OpusLoader | undefined,
): HeaderReader {
  let opened: OpenedCodec | undefined;
  return (packet, position, isAfterLoss) => {
    if (!opened) return void (opened = openOpus(packet, input, load));
    const isComments = hasText(packet, 0, 'OpusTags');
    if (isComments && tags?.admits(position, packet.length, 'Opus'))
      addComments(new Uint8Array(packet.subarray(MAGIC_BYTES)), position, tags);
    else if (!isComments && !isAfterLoss && packet.length > 0)
      input.settings.warn('DAMAGED_TAG', `the header at byte ${position} is damaged`);
    return opened;
  };
}
