// WAV and raw PCM as output.
import { DecodedStream, type Decoding } from '../compression/decoding.js';
import { type Bytes, concatBytes, NO_BYTES } from '../core/bytes.js';
import { requireInteger, wrongType } from '../core/errors.js';
import { handOver } from '../core/sources/hold.js';
import { type HeldIterator, holdIterable, isIterable } from '../core/sources/iterators.js';
import { TaskQueue } from '../core/task-queue.js';
import type { Task } from '../core/task.js';
import type { PcmChunk } from './chunks.js';
import { toPcm16, toPcm24 } from './convert/quantise.js';
import { type Layout, speakersOf } from './layout.js';

export const PCM_FORMATS = {
  wav: { sampleBytes: 2, hasHeader: true, suffix: '.wav' },
  'wav-24': { sampleBytes: 3, hasHeader: true, suffix: '.wav' },
  'wav-f32': { sampleBytes: 4, hasHeader: true, suffix: '.wav' },
  s16le: { sampleBytes: 2, hasHeader: false, suffix: '.s16le' },
  f32le: { sampleBytes: 4, hasHeader: false, suffix: '.f32le' },
} as const;

/** WAV with integers of 16 or 24 bits or with floats, or samples with no header. */
export type PcmFormat = keyof typeof PCM_FORMATS;

export interface PcmLayout extends Layout {
  format: PcmFormat;
}

export interface WavOptions {
  /** Default: `wav`, which has 16 bits. */
  format?: PcmFormat;
  /** Per channel. Without it the header says that the length is unknown, unless it is given an array or one chunk. */
  samples?: number;
}

const [INTEGER_TAG, FLOAT_TAG, EXTENSIBLE_TAG] = [1, 3, 0xfffe];
/** What follows the format's tag in the GUID of an extensible header. */
const GUID_END = '\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71';
/** In a size field: not known, or to be found in the ds64 chunk. */
const NO_SIZE = 0xffffffff;
const LONGEST_PLAIN_HEADER = 82;

export function requirePcmFormat(format: string): void {
  if (Object.hasOwn(PCM_FORMATS, format)) return;
  throw new RangeError(
    `unknown format ${JSON.stringify(format)}; the formats are ${Object.keys(PCM_FORMATS).join(', ')}`,
  );
}

export function blockAlign({ format, channels }: PcmLayout): number {
  return PCM_FORMATS[format].sampleBytes * channels;
}

const text = (characters: string): Uint8Array =>
  Uint8Array.from(characters, (character) => character.charCodeAt(0));
const integer = (size: number, value: number): Uint8Array =>
  new Uint8Array(size).map((_, i) => Math.floor(value / 256 ** i) % 256);

function chunk(id: string, ...fields: Uint8Array[]): Uint8Array {
  const body = concatBytes(fields);
  return concatBytes([text(id), integer(4, body.length), body]);
}

function formatChunk(layout: PcmLayout): Uint8Array {
  const bits = 8 * PCM_FORMATS[layout.format].sampleBytes;
  const tag = bits === 32 ? FLOAT_TAG : INTEGER_TAG;
  const isExtensible = layout.channels > 2;
  const fields = [
    integer(2, isExtensible ? EXTENSIBLE_TAG : tag),
    integer(2, layout.channels),
    integer(4, layout.sampleRate),
    integer(4, layout.sampleRate * blockAlign(layout)),
    integer(2, blockAlign(layout)),
    integer(2, bits),
  ];
  const extension = concatBytes(
    isExtensible ? [integer(2, bits), integer(4, speakersOf(layout)), integer(2, tag), text(GUID_END)] : [],
  );
  // Any format but plain integers says how long its extension is, even if that is empty.
  return chunk(
    'fmt ',
    ...fields,
    ...(isExtensible || tag === FLOAT_TAG ? [integer(2, extension.length), extension] : []),
  );
}

/** What follows `length` samples per channel: a chunk has an even size. */
export function pcmPadding(layout: PcmLayout, length: number): Bytes {
  return new Uint8Array(PCM_FORMATS[layout.format].hasHeader ? (length * blockAlign(layout)) % 2 : 0);
}

/** The header for `length` samples per channel, or for an unknown number. Past 4 GiB it is RF64's. */
export function pcmHeader(layout: PcmLayout, length: number | undefined): Bytes {
  if (!PCM_FORMATS[layout.format].hasHeader) return new Uint8Array(0);
  const dataBytes = (length ?? 0) * blockAlign(layout);
  const isLarge = dataBytes + LONGEST_PLAIN_HEADER > NO_SIZE;
  const size = (value: number): Uint8Array => integer(4, isLarge || length === undefined ? NO_SIZE : value);
  const fact = layout.format === 'wav-f32' ? chunk('fact', size(length ?? 0)) : NO_BYTES;
  const rest = concatBytes([formatChunk(layout), fact, text('data'), size(dataBytes)]);
  const sizes = (riffBytes: number): Uint8Array =>
    isLarge
      ? chunk('ds64', integer(8, riffBytes), integer(8, dataBytes), integer(8, length!), integer(4, 0))
      : NO_BYTES;
  const riffBytes = 'WAVE'.length + sizes(0).length + rest.length + dataBytes + (dataBytes % 2);
  return concatBytes([
    text(isLarge ? 'RF64' : 'RIFF'),
    size(riffBytes),
    text('WAVE'),
    sizes(riffBytes),
    rest,
  ]);
}

/** Puts samples into `output`, which starts at a multiple of 4, and gives the part that it filled. */
export function encodeSamples(samples: Float32Array, format: PcmFormat, output: Uint8Array): Uint8Array {
  const { sampleBytes } = PCM_FORMATS[format];
  if (sampleBytes === 2) toPcm16(samples, new Int16Array(output.buffer, output.byteOffset, samples.length));
  else if (sampleBytes === 3) toPcm24(samples, output);
  else new Float32Array(output.buffer, output.byteOffset, samples.length).set(samples);
  return output.subarray(0, samples.length * sampleBytes);
}

/** With no chunk to go by. */
const EMPTY_LAYOUT = { sampleRate: 44100, channels: 1 };

/** Yields the file's bytes, and the pauses of its source. */
function* encodeChunks(chunks: HeldIterator, format: PcmFormat, length: number | undefined): Decoding {
  let layout: PcmLayout | undefined;
  let written = 0;
  for (let step; !(step = yield* chunks.next()).done;) {
    const { samples, sampleRate, channels, speakers } = step.value as PcmChunk;
    if (!layout) yield pcmHeader((layout = { format, sampleRate, channels, speakers }), length);
    if (sampleRate !== layout.sampleRate || channels !== layout.channels)
      throw new RangeError('every chunk must have the same sample rate and channels');
    if ((written += samples.length / channels) > (length ?? Infinity)) break;
    yield encodeSamples(samples, format, new Uint8Array(samples.length * PCM_FORMATS[format].sampleBytes));
  }
  if (length !== undefined && written !== length)
    throw new RangeError(`the chunks do not have the ${length} samples that were announced`);
  yield layout ? pcmPadding(layout, length ?? 0) : pcmHeader({ format, ...EMPTY_LAYOUT }, 0);
}

/** The bytes of a WAV file, as the chunks come. Integers are rounded and clipped. */
export function encodeWav(
  chunks: AsyncIterable<PcmChunk> | Iterable<PcmChunk> | PcmChunk,
  options: WavOptions = {},
): AsyncIterable<Bytes> {
  if (!isIterable(chunks)) {
    if (ArrayBuffer.isView((chunks as PcmChunk | undefined)?.samples)) return encodeWav([chunks], options);
    throw wrongType('the chunks', 'an iterable or one chunk', chunks);
  }
  return handOver(holdIterable(chunks), (held) => {
    const { format = 'wav' } = options;
    let { samples } = options;
    requirePcmFormat(format);
    if (samples !== undefined) requireInteger('samples', samples, 0);
    if (Array.isArray(chunks))
      samples ??= (chunks as PcmChunk[]).reduce((sum, each) => sum + each.samples.length / each.channels, 0);
    const file = new DecodedStream(encodeChunks(held, format, samples));
    return new TaskQueue(() => held.close(), undefined).iterate(() => file.read() as Task<Bytes | null>);
  });
}
