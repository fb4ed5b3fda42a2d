// The audio that inputs hold: one file, the audio files in a folder, or those in an archive.
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Archive } from '../../archive/archive.js';
import { looksLikeArchive } from '../../archive/detection.js';
import { EntryBody } from '../../archive/entries/body.js';
import { BLOCK_BYTES } from '../../archive/formats/tar/header-block.js';
import type { ArchiveOptions } from '../../archive/options.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { CursorStream } from '../../core/cursor-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError, isDamage } from '../../core/errors.js';
import { identifyContainer } from '../../core/identify.js';
import { joinParts } from '../../core/sources/hold.js';
import type { Pause, Task } from '../../core/task.js';
import { listenerOf, type Warning } from '../../core/warnings.js';
import { decodeName } from '../../text/escaped-bytes.js';
import { compareNaturally } from '../../text/natural-order.js';
import { fileHooks } from '../file-hooks.js';
import { diskPath } from '../files/disk-path.js';
import { FileStream } from '../files/file-stream.js';
import type { Work } from '../threads/protocol.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { ClipFilter, type ClipChoice, keyOf } from './clip-filter.js';
import { HEADERLESS_NAME } from './scope.js';

export interface Input {
  /** For messages and reports. */
  readonly label: string;
  /** The label is the path of a file or a folder. */
  readonly isPath: boolean;
  readonly archiveOptions: ArchiveOptions;
  open(): Task<ByteStream>;
}

export interface FoundFile {
  readonly label: string;
  /** Its path within the input, as stored, or its own name if it is the input. */
  readonly name: string;
  readonly origin: 'file' | 'folder' | 'archive';
  /** Set for a regular file, which any thread can open. */
  readonly path: string | undefined;
  readonly size: number | undefined;
  /** Its archive. If that `hasFailed`, the fault is not this file's, and the walk reports it next. */
  readonly archive?: Pick<Archive, 'sourceName' | 'hasFailed'>;
  /** For a sidecar that an archive stores only as a link: its target. */
  readonly link?: string | undefined;
  /** Unless there is a `path`, call it at most once, before the walk goes on. */
  open(): ByteStream;
}

/** What a walk tells beside its files. After a failure it goes on. */
export type Notice =
  | { kind: 'failure'; label: string; name?: string; error: unknown }
  | { kind: 'warning'; label: string; warning: Warning }
  /** Audio in a format that is not read. */
  | { kind: 'passed-over'; label: string }
  | { kind: 'progress'; bytes: number; total: number | undefined };

export type Found =
  | Notice
  | { kind: 'clip' | 'sidecar'; file: FoundFile }
  /** The clips of a folder, before the first of them. */
  | { kind: 'listing'; paths: string[] };

export interface WalkOptions extends ClipChoice {
  /** A folder that is left out where it lies inside an input, since it holds the output. */
  excluded?: string | undefined;
}

export const isPause = (step: Pause | Found): step is Pause => step === undefined || step instanceof Promise;

export function* walkInput(input: Input, options: WalkOptions): Work<Found> {
  try {
    if (input.isPath && statSync(diskPath(input.label)).isDirectory())
      yield* walkFolder(input.label, options);
    else yield* walkFile(input, options);
  } catch (error) {
    yield { kind: 'failure', label: input.label, error };
  }
}

function* walkFile(input: Input, options: WalkOptions): Work<Found> {
  const { label, isPath } = input;
  const cursor = new ByteCursor(yield* input.open());
  try {
    yield* joinParts(cursor.stream, true);
    const stream = new CursorStream(cursor);
    // Samples with no header may pass a weaker test, as silence passes for an empty tar.
    const mayBeArchive =
      !options.pcmInput ||
      (!HEADERLESS_NAME.test(label) && identifyContainer(yield* cursor.peek(BLOCK_BYTES)));
    if (mayBeArchive && (yield* looksLikeArchive(cursor))) return yield* walkArchive(input, stream, options);
    const { size, name = label === '-' ? 'stdin' : 'stream' } = cursor.facts;
    const path = stream.seek && isPath ? label : undefined;
    yield {
      kind: 'clip',
      file: { label, name: basename(name), origin: 'file', path, size, open: () => stream },
    };
  } finally {
    void cursor.stream.close();
  }
}

/** In order of name. Links to files count, and links to folders are not followed. */
function* filesIn(
  folder: string,
  prefix: string,
  filter: ClipFilter,
  excluded: string | undefined,
): Generator<Found> {
  const names = readdirSync(diskPath(join(folder, prefix)), 'buffer').map(
    (name) => prefix + decodeName(name),
  );
  for (const name of names.sort(compareNaturally)) {
    const path = join(folder, name);
    let kind;
    try {
      if (lstatSync(diskPath(path)).isDirectory()) {
        if (resolve(path) !== excluded) yield* filesIn(folder, `${name}/`, filter, excluded);
      } else if ((kind = filter.kindOf(name))) {
        const stats = statSync(diskPath(path), { throwIfNoEntry: kind === 'clip' });
        const open = (): ByteStream => new FileStream(diskPath(path));
        if (stats?.isFile())
          yield { kind, file: { label: path, name, origin: 'folder', path, size: stats.size, open } };
      }
    } catch (error) {
      yield { kind: 'failure', label: path, name, error };
    }
  }
}

/** Names with one key come together, whatever sorts between them. */
function groupedByKey<Item extends { file: FoundFile }>(items: Item[]): Item[] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item.file.name);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()].flat();
}

function* walkFolder(folder: string, options: WalkOptions): Work<Found> {
  const filter = new ClipFilter(options, true);
  const items = [];
  for (const found of filesIn(folder, '', filter, options.excluded)) {
    if ('file' in found) items.push(found);
    else yield found;
  }
  yield* filter.finish(folder);
  yield { kind: 'listing', paths: items.map(({ file }) => file.label) };
  const total = items.reduce((sum, { file }) => sum + file.size!, 0);
  let bytes = 0;
  for (const item of options.wantsSidecars ? groupedByKey(items) : items) {
    yield item;
    yield { kind: 'progress', bytes: (bytes += item.file.size!), total };
  }
}

function* walkArchive(input: Input, stream: ByteStream, options: WalkOptions): Work<Found> {
  const warnings: Notice[] = [];
  const onWarning = listenerOf(
    (...warning) => void warnings.push({ kind: 'warning', label: input.label, warning }),
  );
  // Audio hardly compresses, so taking it out is no work for a thread of its own.
  const archive = new Archive(
    stream,
    { ...input.archiveOptions, onWarning },
    fileHooks(new ThreadBudget(1, false)),
  );
  const filter = new ClipFilter(options, false);
  try {
    for (let entry; (entry = yield* archive.nextEntry());) {
      yield* warnings.splice(0);
      const { storedName: name, size, type, linkTarget } = entry;
      const isLoneFile = archive.holdsLoneFile;
      const hasContent = type === 'file' || (linkTarget !== '' && linkTarget !== name);
      const kind = isLoneFile ? 'clip' : hasContent && filter.kindOf(name);
      if (!kind) continue;
      if (isLoneFile) filter.count++;
      const label = isLoneFile ? input.label : `${input.label}/${name}`;
      const body = new EntryBody(archive, entry);
      const origin = isLoneFile ? 'file' : 'archive';
      const link = type === 'file' ? undefined : linkTarget;
      const file = {
        label,
        name,
        origin,
        path: undefined,
        size: Number.isNaN(size) ? undefined : size,
        archive,
        link,
      } as const;
      if (link === undefined || kind === 'sidecar') yield { kind, file: { ...file, open: () => body } };
      else
        yield {
          kind: 'failure',
          label,
          name,
          error: new DecodeError('UNSUPPORTED', `skipped: it is a link to ${link}`, archive.place),
        };
      yield { kind: 'progress', bytes: archive.bytesRead, total: stream.facts?.size };
    }
  } catch (error) {
    if (filter.count > 0 && isDamage(error))
      error.message += '; the clips that were read from it are unverified';
    yield* warnings;
    throw error;
  } finally {
    void archive.close();
  }
  yield* warnings;
  if (archive.unreadEntriesFault) throw archive.unreadEntriesFault;
  yield* filter.finish(input.label);
}
