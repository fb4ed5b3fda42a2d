// Apple's Core Audio Format. All of its own numbers are big-endian.
import { byteString, readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { readValidUtf8 } from '../../../text/encodings.js';
import { findSamples, type HeaderParser, peekBody } from '../../blocks/chunks.js';
import { pcmTrack, unsupportedCodec } from '../../blocks/tracks.js';
import {
  type BlockContainer,
  type Chunk,
  type ChunkFormat,
  type Header,
  statedLargeSize,
  type Trim,
} from '../../blocks/types.js';
import { admittedBytes } from '../../tags/chunk-tags.js';
import { PRECEDENCE } from '../../tags/tag-store.js';
import type { Tag } from '../../tags/types.js';
import { DESCRIPTION_BYTES, parseDescription } from './description.js';
import { PACKET_TABLE } from './packet-table.js';

export const FILE_HEADER_BYTES = 8;
const EDIT_COUNT_BYTES = 4;
const FLAGS = { isFloat: 1, isLittleEndian: 2 };
/** With this tag, the next field has the bits of WAV's channel mask. */
const CHANNEL_LAYOUT = { usesBitmap: 0x10000, bytes: 8 };

const ADPCM = new Map([['ima4', 'ima4'], ['ms\0\x02', 'ms-adpcm'], ['ms\0\x11', 'ima-adpcm']]); // prettier-ignore
const NAMES: Readonly<Record<string, string | undefined>> = {
  alac: 'ALAC', aacl: 'AAC-LD', aace: 'AAC-ELD', aacf: 'AAC-ELD', aacg: 'AAC-ELD', usac: 'xHE-AAC', 'ec-3': 'E-AC-3',
  'ac-3': 'AC-3', ilbc: 'iLBC', samr: 'AMR', agsm: 'GSM', MAC3: 'MACE', MAC6: 'MACE', QDM2: 'QDesign', QDMC: 'QDesign', Qclp: 'QCELP',
}; // prettier-ignore

function describe(chunk: Uint8Array, input: FormatInput): Header['content'] {
  const description = parseDescription(chunk);
  if (!description) throw input.corrupt('its description is too short');
  const { id, layout, flags, packetBytes: blockBytes, bits } = description;
  const codec = ADPCM.get(id);
  if (codec) return { codec, headers: [], layout, blockBytes };
  if (/^\.mp[123]$/.test(id)) return { container: 'mpeg' };
  if (id === 'ulaw' || id === 'alaw')
    return pcmTrack(layout, { coding: id === 'ulaw' ? 'mu-law' : 'a-law', bytes: 1, isLittleEndian: false });
  if (id !== 'lpcm') throw unsupportedCodec(input, 'CAF', NAMES[id] ?? JSON.stringify(id));
  return pcmTrack(layout, {
    coding: flags & FLAGS.isFloat ? 'float' : 'signed',
    bytes: blockBytes / layout.channels,
    isLittleEndian: (flags & FLAGS.isLittleEndian) !== 0,
    bits,
  });
}

/** After a count, keys and values that each end with a zero. */
function* infoFields(info: Uint8Array): Tag {
  for (let at = 4, keyEnd; (keyEnd = info.indexOf(0, at)) > at;) {
    const valueEnd = info.indexOf(0, keyEnd + 1);
    const [key, data] = [
      info.subarray(at, keyEnd),
      info.subarray(keyEnd + 1, valueEnd < 0 ? undefined : valueEnd),
    ];
    yield (readText) => ({
      tag: 'CAF',
      id: readText(key, readValidUtf8),
      values: [readText(data, readValidUtf8)],
      data,
    });
    at = keyEnd + data.length + 2;
  }
}

/** The packet table goes into `table`. */
export function cafChunks(table: Trim): ChunkFormat {
  return {
    headerBytes: 12,
    alignment: 1,
    ids: [
      'desc',
      'data',
      'pakt',
      'info',
      'chan',
      'kuki',
      'free',
      'peak',
      'mark',
      'regn',
      'strg',
      'uuid',
      'ovvw',
    ],
    parse: (bytes) => ({
      id: byteString(bytes.subarray(0, 4)),
      size: statedLargeSize(readBigEndian(bytes, 4, 8)),
    }),
    *readMetadata(cursor, { id, size }, tags) {
      const { position } = cursor;
      const info = id === 'info' && tags && (yield* admittedBytes(cursor, size, 'CAF', tags));
      if (info) tags.add(position, PRECEDENCE.own, infoFields(info));
      if (id !== 'pakt' || size < PACKET_TABLE.bytes || !(yield* cursor.fill(PACKET_TABLE.bytes))) return;
      const body = yield* cursor.peek(PACKET_TABLE.bytes);
      table.length = readBigEndian(body, PACKET_TABLE.validFrames, 8) || Infinity;
      table.priming = readBigEndian(body, PACKET_TABLE.priming, 4);
    },
  };
}

/** Moves to the first packet of a `data` chunk, and gives the size of them all. */
export function* enterData({ size }: Chunk, input: FormatInput): Task<number> {
  yield* input.skip(EDIT_COUNT_BYTES, 'its header');
  return Math.max(size - EDIT_COUNT_BYTES, 0);
}

export const CAF: BlockContainer = {
  id: 'caf',
  magics: ['caff'],
  *readHeader(file, tags) {
    const table: Trim = {};
    let speakers: number | undefined;
    const parser: HeaderParser<Header['content']> = {
      chunks: cafChunks(table),
      description: undefined,
      *read(chunk, input) {
        if (chunk.id === 'desc')
          this.description = describe(yield* peekBody(input, chunk, DESCRIPTION_BYTES), input);
        if (chunk.id === 'chan') {
          const body = yield* peekBody(input, chunk, CHANNEL_LAYOUT.bytes);
          if (readBigEndian(body, 0, 4) === CHANNEL_LAYOUT.usesBitmap)
            speakers = readBigEndian(body, 4, 4) || undefined;
        }
        return chunk.id === 'data' ? yield* enterData(chunk, input) : undefined;
      },
    };
    yield* file.skip(FILE_HEADER_BYTES, 'its header');
    const [content, size] = yield* findSamples(file, parser, tags);
    if ('codec' in content && content.layout!.channels > 2) content.layout = { ...content.layout!, speakers };
    // A table after the samples comes too late for a stream to drop their start, so it only trims the last block.
    const { priming = 0, length } = table;
    const trim = {
      priming,
      isSure: length !== undefined && size < Infinity,
      get length() {
        return (table.length ?? Infinity) + (table.priming ?? 0) - priming;
      },
    };
    return { content, size, chunks: parser.chunks, trim };
  },
};
