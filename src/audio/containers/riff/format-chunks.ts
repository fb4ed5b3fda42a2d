// WAV's `fmt ` chunk and AIFF's `COMM` chunk.
import { byteString, readBigEndian, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { type Layout, MAX_CHANNELS } from '../../layout.js';
import type { Coding, SampleFormat } from '../../codecs/pcm/sample-formats.js';

export interface PcmDescription extends SampleFormat {
  layout: Layout;
  bitsPerSample: number;
}

const EXTENSIBLE = 0xfffe;
const MPEG_TAGS = [0x50, 0x55];
const WAV_CODINGS: Readonly<Record<number, Coding | undefined>> = {
  1: 'signed',
  3: 'float',
  6: 'a-law',
  7: 'mu-law',
};
const WAV_NAMES: Readonly<Record<number, string | undefined>> = {
  0x2: 'Microsoft ADPCM', 0x10: 'OKI ADPCM', 0x11: 'IMA ADPCM', 0x20: 'Yamaha ADPCM', 0x22: 'TrueSpeech', 0x31: 'GSM 6.10',
  0x40: 'G.721 ADPCM', 0x45: 'G.726 ADPCM', 0x64: 'G.726 ADPCM', 0x92: 'AC-3', 0xff: 'AAC', 0x160: 'WMA', 0x161: 'WMA',
  0x270: 'ATRAC3', 0x28f: 'G.722 ADPCM', 0x1610: 'AAC', 0x2000: 'AC-3', 0x2001: 'DTS', 0x674f: 'Vorbis', 0xa109: 'Speex', 0xf1ac: 'FLAC',
}; // prettier-ignore

/** By the type in lower case. A size of 0 is the header's own. */
const AIFC_TYPES: Readonly<Record<string, readonly [Coding, bytes: number, isLittleEndian?: boolean] | undefined>> = {
  none: ['signed', 0], twos: ['signed', 0], sowt: ['signed', 0, true], 'raw ': ['unsigned', 1],
  in24: ['signed', 3], '42ni': ['signed', 3, true], in32: ['signed', 4], '23ni': ['signed', 4, true],
  fl32: ['float', 4], fl64: ['float', 8], alaw: ['a-law', 1], ulaw: ['mu-law', 1],
}; // prettier-ignore
const AIFC_NAMES: Readonly<Record<string, string | undefined>> = {
  ima4: 'IMA ADPCM',
  mac3: 'MACE',
  mac6: 'MACE',
  'gsm ': 'GSM',
  qdm2: 'QDesign',
  qdmc: 'QDesign',
  qclp: 'QCELP',
  dwvw: 'DWVW',
  g722: 'G.722 ADPCM',
};

function checked(description: PcmDescription, input: FormatInput): PcmDescription {
  const { layout, bytes, coding } = description;
  const sizes = coding === 'float' ? [4, 8] : coding === 'signed' ? [1, 2, 3, 4, 5, 6, 7, 8] : [1];
  if (!(layout.channels > 0 && layout.sampleRate > 0 && layout.sampleRate < 2 ** 32))
    throw input.corrupt('its header has no channels or no sample rate');
  if (layout.channels > MAX_CHANNELS)
    throw input.error('UNSUPPORTED', `it has ${layout.channels} channels, and arsd takes ${MAX_CHANNELS}`);
  if (!sizes.includes(bytes))
    throw input.error(
      'UNSUPPORTED',
      `${coding} samples of ${description.bitsPerSample} bits are not supported`,
    );
  return description;
}

export function describeWav(
  chunk: Uint8Array,
  isLittleEndian: boolean,
  input: FormatInput,
): PcmDescription | 'mpeg' {
  if (chunk.length < 14) throw input.corrupt('its format chunk is too short');
  const field = (at: number, size = 2): number =>
    at + size > chunk.length ? 0 : (isLittleEndian ? readLittleEndian : readBigEndian)(chunk, at, size);
  const isExtensible = field(0) === EXTENSIBLE;
  const tag = isExtensible ? field(24, 4) : field(0);
  if (MPEG_TAGS.includes(tag)) return 'mpeg';
  const coding = WAV_CODINGS[tag];
  if (!coding)
    throw input.error(
      'UNSUPPORTED',
      `the WAV file has ${WAV_NAMES[tag] ?? `format 0x${tag.toString(16)}`} audio, which arsd does not decode`,
    );
  const [channels, stated] = [field(2), field(14)];
  const least = coding === 'a-law' || coding === 'mu-law' ? 1 : Math.ceil(stated / 8);
  // Samples may be padded, but a size that is impossible or absurd is a writer's mistake.
  const aligned = field(12) / channels;
  const bytes =
    coding === 'signed' &&
    Number.isInteger(aligned) &&
    (least === 0 || (least === 3 && aligned === 4) || (least < aligned && stated % 8 > 0))
      ? aligned
      : least;
  const layout = {
    sampleRate: field(4, 4),
    channels,
    speakers: (isExtensible && channels > 2 && field(20, 4)) || undefined,
  };
  const bitsPerSample = (isExtensible && field(18) <= stated && field(18)) || stated || 8 * bytes;
  return checked(
    {
      layout,
      bitsPerSample,
      bytes,
      isLittleEndian,
      coding: coding === 'signed' && bytes === 1 ? 'unsigned' : coding,
    },
    input,
  );
}

export function describeAiff(chunk: Uint8Array, isCompressed: boolean, input: FormatInput): PcmDescription {
  if (chunk.length < 18) throw input.corrupt('its COMM chunk is too short');
  const type = isCompressed && chunk.length >= 22 ? byteString(chunk.subarray(18, 22)).toLowerCase() : 'none';
  if (!AIFC_TYPES[type])
    throw input.error(
      'UNSUPPORTED',
      `the AIFF file has ${AIFC_NAMES[type] ?? JSON.stringify(type)} audio, which arsd does not decode`,
    );
  const [coding, size, isLittleEndian = false] = AIFC_TYPES[type];
  // An 80-bit float. Old Macintosh rates have a fraction.
  const sampleRate = Math.round(readBigEndian(chunk, 10, 8) * 2 ** (readBigEndian(chunk, 8, 2) - 16383 - 63));
  const bitsPerSample = 8 * size || readBigEndian(chunk, 6, 2);
  return checked(
    {
      layout: { sampleRate, channels: readBigEndian(chunk, 0, 2) },
      bitsPerSample,
      coding,
      bytes: Math.ceil(bitsPerSample / 8),
      isLittleEndian,
    },
    input,
  );
}
