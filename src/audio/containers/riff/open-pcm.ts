// The headers of WAV (RIFF, RIFX, RF64, BW64) and of AIFF and AIFC, up to the samples.
import { MemoryStream } from '../../../core/byte-stream.js';
import { byteString, readBigEndian, readLittleEndian } from '../../../core/bytes.js';
import { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { Mp3Source } from '../mpeg/mp3-source.js';
import type { PcmSource, SourceContext } from '../../source.js';
import { readLeadingTags } from '../../tags/leading-tags.js';
import { CHUNK_HEADER_BYTES, parseChunkHeader, readOtherChunk, skipChunk } from './chunks.js';
import { describeAiff, describeWav, type PcmDescription } from './format-chunks.js';
import { type DataChunk, RawSource } from './raw-source.js';

const FILE_HEADER_BYTES = 12;
const MAX_DESCRIPTION_BYTES = 40;
const SOUND_HEADER_BYTES = 8;
const NO_SIZE = 0xffffffff;

/** Writers that cannot go back put in nothing, or about the most that 31 or 32 bits hold. */
function isPlaceholder(size: number): boolean {
  return [0x7f000000, 2 ** 31, 2 ** 32].some((top) => Math.abs(top - size) <= 0x10000);
}

export function* openPcm(context: SourceContext): Task<PcmSource> {
  const { cursor, settings, tags } = context;
  const start = cursor.position;
  const header = new Uint8Array(cursor.take(FILE_HEADER_BYTES));
  const magic = byteString(header);
  const [container, isLittleEndian] = [
    magic.startsWith('FORM') ? 'aiff' : 'wav',
    !/^(FORM|RIFX)/.test(magic),
  ];
  const input = new FormatInput(container, cursor, settings);
  let fileEnd =
    start + CHUNK_HEADER_BYTES + (isLittleEndian ? readLittleEndian : readBigEndian)(header, 4, 4);
  let description: PcmDescription | 'mpeg' | undefined;
  let largeSize: number | undefined;
  let data: DataChunk | undefined;

  for (; !description || !data; yield) {
    const chunk = parseChunkHeader(yield* cursor.peek(CHUNK_HEADER_BYTES), 0, isLittleEndian);
    // AIFF needs no sound chunk for no samples.
    if (cursor.available === 0 && container === 'aiff' && description && cursor.position >= fileEnd)
      data = { cursor, start: cursor.position, size: 0, fileEnd, isLittleEndian };
    if (data && description) break;
    if (!chunk)
      throw cursor.available < CHUNK_HEADER_BYTES
        ? input.truncated('its header')
        : input.corrupt('a chunk has no name');
    cursor.at += CHUNK_HEADER_BYTES;
    const { id, size } = chunk;
    if (id === 'data' || id === 'SSND') {
      const offset =
        id === 'SSND' ? readBigEndian(yield* input.read(SOUND_HEADER_BYTES, 'its header'), 0, 4) : 0;
      yield* input.skip(offset, 'its header');
      const stated = Math.max(size - (id === 'SSND' ? SOUND_HEADER_BYTES + offset : 0), 0);
      data = {
        cursor,
        start: cursor.position,
        size:
          size === NO_SIZE && largeSize !== undefined ? largeSize : isPlaceholder(size) ? Infinity : stated,
        fileEnd,
        isLittleEndian,
      };
      if (!description) data.cursor = yield* passSamples(input, data);
      if (!description) yield* skipChunk(cursor, chunk, 0);
      continue;
    }
    const body = yield* cursor.peek(Math.min(size, MAX_DESCRIPTION_BYTES));
    if (body.length < Math.min(size, MAX_DESCRIPTION_BYTES)) throw input.truncated('its header');
    if (id === 'fmt ') description = describeWav(body, isLittleEndian, input);
    if (id === 'COMM' && container === 'aiff') description = describeAiff(body, magic.endsWith('C'), input);
    if (id === 'ds64' && size >= 16)
      [fileEnd, largeSize] = [
        start + CHUNK_HEADER_BYTES + readLittleEndian(body, 0, 8),
        readLittleEndian(body, 8, 8),
      ];
    if (largeSize !== undefined && !Number.isSafeInteger(largeSize)) largeSize = Infinity;
    if (!(yield* readOtherChunk(cursor, chunk, isLittleEndian, tags))) throw input.truncated('its header');
  }
  if (data.cursor === cursor && cursor.position !== data.start) cursor.seek(data.start);
  if (description !== 'mpeg') return yield* new RawSource(container, context, description, data).open();
  yield* readLeadingTags(data.cursor, tags);
  return yield* new Mp3Source(
    { ...context, cursor: data.cursor },
    data.start + (data.size || Infinity),
  ).open();
}

/** For samples that come before their description. Gives a cursor that can have them later. */
function* passSamples(input: FormatInput, { start, size }: DataChunk): Task<ByteCursor> {
  const { cursor, settings } = input;
  if (cursor.stream.seek) return (yield* input.skip(size, 'its samples'), cursor);
  if (size > settings.limits.maxBufferBytes)
    throw input.overLimit('maxBufferBytes', 'audio that comes before its description');
  const held = new ByteCursor(
    new MemoryStream(new Uint8Array(yield* input.read(size, 'its samples')), start),
  );
  held.seek(start);
  return held;
}
