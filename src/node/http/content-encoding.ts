// Takes the Content-Encoding off an answer (RFC 9110, 8.4), and fails if the encoded data is cut or damaged.
import type * as Zlib from 'node:zlib';
import { GZIP_MAGIC } from '../../compression/gzip/gzip.js';
import { concatBytes, hasText, isAllZero, NO_BYTES } from '../../core/bytes.js';
import { KIB } from '../../core/limits.js';
import { parseName } from '../../core/suffixes.js';
import { codingsOf, contentRangeOf } from '../../http/fields.js';
import { type Answer, ContentEncodingError } from '../../http/transport.js';
import { builtin } from '../builtin.js';

type Read = Answer['read'];

const zlib = (): typeof Zlib => builtin('node:zlib');
const ZLIB_METHOD = { mask: 0x0f, deflate: 8 };

const DECODERS = new Map<string, (firstByte: number) => Zlib.Gunzip>([
  ['gzip', () => zlib().createGunzip()],
  ['br', () => zlib().createBrotliDecompress()],
  // Some servers leave out the zlib header that the standard asks for.
  [
    'deflate',
    (firstByte) =>
      (firstByte & ZLIB_METHOD.mask) === ZLIB_METHOD.deflate
        ? zlib().createInflate()
        : zlib().createInflateRaw(),
  ],
]);

const GZIP_TYPE = /^application\/(x-)?gzip\b/i;
/** How much is decoded to see the first bytes. The last is more than a gzip header with its extra field. */
const PEEK_BYTES = { first: KIB / 2, last: 128 * KIB };

/**
 * Decodes the answers for one file. Apache and S3 say "Content-Encoding: gzip" of a file that is itself gzip.
 * So if the file should be gzip, and would no longer be so after decoding, that coding is only a label.
 */
export class ContentDecoder {
  /** A range from the middle of the file cannot show this, so it is kept from the last answer that could. */
  private isGzipLabel = false;

  constructor(private readonly fileName: string | undefined) {}

  async decode(answer: Answer): Promise<Answer> {
    const { head } = answer;
    const codings = codingsOf(head);
    // As in fetch, a body with an unknown coding is left as it is. Servers put the likes of "utf-8" there.
    if (!head.ok || codings.length === 0 || !codings.every((coding) => DECODERS.has(coding))) return answer;
    const isWhole = answer.endDoubt() === undefined;
    const [innermost, ...outer] = codings;
    let read: Read = () => answer.read();
    for (const coding of [...outer].reverse()) read = decoding(coding, read, isWhole);
    const shouldBeGzip =
      parseName(this.fileName ?? '').compression?.name === 'gzip' ||
      GZIP_TYPE.test(head.headers.get('content-type') ?? '');
    if (innermost === 'gzip' && shouldBeGzip && !contentRangeOf(head)?.start) {
      const { start, content } = await peekIntoGzip(read);
      this.isGzipLabel = !hasText(content, 0, GZIP_MAGIC);
      read = startingWith(start, read);
    }
    if (innermost === 'gzip' && this.isGzipLabel) head.headers.set('content-encoding', outer.join(', '));
    else read = decoding(innermost, read, isWhole);
    return { head, read, endDoubt: () => answer.endDoubt(), cancel: () => answer.cancel() };
  }
}

/** The bytes that it has read, and the first bytes that they decode to. */
async function peekIntoGzip(read: Read): Promise<{ start: Uint8Array; content: Uint8Array }> {
  const { gunzipSync, constants } = zlib();
  let [start, content] = [NO_BYTES, NO_BYTES];
  for (
    let size = PEEK_BYTES.first;
    size <= PEEK_BYTES.last && content.length < GZIP_MAGIC.length;
    size *= 2
  ) {
    const parts = [start];
    for (let length = start.length, chunk; length < size && (chunk = await read()); length += chunk.length)
      parts.push(chunk);
    start = concatBytes(parts);
    try {
      content = gunzipSync(start.subarray(0, size), { finishFlush: constants.Z_SYNC_FLUSH });
    } catch {
      // The bytes are then given as they are, and whoever decompresses them names the damage.
      break;
    }
  }
  return { start, content };
}

function startingWith(start: Uint8Array, read: Read): Read {
  const unread = start.length > 0 ? [start] : [];
  return async () => unread.pop() ?? read();
}

/** `isWhole` says that the connection cannot have cut the data without an error. */
function decoding(coding: string, read: Read, isWhole: boolean): Read {
  async function* decode(): AsyncGenerator<Uint8Array, undefined> {
    const first = await read();
    if (!first) return;
    const decoder = DECODERS.get(coding)!(first[0]);
    let readError: Error | undefined;
    const feeding = feed(decoder, startingWith(first, read)).catch((error: Error) => {
      decoder.destroy((readError = error));
      return false;
    });
    try {
      yield* decoder;
    } catch (error) {
      if (error === readError) throw error;
      const isCut = (error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
      const problem = `the answer's ${coding} encoding is ${isCut ? 'cut off' : 'damaged'}`;
      throw isCut && !isWhole ? new Error(problem) : new ContentEncodingError(problem);
    }
    if (!(await feeding))
      throw readError ?? new ContentEncodingError(`other data follows the answer's ${coding} encoding`);
  }
  const chunks = decode();
  return async () => (await chunks.next()).value;
}

/** False if anything but zeros follows the encoded data. Zlib would drop that in silence. */
async function feed(decoder: Zlib.Gunzip, read: Read): Promise<boolean> {
  for (let offset = 0, chunk; (chunk = await read()); offset += chunk.length) {
    const input = chunk;
    if (decoder.bytesWritten === offset) await new Promise((resolve) => decoder.write(input, resolve));
    if (!isAllZero(chunk.subarray(Math.max(decoder.bytesWritten - offset, 0)))) return false;
  }
  decoder.end();
  return true;
}
