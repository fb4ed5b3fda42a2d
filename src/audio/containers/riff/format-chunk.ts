// WAV's `fmt ` chunk.
import { readBigEndian, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { pcmTrack, unsupportedCodec } from '../../blocks/tracks.js';
import type { Header } from '../../blocks/types.js';
import type { Coding, SampleFormat } from '../../codecs/pcm/sample-formats.js';

/** With the most coefficients that Microsoft ADPCM can use. */
export const MAX_FORMAT_BYTES = 22 + 256 * 4;
const EXTENSION_AT = 18;
const EXTENSIBLE = 0xfffe;
const ADPCM_BITS = 4;

const CODINGS: Readonly<Record<number, Coding | undefined>> = {
  1: 'signed',
  3: 'float',
  6: 'a-law',
  7: 'mu-law',
};
const ADPCM: Readonly<Record<number, string | undefined>> = { 0x2: 'ms-adpcm', 0x11: 'ima-adpcm' };
const INNER_STREAMS: Readonly<Record<number, string | undefined>> = {
  0x50: 'mpeg', 0x55: 'mpeg', 0x674f: 'ogg', 0x6750: 'ogg', 0x676f: 'ogg', 0x6770: 'ogg',
}; // prettier-ignore
const NAMES: Readonly<Record<number, string | undefined>> = {
  0x10: 'OKI ADPCM', 0x20: 'Yamaha ADPCM', 0x22: 'TrueSpeech', 0x31: 'GSM 6.10', 0x40: 'G.721 ADPCM', 0x45: 'G.726 ADPCM',
  0x64: 'G.726 ADPCM', 0x92: 'AC-3', 0xff: 'AAC', 0x160: 'WMA', 0x161: 'WMA', 0x270: 'ATRAC3', 0x28f: 'G.722 ADPCM',
  0x1610: 'AAC', 0x2000: 'AC-3', 0x2001: 'DTS', 0x6751: 'headerless Vorbis', 0x6771: 'headerless Vorbis', 0xa109: 'Speex',
  0xf1ac: 'FLAC',
}; // prettier-ignore

export function describeWav(
  chunk: Uint8Array,
  isLittleEndian: boolean,
  input: FormatInput,
): Header['content'] {
  if (chunk.length < 14) throw input.corrupt('its format chunk is too short');
  const field = (at: number, size = 2): number =>
    at + size > chunk.length ? 0 : (isLittleEndian ? readLittleEndian : readBigEndian)(chunk, at, size);
  const isExtensible = field(0) === EXTENSIBLE;
  const tag = isExtensible ? field(24, 4) : field(0);
  const [container, codec, coding] = [INNER_STREAMS[tag], ADPCM[tag], CODINGS[tag]];
  if (container) return { container };

  const [channels, blockBytes, stated] = [field(2), field(12), field(14)];
  const layout = {
    sampleRate: field(4, 4),
    channels,
    speakers: (isExtensible && channels > 2 && field(20, 4)) || undefined,
  };
  if (codec && stated !== ADPCM_BITS) throw unsupportedCodec(input, 'WAV', `${stated}-bit ADPCM`);
  if (codec)
    return {
      codec,
      headers: isExtensible || !isLittleEndian ? [] : [chunk.slice(EXTENSION_AT)],
      layout,
      blockBytes,
    };
  if (!coding) throw unsupportedCodec(input, 'WAV', NAMES[tag] ?? `format 0x${tag.toString(16)}`);

  const aligned = blockBytes / channels;
  // Cool Edit writes floats under the tag of integers, and marks them with an extension of two bytes.
  if (
    field(0) === 1 &&
    aligned === 4 &&
    field(16) === 2 &&
    field(EXTENSION_AT) === 1 &&
    [24, 32].includes(stated)
  )
    return pcmTrack(layout, {
      coding: 'float',
      bytes: 4,
      isLittleEndian,
      fullScale: stated === 24 ? 2 ** 23 : 2 ** 15,
    });
  const bytes = bytesPerSample(coding, stated, aligned);
  const sampleFormat: SampleFormat = {
    coding: coding === 'signed' && bytes === 1 ? 'unsigned' : coding,
    bytes,
    isLittleEndian,
    bits: (isExtensible && field(18) <= stated && field(18)) || stated || 8 * bytes,
  };
  return pcmTrack(layout, sampleFormat);
}

/** Samples may be padded to `aligned` bytes, but a size that is impossible or absurd is a writer's mistake. */
function bytesPerSample(coding: Coding, bits: number, aligned: number): number {
  const least = coding === 'a-law' || coding === 'mu-law' ? 1 : Math.ceil(bits / 8);
  const isPadded = least === 0 || (least === 3 && aligned === 4) || (least < aligned && bits % 8 > 0);
  return coding === 'signed' && Number.isInteger(aligned) && isPadded ? aligned : least;
}
