import type { CompressionFormat, Format } from '../compression/table.js';
import type { ByteStream, SourceFacts } from '../core/byte-stream.js';
import type { ByteCursor } from '../core/cursor.js';
import type { AbortOptions, DecodeOptions, Settings } from '../core/options.js';
import type { Task } from '../core/task.js';
import type { Encoding } from '../text/encodings.js';
import type { Password } from './ciphers/keyring.js';
import type { Ciphers } from './ciphers/types.js';

export interface ArchiveOptions extends DecodeOptions, AbortOptions {
  /** The encoding of names: in a zip, of those that are not marked as UTF-8, and elsewhere, of those that are not UTF-8. */
  encoding?: Encoding;
  /** @internal For a zip's names alone, where there is no `encoding`. */
  zipEncoding?: Encoding;
  /** Reads on after the end marker of a tar or a cpio, as for archives that were joined with `cat`. */
  ignoreZeros?: boolean;
  /** For an encrypted zip or 7z. */
  password?: Password | undefined;
  /** Overrides detection of the compression. */
  format?: CompressionFormat;
}

/** A layer of compression. `job` describes one that is not in the table of formats, for a worker. */
export type Layer = Pick<Format, 'name' | 'isSlow' | 'decode'> & { job?: object };

export type LayerOpener = (layer: Layer, cursor: ByteCursor, settings: Settings) => ByteStream;

/** What extraction and the commands may ask for besides. */
export interface ArchiveHooks {
  /** Shows a compressed file that holds no archive as one entry, named after the source. */
  loneFile?: { fileNameOf: (source: SourceFacts) => string | undefined; isForced: boolean };
  /** Copies a stream to where it can seek, for an archive whose index is at its end. */
  spool?: (cursor: ByteCursor, settings: Settings, format: string) => Task<ByteStream>;
  /** Takes off the outermost layer of compression. */
  openLayer?: LayerOpener;
  /** Default: portable ones, which are imported when they are first needed. */
  ciphers?: Ciphers;
  /** The caller cannot wait for a promise. */
  isBlocking?: boolean;
  /** Bodies will be read in any order. */
  isIndexed?: boolean;
  /** False for a name that is left out: its symlink is not decoded, and another name of its file gets the content. */
  wantsLinkTarget?: (name: string) => boolean;
}
