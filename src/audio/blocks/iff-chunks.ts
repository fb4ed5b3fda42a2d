// The chunks of WAV and AIFF: four letters and a size of 32 bits.
import { byteString, readBigEndian, readLittleEndian } from '../../core/bytes.js';
import { readChunkTag } from '../tags/chunk-tags.js';
import type { ChunkFormat } from './types.js';

const IDS = [
  'RIFF', 'fmt ', 'data', 'fact', 'LIST', 'id3 ', 'ID3 ', 'cue ', 'JUNK', 'junk', 'PAD ', 'bext', 'iXML', 'axml', '_PMX', 'smpl',
  'inst', 'acid', 'cart', 'PEAK', 'DISP', 'FORM', 'COMM', 'SSND', 'MARK', 'INST', 'COMT', 'APPL', 'NAME', 'AUTH', 'ANNO',
]; // prettier-ignore

export function iffChunks(isLittleEndian: boolean): ChunkFormat {
  const readNumber = isLittleEndian ? readLittleEndian : readBigEndian;
  return {
    headerBytes: 8,
    alignment: 2,
    ids: IDS,
    parse: (bytes) => ({ id: byteString(bytes.subarray(0, 4)), size: readNumber(bytes, 4, 4) }),
    *readMetadata(cursor, chunk, tags) {
      if (tags) yield* readChunkTag(cursor, chunk, this, tags);
    },
  };
}
