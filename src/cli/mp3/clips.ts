// What an input of arsd-mp3 holds: one file, the audio files in a folder, or those in an archive.
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Archive, type ArchiveOptions, looksLikeArchive } from '../../archive/archive.js';
import { EntryBody } from '../../archive/entry-body.js';
import type { EntryRecord } from '../../archive/entry.js';
import { type ByteStream, CursorStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { isDamage } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { diskPath } from '../../node/disk-path.js';
import { fileHooks } from '../../node/file-hooks.js';
import { FileStream } from '../../node/file-stream.js';
import { ThreadBudget } from '../../node/threads/thread-budget.js';
import { decodeName } from '../../text/names.js';
import { guessingNames } from '../guessing.js';
import { openInput } from '../input.js';
import type { Reporter } from '../reporter.js';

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

export interface Walk {
  reporter: Reporter;
  /** Of names in archives. */
  encoding?: string | undefined;
  /** A clip's failure is reported, and the walk goes on. */
  visit: (clip: Clip) => Task<void>;
  /** How much of an input has been read. */
  onProgress?: (bytes: number, total: number | undefined) => void;
}

/** macOS keeps a file's attributes in a twin whose name starts with "._". */
const AUDIO_NAME = /(^|\/)(?!\._)[^/]*\.(mp[123a]|mpga)$/i;
const NO_AUDIO = 'it holds no file named .mp3, .mp2 or .mp1';

/** Each input's own failure is reported too. */
export function* walkInputs(inputs: readonly string[], walk: Walk): Task<void> {
  for (const input of inputs) {
    try {
      if (input !== '-' && statSync(input).isDirectory()) yield* walkFolder(input, walk);
      else yield* walkFile(input, walk);
    } catch (error) {
      walk.reporter.fail(input, error);
    }
  }
}

function* visit(clip: Clip, walk: Walk): Task<void> {
  try {
    yield* walk.visit(clip);
  } catch (error) {
    walk.reporter.fail(clip.label, error);
  }
}

function* walkFile(input: string, walk: Walk): Task<void> {
  const cursor = new ByteCursor(openInput(input));
  const stream = new CursorStream(cursor);
  try {
    if (yield* looksLikeArchive(cursor)) return yield* walkArchive(input, stream, walk);
    const path = stream.seek ? input : undefined;
    yield* visit(
      { label: input, name: basename(input), origin: 'file', path, size: stream.size, open: () => stream },
      walk,
    );
  } finally {
    void stream.close();
  }
}

/** In order of name. Links to files count, and links to folders are not followed. */
function* audioFilesIn(
  folder: string,
  prefix: string,
  reporter: Reporter,
): Generator<[name: string, size: number]> {
  const names = readdirSync(diskPath(join(folder, prefix)), 'buffer').map(
    (name) => prefix + decodeName(name),
  );
  for (const name of names.sort()) {
    const path = diskPath(join(folder, name));
    try {
      if (lstatSync(path).isDirectory()) yield* audioFilesIn(folder, `${name}/`, reporter);
      else if (AUDIO_NAME.test(name) && statSync(path).isFile()) yield [name, statSync(path).size];
    } catch (error) {
      reporter.fail(join(folder, name), error);
    }
  }
}

function* walkFolder(folder: string, walk: Walk): Task<void> {
  const files = [...audioFilesIn(folder, '', walk.reporter)];
  if (files.length === 0) throw new Error(NO_AUDIO);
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
  const { reporter, encoding } = walk;
  const options: ArchiveOptions = {
    encoding,
    zipEncoding: guessingNames((note) => reporter.warn(input, note), false),
    onWarning: (message, detail) => reporter.warn(input, message, detail),
  };
  // Audio hardly compresses, so taking it out is no work for a thread of its own.
  const archive = new Archive(
    stream,
    options,
    fileHooks(input === '-' ? undefined : input, false, new ThreadBudget(1, false)),
  );
  let count = 0;
  try {
    for (let entry; (entry = yield* archive.nextEntry());) {
      const isLoneFile = archive.holdsLoneFile;
      if (!isLoneFile && !isAudioEntry(entry)) continue;
      count++;
      const { storedName: name, size } = entry;
      const label = isLoneFile ? input : `${input}/${name}`;
      if (entry.type !== 'file') {
        reporter.fail(label, `skipped: it is a link to ${entry.linkTarget}`);
        continue;
      }
      const body = new EntryBody(archive, entry);
      const origin = isLoneFile ? 'file' : 'archive';
      try {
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
        reporter.fail(label, error);
      }
      walk.onProgress?.(archive.bytesRead, stream.size);
    }
  } catch (error) {
    if (count > 0 && isDamage(error)) error.message += '; the clips that were read from it are unverified';
    throw error;
  } finally {
    void archive.close();
  }
  if (archive.unreadEntriesFault) throw archive.unreadEntriesFault;
  if (count === 0) throw new Error(NO_AUDIO);
}

function isAudioEntry({ storedName, type, linkTarget }: EntryRecord): boolean {
  return AUDIO_NAME.test(storedName) && (type === 'file' || (linkTarget !== '' && linkTarget !== storedName));
}
