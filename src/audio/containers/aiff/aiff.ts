// AIFF and AIFC.
import { byteString, hasText, readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { findSamples, type HeaderParser, peekBody } from '../../blocks/chunks.js';
import { iffChunks } from '../../blocks/iff-chunks.js';
import { pcmTrack, unsupportedCodec } from '../../blocks/tracks.js';
import { type BlockContainer, statedSize } from '../../blocks/types.js';
import { quickTimeSamples } from '../../codecs/pcm/apple-formats.js';
import type { Track } from '../../codecs/types.js';

const FILE_HEADER_BYTES = 12;
const SOUND_HEADER_BYTES = 8;
const COMMON_BYTES = { plain: 18, compressed: 22 };

const NAMES: Readonly<Record<string, string | undefined>> = {
  mac3: 'MACE', mac6: 'MACE', 'gsm ': 'GSM', qdm2: 'QDesign', qdmc: 'QDesign', qclp: 'QCELP', dwvw: 'DWVW', g722: 'G.722 ADPCM',
}; // prettier-ignore

function describeCommon(chunk: Uint8Array, isCompressed: boolean, input: FormatInput): Track {
  if (chunk.length < COMMON_BYTES.plain) throw input.corrupt('its COMM chunk is too short');
  const hasType = isCompressed && chunk.length === COMMON_BYTES.compressed;
  const type = hasType ? byteString(chunk.subarray(COMMON_BYTES.plain)).toLowerCase() : 'none';
  // An 80-bit float. Old Macintosh rates have a fraction.
  const sampleRate = Math.round(readBigEndian(chunk, 10, 8) * 2 ** (readBigEndian(chunk, 8, 2) - 16383 - 63));
  const layout = { sampleRate, channels: readBigEndian(chunk, 0, 2) };
  if (type === 'ima4') return { codec: 'ima4', headers: [], layout };
  const samples = quickTimeSamples(type, readBigEndian(chunk, 6, 2));
  if (!samples) throw unsupportedCodec(input, 'AIFF', NAMES[type] ?? JSON.stringify(type));
  return pcmTrack(layout, samples);
}

export const AIFF: BlockContainer = {
  id: 'aiff',
  magics: ['FORM'],
  *readHeader(file, tags) {
    const chunks = iffChunks(false);
    const bodyStart = file.cursor.position + chunks.headerBytes;
    const head = yield* file.read(FILE_HEADER_BYTES, 'its header');
    const [fileEnd, isCompressed] = [
      bodyStart + statedSize(chunks.parse(head).size),
      hasText(head, 8, 'AIFC'),
    ];
    const parser: HeaderParser<Track> = {
      chunks,
      description: undefined,
      mayEndAt: (position) => position >= fileEnd,
      *read(chunk, input) {
        if (chunk.id === 'COMM')
          this.description = describeCommon(
            yield* peekBody(input, chunk, COMMON_BYTES.compressed),
            isCompressed,
            input,
          );
        if (chunk.id !== 'SSND') return undefined;
        const offset = readBigEndian(yield* input.read(SOUND_HEADER_BYTES, 'its header'), 0, 4);
        yield* input.skip(offset, 'its header');
        return Math.max(statedSize(chunk.size) - SOUND_HEADER_BYTES - offset, 0);
      },
    };
    const [content, size] = yield* findSamples(file, parser, tags);
    return { content, size, fileEnd, chunks };
  },
};
