// The codecs of `table.ts`, with their second halves. PCM is whole there already.
import { createAacDecoder, measureAacBlock } from './aac/aac-decoder.js';
import { createIma4Decoder, createImaDecoder } from './adpcm/ima.js';
import { createMicrosoftDecoder } from './adpcm/microsoft.js';
import { createFlacDecoder, measureFlacFrame } from './flac/flac-decoder.js';
import { createMpegDecoder } from './mpeg/mpeg-decoder.js';
import { createOpusDecoder } from './opus/opus-decoder.js';
import { CODECS } from './table.js';
import type { Codec, CodecTable } from './types.js';
import { createVorbisDecoder } from './vorbis/vorbis-decoder.js';

const SECOND_HALVES: Readonly<Record<string, Pick<Codec, 'createDecoder' | 'measure'> | undefined>> = {
  mp3: { createDecoder: createMpegDecoder },
  mp2: { createDecoder: createMpegDecoder },
  mp1: { createDecoder: createMpegDecoder },
  aac: { createDecoder: createAacDecoder, measure: measureAacBlock },
  flac: { createDecoder: createFlacDecoder, measure: measureFlacFrame },
  vorbis: { createDecoder: createVorbisDecoder },
  opus: { createDecoder: createOpusDecoder },
  'ima-adpcm': { createDecoder: createImaDecoder },
  ima4: { createDecoder: createIma4Decoder },
  'ms-adpcm': { createDecoder: createMicrosoftDecoder },
};

function joinHalves(): CodecTable {
  return new Map([...CODECS].map(([name, codec]) => [name, { ...codec, ...SECOND_HALVES[name] }]));
}

export const DECODERS = /* @__PURE__ */ joinHalves();
