// The parts of a split archive on a server.
import type { ByteStream } from '../../core/byte-stream.js';
import { copyOf } from '../../core/bytes.js';
import { CursorStream } from '../../core/cursor-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { parsePartName } from '../../core/part-names.js';
import { type Task, waitFor } from '../../core/task.js';
import { parseUrl } from '../../http/connection.js';
import { HttpError } from '../../http/errors.js';
import { type OpenedFile, openRemoteFile, type UrlOptions } from '../../http/open-url.js';
import { quoted } from '../../text/printable.js';
import { type Joined, JoinableStream } from '../files/volume-joining.js';
import {
  type Expectation,
  findParts,
  HEAD_BYTES,
  isTar,
  type Part,
  type PartFolder,
} from '../files/volume-set.js';
import { VolumeStream } from '../files/volume-stream.js';
import { nodeTransport } from './node-transport.js';

/** S3 answers 403 for a missing key, to those who may not list the bucket. */
const ABSENT = [403, 404, 410];
/** A server may have an answer for every name. */
const MAX_PARTS = 10_000;

const isPage = ({ file }: OpenedFile): boolean =>
  /^text\/html\b/i.test(file.headers.get('content-type') ?? '');

function partOf({ file, open }: OpenedFile): Part {
  return { name: file.name!, size: file.size, canSeek: file.hasRanges, open };
}

/** The files beside one that is named as a part. */
class ServerFolder implements PartFolder {
  readonly lookAhead = 1;
  readonly stopper = new AbortController();
  private found = 1;

  constructor(
    private readonly url: URL,
    private readonly options: UrlOptions,
    private readonly given: OpenedFile,
    private readonly prefix: string,
  ) {}

  *find(name: string): Task<Part | undefined> {
    const { options, given, prefix, stopper } = this;
    // Only the counter changes, so the query and the spelling of the path stay.
    const url = new URL(this.url);
    url.pathname = url.pathname.slice(0, prefix.length - given.file.name!.length) + name.slice(prefix.length);
    const stop = (): void => stopper.abort(options.signal!.reason);
    options.signal?.throwIfAborted();
    options.signal?.addEventListener('abort', stop);
    let opened;
    try {
      opened = yield* waitFor(
        openRemoteFile(nodeTransport, url, options, { bytes: HEAD_BYTES, signal: stopper.signal }),
      );
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      if (error.code === 'STATUS' && ABSENT.includes(error.status!)) return undefined;
      // The commands show only the problem, beside the first part's URL.
      throw new HttpError(url, `${error.problem}, for the part ${quoted(name)}`, error.code, error.status);
    } finally {
      options.signal?.removeEventListener('abort', stop);
    }
    opened.file.first?.close();
    // Some servers answer with a page, and the status 200, for a file that they do not have.
    if (isPage(opened) && !isPage(given)) return undefined;
    if (++this.found > MAX_PARTS)
      throw new HttpError(url, `the archive has over ${MAX_PARTS} parts`, 'PROTOCOL');
    return partOf(opened);
  }
}

/** A stream on the file, which lets `joinParts` find the other parts if it is named as one. */
export function joinableAt(address: string, options: UrlOptions, given: OpenedFile): ByteStream {
  const own = given.open();
  const name = parsePartName(given.file.name ?? '');
  const url = parseUrl(address);
  if (!name || !url) return own;
  const folder = new ServerFolder(url, options, given, name.prefix);

  function* findSet(expected: Expectation): Task<Joined> {
    // The stream that has been peeked at goes on, since a link may work only once.
    const cursor = new ByteCursor(own);
    const head = copyOf(yield* cursor.peek(HEAD_BYTES));
    const first = new CursorStream(cursor);
    // A CursorStream drops the end of a seek, which saves bytes here.
    if (own.seek) Object.assign(first, { seek: cursor.seek.bind(cursor) });
    const { parts, endDoubt } = yield* findParts(
      { part: partOf(given), name: name!, head },
      folder,
      expected,
    );
    if (parts.length < 2) return { stream: first, endDoubt };
    return {
      stream: new VolumeStream(parts, { ...own.facts, endDoubt }, { first, needsProvenEnds: isTar(head) }),
    };
  }
  return new JoinableStream(own, findSet, () => folder.stopper.abort());
}
