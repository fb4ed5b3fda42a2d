// The audio that an input holds: one file, the audio files in a folder, or those in an archive.
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Archive } from '../../archive/archive.js';
import { looksLikeArchive } from '../../archive/detection.js';
import type { ArchiveOptions } from '../../archive/options.js';
import { EntryBody } from '../../archive/entries/body.js';
import type { PcmInput } from '../../audio/containers/headerless/pcm-input.js';
import { BLOCK_BYTES } from '../../archive/formats/tar/header-block.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { CursorStream } from '../../core/cursor-stream.js';
import { joinParts } from '../../core/sources/hold.js';
import { ByteCursor } from '../../core/cursor.js';
import { isDamage } from '../../core/errors.js';
import { identifyContainer } from '../../core/identify.js';
import type { Task } from '../../core/task.js';
import { listenerOf, type Warn } from '../../core/warnings.js';
import { decodeName } from '../../text/escaped-bytes.js';
import { compareNaturally } from '../../text/natural-order.js';
import { diskPath } from '../files/disk-path.js';
import { fileHooks } from '../file-hooks.js';
import { FileStream } from '../files/file-stream.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { ClipSieve } from './clip-sieve.js';
import { HEADERLESS_NAME, type Scope } from './scope.js';

export interface Clip {
  /** For messages and reports. */
  label: string;
  /** Its path within the input, as stored, or its own name if it is the input. */
  name: string;
  origin: 'file' | 'folder' | 'archive';
  /** Set for a regular file, which any thread can open. */
  path: string | undefined;
  size: number | undefined;
  /** Call it at most once, before the next clip. */
  open(): ByteStream;
}

/** How inputs are opened, and who is told what happens to them. */
export interface WalkHooks {
  scope: Scope;
  pcmInput?: PcmInput | undefined;
  /** False for a name that `open` knows, such as that of standard input. */
  isPath(input: string): boolean;
  open(input: string): Task<ByteStream>;
  archiveOptions(input: string): ArchiveOptions;
  /** The walk goes on, unless this throws. */
  fail(label: string, error: unknown): void;
  warn(label: string, ...warning: Parameters<Warn>): void;
  /** Audio in a format that is not read. */
  passOver?: (label: string) => void;
  /** How much of an input has been read. */
  onProgress?: (bytes: number, total: number | undefined) => void;
}

export interface Walk extends WalkHooks {
  visit: (clip: Clip) => Task<void>;
  /** Hears of all the clips in a folder before the first is visited. */
  onFound?: (path: string) => void;
  /** A folder that is left out where it lies inside an input, since it holds the output. */
  excluded?: string | undefined;
}

export function* walkInputs(inputs: readonly string[], walk: Walk): Task<void> {
  for (const input of inputs) {
    try {
      if (walk.isPath(input) && statSync(diskPath(input)).isDirectory()) yield* walkFolder(input, walk);
      else yield* walkFile(input, walk);
    } catch (error) {
      walk.fail(input, error);
    }
  }
}

function* visit(clip: Clip, walk: Walk): Task<void> {
  try {
    yield* walk.visit(clip);
  } catch (error) {
    walk.fail(clip.label, error);
  }
}

function* walkFile(input: string, walk: Walk): Task<void> {
  const cursor = new ByteCursor(yield* walk.open(input));
  try {
    yield* joinParts(cursor.stream, true);
    const stream = new CursorStream(cursor);
    // Samples with no header may pass a weaker test, as silence passes for an empty tar.
    const mayBeArchive =
      !walk.pcmInput || (!HEADERLESS_NAME.test(input) && identifyContainer(yield* cursor.peek(BLOCK_BYTES)));
    if (mayBeArchive && (yield* looksLikeArchive(cursor))) return yield* walkArchive(input, stream, walk);
    const path = stream.seek && walk.isPath(input) ? input : undefined;
    yield* visit(
      {
        label: input,
        name: basename(cursor.facts.name ?? (input === '-' ? 'stdin' : 'stream')),
        origin: 'file',
        path,
        size: cursor.facts.size,
        open: () => stream,
      },
      walk,
    );
  } finally {
    void cursor.stream.close();
  }
}

/** In order of name. Links to files count, and links to folders are not followed. */
function* clipsIn(
  folder: string,
  prefix: string,
  sieve: ClipSieve,
  walk: Walk,
): Generator<[name: string, size: number]> {
  const names = readdirSync(diskPath(join(folder, prefix)), 'buffer').map(
    (name) => prefix + decodeName(name),
  );
  for (const name of names.sort(compareNaturally)) {
    const path = join(folder, name);
    try {
      if (lstatSync(diskPath(path)).isDirectory()) {
        if (resolve(path) !== walk.excluded) yield* clipsIn(folder, `${name}/`, sieve, walk);
      } else if (sieve.takes(name)) {
        const stats = statSync(diskPath(path));
        if (stats.isFile()) yield [name, stats.size];
      }
    } catch (error) {
      walk.fail(path, error);
    }
  }
}

function finish(input: string, sieve: ClipSieve, walk: Walk): void {
  const { names, problem } = sieve.passedOver();
  for (const name of names) walk.passOver?.(`${input.replace(/\/$/, '')}/${name}`);
  if (sieve.archives > 0)
    walk.warn(
      input,
      'SKIPPED',
      `passed over ${sieve.archives} archive${sieve.archives === 1 ? '' : 's'} in it; give an archive as an input to read its audio`,
    );
  if (sieve.count === 0) throw new Error(sieve.whyEmpty(problem));
  if (problem) walk.warn(input, 'SKIPPED', problem);
}

function* walkFolder(folder: string, walk: Walk): Task<void> {
  const sieve = new ClipSieve(walk.scope, true, walk.pcmInput !== undefined);
  const files = [...clipsIn(folder, '', sieve, walk)];
  finish(folder, sieve, walk);
  for (const [name] of files) walk.onFound?.(join(folder, name));
  const total = files.reduce((sum, [, size]) => sum + size, 0);
  let done = 0;
  for (const [name, size] of files) {
    const path = join(folder, name);
    yield* visit(
      { label: path, name, origin: 'folder', path, size, open: () => new FileStream(diskPath(path)) },
      walk,
    );
    walk.onProgress?.((done += size), total);
  }
}

function* walkArchive(input: string, stream: ByteStream, walk: Walk): Task<void> {
  const options = {
    ...walk.archiveOptions(input),
    onWarning: listenerOf((...warning) => walk.warn(input, ...warning)),
  };
  // Audio hardly compresses, so taking it out is no work for a thread of its own.
  const hooks = fileHooks(new ThreadBudget(1, false));
  const archive = new Archive(stream, options, hooks);
  const sieve = new ClipSieve(walk.scope, false, walk.pcmInput !== undefined);
  try {
    for (let entry; (entry = yield* archive.nextEntry());) {
      const { storedName: name, size, type, linkTarget } = entry;
      const isLoneFile = archive.holdsLoneFile;
      const hasContent = type === 'file' || (linkTarget !== '' && linkTarget !== name);
      if (isLoneFile) sieve.count++;
      else if (!hasContent || !sieve.takes(name)) continue;
      const label = isLoneFile ? input : `${input}/${name}`;
      const body = new EntryBody(archive, entry);
      const origin = isLoneFile ? 'file' : 'archive';
      try {
        if (type !== 'file') throw new Error(`skipped: it is a link to ${linkTarget}`);
        yield* walk.visit({
          label,
          name,
          origin,
          path: undefined,
          size: Number.isNaN(size) ? undefined : size,
          open: () => body,
        });
      } catch (error) {
        // The archive's own fault is reported once, for the archive.
        if (archive.hasFailed) throw error;
        walk.fail(label, error);
      }
      walk.onProgress?.(archive.bytesRead, stream.facts?.size);
    }
  } catch (error) {
    if (sieve.count > 0 && isDamage(error))
      error.message += '; the clips that were read from it are unverified';
    throw error;
  } finally {
    void archive.close();
  }
  if (archive.unreadEntriesFault) throw archive.unreadEntriesFault;
  finish(input, sieve, walk);
}
