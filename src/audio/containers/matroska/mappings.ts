// The codecs of Matroska, by their IDs without the `A_`.
import { hasText } from '../../../core/bytes.js';
import { blocksIn, MAGIC } from '../../codecs/flac/metadata.js';
import type { SampleFormat } from '../../codecs/pcm/sample-formats.js';
import { unlace, XIPH_LACING } from './lacing.js';

export interface Mapping {
  /** A key of the table of codecs. */
  readonly codec: string;
  /** Where CodecPrivate holds several of the codec's headers. */
  readonly split?: (headers: Uint8Array) => Iterable<Uint8Array> | undefined;
  readonly samplesOf?: (bits: number) => SampleFormat;
}

/** As in WAV, samples of one byte are unsigned. */
function integers(bits: number, isLittleEndian: boolean): SampleFormat {
  return { coding: bits > 8 ? 'signed' : 'unsigned', bytes: Math.ceil(bits / 8), bits, isLittleEndian };
}

/** The old IDs come without CodecPrivate. The track's sampling frequency is then that of the core, also with SBR. */
const AAC_LC: Mapping = { codec: 'aac' };

export const MAPPINGS: ReadonlyMap<string, Mapping> = new Map<string, Mapping>([
  ['OPUS', { codec: 'opus' }],
  ['VORBIS', { codec: 'vorbis', split: (headers) => unlace(headers, XIPH_LACING) }],
  [
    'FLAC',
    {
      codec: 'flac',
      split: (headers) => (hasText(headers, 0, MAGIC) ? blocksIn(headers.subarray(MAGIC.length)) : undefined),
    },
  ],
  ['AAC', AAC_LC],
  ['AAC/MPEG2/LC', AAC_LC],
  ['AAC/MPEG4/LC', AAC_LC],
  ['AAC/MPEG2/LC/SBR', AAC_LC],
  ['AAC/MPEG4/LC/SBR', AAC_LC],
  ['MPEG/L3', { codec: 'mp3' }],
  ['MPEG/L2', { codec: 'mp2' }],
  ['MPEG/L1', { codec: 'mp1' }],
  ['PCM/INT/LIT', { codec: 'pcm', samplesOf: (bits) => integers(bits, true) }],
  ['PCM/INT/BIG', { codec: 'pcm', samplesOf: (bits) => integers(bits, false) }],
  [
    'PCM/FLOAT/IEEE',
    { codec: 'pcm', samplesOf: (bits) => ({ coding: 'float', bytes: bits / 8, isLittleEndian: true }) },
  ],
]);

const UNREAD_NAMES = new Map([
  ['AAC/MPEG2/MAIN', 'AAC Main'],
  ['AAC/MPEG4/MAIN', 'AAC Main'],
  ['AAC/MPEG2/SSR', 'AAC-SSR'],
  ['AAC/MPEG4/SSR', 'AAC-SSR'],
  ['AAC/MPEG4/LTP', 'AAC-LTP'],
  ['AC3', 'AC-3'],
  ['EAC3', 'E-AC-3'],
  ['MS/ACM', 'ADPCM or other ACM'],
]);

export function nameOfUnread(id: string): string {
  return UNREAD_NAMES.get(id) ?? (/^\w{1,16}/.exec(id)?.[0] || 'unknown');
}
