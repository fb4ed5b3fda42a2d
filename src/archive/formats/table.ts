import type { ByteCursor } from '../../core/cursor.js';
import { isAllZero } from '../../core/bytes.js';
import type { Task } from '../../core/task.js';
import { open7z } from './7z/7z-reader.js';
import { find7zStart, startsLike7z } from './7z/start-header.js';
import type { ArchiveReader, ReaderContext } from '../entries/entry.js';
import { openAr } from './ar/ar-reader.js';
import { startsLikeAr } from './ar/members.js';
import { openCpio } from './cpio/cpio-reader.js';
import { mayStartCpio, startsLikeCpio } from './cpio/header.js';
import { openDeb, startsLikeDeb } from './deb/deb-reader.js';
import { openRpm, startsLikeRpm } from './rpm/rpm-reader.js';
import { isDiscImage } from './other-kinds.js';
import { looksLikeTar } from './tar/detect.js';
import { BLOCK_BYTES } from './tar/header-block.js';
import { IndexedTarReader } from './tar/indexed-tar-reader.js';
import { TarReader } from './tar/tar-reader.js';
import { findZipStart, openZip, startsLikeZip } from './zip/open.js';

export interface Container {
  /** As in `core/archive-kinds.ts`. */
  readonly name: string;
  /** Beyond doubt, by its first bytes. */
  readonly startsHere: (cursor: ByteCursor) => Task<boolean>;
  /** For one with a short magic number: by that alone, so that a damaged first header is reported as such. */
  readonly mayStartHere?: (cursor: ByteCursor) => Task<boolean>;
  /** Without this, a compressed one is a lone file. */
  readonly opensUnderCompression?: boolean;
  /** For one whose index is at its end: how far ahead in a stream it starts, or -1. */
  readonly findStart?: (cursor: ByteCursor) => Task<number>;
  /** `undefined`, with the cursor where it was, if the input is not of this kind. */
  readonly open: (cursor: ByteCursor, context: ReaderContext) => Task<ArchiveReader | undefined>;
}

function* openTar(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  const { settings, options, isIndexed, isCompressed } = context;
  const startsEmpty =
    options.ignoreZeros && isAllZero(yield* cursor.peek(BLOCK_BYTES)) && cursor.available >= BLOCK_BYTES;
  if (startsEmpty ? yield* isDiscImage(cursor) : !(yield* looksLikeTar(cursor))) return undefined;
  return isIndexed && cursor.stream.fork
    ? new IndexedTarReader(cursor, context)
    : new TarReader(cursor, settings, options, isCompressed);
}

export const TAR: Container = {
  name: 'tar',
  startsHere: looksLikeTar,
  opensUnderCompression: true,
  open: openTar,
};

/** In the order in which they are tried. A tar's first name may be any magic number, and a 7z or a zip may start anywhere. */
export const CONTAINERS: readonly Container[] = [
  TAR,
  { name: 'deb', startsHere: startsLikeDeb, open: openDeb },
  { name: 'ar', startsHere: startsLikeAr, open: openAr },
  { name: 'rpm', startsHere: startsLikeRpm, open: openRpm },
  { name: 'cpio', startsHere: startsLikeCpio, mayStartHere: mayStartCpio, open: openCpio },
  { name: '7z', startsHere: startsLike7z, opensUnderCompression: true, findStart: find7zStart, open: open7z },
  {
    name: 'zip',
    startsHere: startsLikeZip,
    opensUnderCompression: true,
    findStart: findZipStart,
    open: openZip,
  },
];
