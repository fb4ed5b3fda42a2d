// The four bytes that start a frame:
//
//   31..21 sync | 20..19 version | 18..17 layer | 16 no CRC | 15..12 bitrate | 11..10 sample rate | 9 padding
//   8 private | 7..6 mode | 5..4 mode extension | 3..0 copyright, original, emphasis

export const HEADER_BYTES = 4;
export const SYNC_BYTE = 0xff;
/** Free format at 640 kbit/s and the lowest sample rate, with padding. */
export const MAX_FRAME_BYTES = 5764;
const MAX_FRAME_SAMPLES = 1152;
const MAX_FREE_BITRATE = 640;
export const CRC_BYTES = 2;
const MONO = 3;

export interface FrameHeader {
  readonly version: 1 | 2 | 2.5;
  readonly layer: 1 | 2 | 3;
  /** In kbit/s; 0 for free format. */
  readonly bitrate: number;
  readonly sampleRate: number;
  /** The place in SAMPLE_RATES. */
  readonly rateIndex: number;
  readonly mode: number;
  readonly modeExtension: number;
  readonly channels: 1 | 2;
  readonly hasCrc: boolean;
  /** Per channel. */
  readonly samples: number;
  readonly paddingBytes: number;
  /** Without the padding; 0 for free format. */
  readonly unpaddedLength: number;
  /** Where Layer III's main data starts. */
  readonly sideInfoEnd: number;
  /** The version, the layer and the CRC flag as they are stored. */
  readonly secondByte: number;
  /** Equal for the frames of one stream. */
  readonly streamKey: number;
}

const SAMPLE_RATES = [44100, 48000, 32000, 22050, 24000, 16000, 11025, 12000, 8000];
const VERSIONS = [2.5, undefined, 2, 1] as const;
const LSF_BITRATES = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/** Layers I to III of MPEG-1, then those of the lower sample rates. */
const BITRATES = [
  [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  LSF_BITRATES,
  LSF_BITRATES,
];

/** By bits 20..4. A stream has few different headers, and scanning one must not allocate for each frame. */
const parsed = /* @__PURE__ */ new Map<number, FrameHeader | null>();

/** The header at `at`, if there is a valid one. */
export function parseHeader(bytes: Uint8Array, at: number): FrameHeader | null {
  if (at + HEADER_BYTES > bytes.length || bytes[at] !== SYNC_BYTE || bytes[at + 1] < 0xe0) return null;
  const word = ((bytes[at + 1] & 0x1f) << 16) | ((bytes[at + 2] & 0xfe) << 8) | (bytes[at + 3] & 0xf0);
  let header = parsed.get(word);
  if (header === undefined) parsed.set(word, (header = describe(word)));
  return header;
}

function describe(word: number): FrameHeader | null {
  const field = (lowest: number, width: number): number => (word >> lowest) & ((1 << width) - 1);
  const version = VERSIONS[field(19, 2)];
  const layer = (4 - field(17, 2)) as 1 | 2 | 3 | 4;
  if (!version || layer === 4 || field(12, 4) === 15 || field(10, 2) === 3) return null;
  const isLsf = version !== 1;
  const rateIndex = field(10, 2) + (version === 2.5 ? 6 : isLsf ? 3 : 0);
  const sampleRate = SAMPLE_RATES[rateIndex];
  const bitrate = BITRATES[layer - 1 + (isLsf ? 3 : 0)][field(12, 4)];
  const mode = field(6, 2);
  const hasCrc = field(16, 1) === 0;
  const samples = layer === 1 ? 384 : layer === 3 && isLsf ? 576 : MAX_FRAME_SAMPLES;
  const slotBytes = layer === 1 ? 4 : 1;
  const sideInfoBytes = isLsf ? (mode === MONO ? 9 : 17) : mode === MONO ? 17 : 32;
  return {
    version,
    layer,
    bitrate,
    sampleRate,
    rateIndex,
    mode,
    modeExtension: field(4, 2),
    channels: mode === MONO ? 1 : 2,
    hasCrc,
    samples,
    paddingBytes: field(9, 1) * slotBytes,
    unpaddedLength: Math.floor(exactLength({ samples, sampleRate }, bitrate) / slotBytes) * slotBytes,
    sideInfoEnd: HEADER_BYTES + (hasCrc ? CRC_BYTES : 0) + (layer === 3 ? sideInfoBytes : 0),
    secondByte: 0xe0 | field(16, 5),
    streamKey: (rateIndex * 4 + layer) * 2 + (bitrate === 0 ? 1 : 0),
  };
}

/** The header of the frame with the least room for audio, of those with a listed bitrate. */
export function smallestFrame(layer: number, sampleRate: number): FrameHeader | null {
  const rateIndex = SAMPLE_RATES.indexOf(sampleRate);
  const version = [3, 2, 0][Math.floor(rateIndex / 3)];
  // The lowest bitrate, two channels and a CRC.
  return rateIndex < 0
    ? null
    : describe((version << 19) | ((4 - layer) << 17) | (1 << 12) | ((rateIndex % 3) << 10));
}

/** The mean length in bytes of such frames at a bitrate in kbit/s. Padding makes up the fraction. */
export function exactLength(header: Pick<FrameHeader, 'samples' | 'sampleRate'>, bitrate: number): number {
  return (header.samples * bitrate * 125) / header.sampleRate;
}

export function maxFreeLength(header: FrameHeader): number {
  return Math.min(Math.ceil(exactLength(header, MAX_FREE_BITRATE)), MAX_FRAME_BYTES - HEADER_BYTES);
}

/** The bitrates that frames of this stream may have. */
export function bitratesLike(header: FrameHeader): readonly number[] {
  return BITRATES[header.layer - 1 + (header.version === 1 ? 0 : 3)].slice(1);
}

/** Where the side information would end in a frame with no CRC. */
export function sideInfoEndWithoutCrc(header: FrameHeader): number {
  return header.sideInfoEnd - (header.hasCrc ? CRC_BYTES : 0);
}
