// The entries of a 7z: lists of names, times and attributes, which are walked side by side.
import { isAllZero, NO_BYTES } from '../../../core/bytes.js';
import type { EntryRecord } from '../../entries/entry.js';
import {
  DOS_DIRECTORY,
  secondsOfFiletime,
  UNIX_SYMLINK,
  UNIX_TYPE_MASK,
  usualMode,
} from '../file-attributes.js';
import { Fields, ID, isSet } from './fields.js';
import type { Folder, Span, StreamsInfo } from './streams-info.js';

/** Where an entry's content is. */
export interface Location extends Span {
  folder: Folder;
  /** In the folder's output. */
  offset: number;
}

export interface SevenZipEntry extends EntryRecord {
  /** An entry without content has none. */
  location?: Location | undefined;
  /** It was a link on Windows, or else a file that a driver manages. Only its content tells which. */
  isReparsePoint?: boolean;
}

const [REPARSE_POINT, HAS_UNIX_MODE] = [0x400, 0x8000];

const UNITS_PER_CALL = 4096;

/** `TextDecoder` would give a string of two bytes for each character, and names stay in memory. */
function readName(names: Fields): string {
  let name = '';
  const units: number[] = [];
  for (let unit; (unit = names.fixed(2)) !== 0;) {
    if (units.push(unit) === UNITS_PER_CALL) name += String.fromCharCode(...units.splice(0));
    // The exact length is checked later, in bytes.
    if (name.length > names.input.settings.limits.maxPathBytes)
      throw names.input.overLimit('maxPathBytes', 'a name');
  }
  // A lone surrogate would be taken for a raw byte.
  return (name + String.fromCharCode(...units)).replace(/\p{Surrogate}/gu, '\ufffd');
}

function* locationsIn(info: StreamsInfo | undefined): Generator<Location, undefined> {
  if (!info) return;
  let file = 0;
  for (const folder of info.folders) {
    for (let i = 0, offset = 0; i < folder.fileCount; i++, file++) {
      const [size, crc] = [info.sizes[file], info.crcs[file]];
      yield { folder, offset: (offset += size) - size, size, crc: Number.isNaN(crc) ? undefined : crc };
    }
  }
}

export interface Files {
  count: number;
  /** `null` stands for an anti-item, which only says that a file has been deleted. */
  entries: Iterator<SevenZipEntry | null, undefined>;
}

export function readFiles(fields: Fields, info: StreamsInfo | undefined, fallbackName: string): Files {
  const hasFiles = fields.has(ID.files);
  const count = hasFiles ? fields.count() : 0;
  return { count, entries: entriesIn(fields, hasFiles, count, info, fallbackName) };
}

function* entriesIn(
  fields: Fields,
  hasFiles: boolean,
  count: number,
  info: StreamsInfo | undefined,
  fallbackName: string,
): Generator<SevenZipEntry | null, undefined> {
  const lists = new Map<number, Fields>();
  for (const [id, list] of hasFiles ? fields.properties() : []) {
    fields.require(id === ID.padding ? isAllZero(list) : !lists.has(id));
    lists.set(id, new Fields(list, fields.input, fields.budget));
  }
  // What follows a misread or early end would be lost.
  fields.require(fields.has(ID.end) && isAllZero(fields.bytes.subarray(fields.at)));
  const [names, emptyStreams, emptyFiles, antis] = [ID.name, ID.emptyStream, ID.emptyFile, ID.anti].map(
    (id) => lists.get(id),
  );
  names?.requireInline();
  const optional = (id: number, size: number): ReturnType<Fields['optional']> | undefined =>
    lists.get(id)?.optional(count, size, lists.get(id)!.requireInline);
  const [nextTime, nextAttributes] = [optional(ID.mtime, 8), optional(ID.attributes, 4)];
  const locations = locationsIn(info);

  for (let i = 0, emptyCount = 0; i < count; i++) {
    const [name, ticks, attributes = 0] = [names && readName(names), nextTime?.(i), nextAttributes?.(i)];
    const isEmpty = isSet(emptyStreams?.bytes, i);
    const location = isEmpty ? undefined : locations.next().value;
    fields.require(isEmpty || location !== undefined);
    const isDirectory =
      isEmpty && (!isSet(emptyFiles?.bytes, emptyCount) || (attributes & DOS_DIRECTORY) !== 0);
    if (isEmpty && isSet(antis?.bytes, emptyCount++)) {
      yield null;
      continue;
    }
    const unixMode = attributes & HAS_UNIX_MODE ? attributes >>> 16 : 0;
    const size = location?.size ?? 0;
    yield {
      storedName: (unixMode ? name : name?.replaceAll('\\', '/')) || fallbackName,
      rawName: undefined,
      type: isDirectory ? 'directory' : (unixMode & UNIX_TYPE_MASK) === UNIX_SYMLINK ? 'symlink' : 'file',
      size,
      dataSize: size,
      mode: unixMode & 0o7777 || usualMode(isDirectory, attributes),
      lacksMode: (unixMode & 0o7777) === 0,
      mtimeSeconds: ticks ? secondsOfFiletime(ticks) : Date.now() / 1000,
      linkTarget: '',
      uid: -1,
      gid: -1,
      ownerName: '',
      groupName: '',
      isEncrypted: location?.folder.isEncrypted,
      location,
      isReparsePoint: (attributes & REPARSE_POINT) !== 0,
    };
  }
  // Content or a name that is left over belongs to an entry that was not counted.
  fields.require(locations.next().done === true && isAllZero(names?.bytes.subarray(names.at) ?? NO_BYTES));
}
