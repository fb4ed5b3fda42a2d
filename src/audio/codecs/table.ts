// The first halves of the codecs, for calls that need no samples. Nothing that this file imports has a kernel.
import { AAC } from './aac/aac-format.js';
import { APPLE_IMA_ADPCM, IMA_ADPCM, MICROSOFT_ADPCM } from './adpcm/formats.js';
import { FLAC } from './flac/flac-format.js';
import { MP1, MP2, MP3 } from './mpeg/mpeg-format.js';
import { OPUS } from './opus/opus-format.js';
import { PCM } from './pcm/pcm-codec.js';
import type { Codec, CodecTable } from './types.js';
import { VORBIS } from './vorbis/vorbis-format.js';

export const CODECS: CodecTable = /* @__PURE__ */ new Map<string, Codec>([
  ['mp3', MP3],
  ['mp2', MP2],
  ['mp1', MP1],
  ['aac', AAC],
  ['flac', FLAC],
  ['vorbis', VORBIS],
  ['opus', OPUS],
  ['pcm', PCM],
  ['ima-adpcm', IMA_ADPCM],
  ['ima4', APPLE_IMA_ADPCM],
  ['ms-adpcm', MICROSOFT_ADPCM],
]);
