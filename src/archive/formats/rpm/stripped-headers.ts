// rpm's own cpio, for files over 4 GiB and for all packages of format 6. An entry's header has only the number of
// a file, which the package's header describes. The bodies and the trailer are as in newc.
import { concatBytes, NO_BYTES } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { MemoryBudget } from '../../../core/memory-budget.js';
import type { Task } from '../../../core/task.js';
import { digitsIn, type Header, MAGIC_BYTES, typeOf } from '../cpio/header.js';
import type { TagTable, Values } from './tag-table.js';

export const STRIPPED_MAGIC = '07070X';
const INDEX_DIGITS = 8;
/** With its padding. */
const HEADER_BYTES = 16;
const ALIGNMENT = 4;

const TAG = {
  sizes: 1028,
  modes: 1030,
  mtimes: 1034,
  flags: 1037,
  devices: 1095,
  inodes: 1096,
  folderIndexes: 1116,
  baseNames: 1117,
  folders: 1118,
  longSizes: 5008,
};
/** The package owns such a file, but does not hold it. */
const GHOST_FLAG = 0x40;
/** What counting a file's names takes in V8. */
const FILE_COST = 150;
const SLASH = 0x2f;
const DOT = Uint8Array.of(0x2e);

type NumberTag = 'sizes' | 'modes' | 'mtimes' | 'devices' | 'inodes' | 'folderIndexes';

export class StrippedHeaders {
  private readonly numbers: Record<NumberTag, Values<number>>;
  private readonly baseNames: Values<Uint8Array>;
  private readonly folders: Values<Uint8Array>;
  /** For each regular file, how many names it has, and how many of those have come. */
  private readonly links = new Map<string, { count: number; seen: number }>();

  constructor(header: TagTable, budget: MemoryBudget, input: FormatInput) {
    const charge = (bytes: number): void => budget.charge(bytes, input);
    const longSizes = header.numbers(TAG.longSizes);
    this.numbers = {
      sizes: longSizes.count > 0 ? longSizes : header.numbers(TAG.sizes),
      modes: header.numbers(TAG.modes),
      mtimes: header.numbers(TAG.mtimes),
      devices: header.numbers(TAG.devices),
      inodes: header.numbers(TAG.inodes),
      folderIndexes: header.numbers(TAG.folderIndexes),
    };
    this.baseNames = header.strings(TAG.baseNames, charge);
    this.folders = header.strings(TAG.folders, charge);
    charge(this.baseNames.count * FILE_COST);
    const flags = header.numbers(TAG.flags);
    for (let index = 0; index < this.baseNames.count; index++) {
      if (flags.at(index) & GHOST_FLAG || typeOf(this.numbers.modes.at(index)) !== 'file') continue;
      const id = this.fileIdOf(index);
      this.links.set(id, { count: (this.links.get(id)?.count ?? 0) + 1, seen: 0 });
    }
  }

  *read(input: FormatInput): Task<Header> {
    const { sizes, modes, mtimes, folderIndexes } = this.numbers;
    const index = digitsIn(16)(yield* input.read(HEADER_BYTES, 'a header'), MAGIC_BYTES, INDEX_DIGITS);
    if (!(index < this.baseNames.count))
      throw input.corrupt('an entry is not among the files of the package');
    const [folder, baseName] = [this.folders.at(folderIndexes.at(index)), this.baseNames.at(index)];
    if (folder.length + baseName.length > input.settings.limits.maxPathBytes)
      throw input.overLimit('maxPathBytes', `a name of ${folder.length + baseName.length} bytes`);
    const [mode, fileId] = [modes.at(index), this.fileIdOf(index)];
    const type = typeOf(mode);
    const links = (type === 'file' && this.links.get(fileId)) || { count: 1, seen: 0 };
    const hasBody = type === 'symlink' || (type === 'file' && ++links.seen >= links.count);
    const size = hasBody ? sizes.at(index) : 0;
    if (!Number.isSafeInteger(size)) throw input.corrupt('a file has an invalid size');
    return {
      // As rpm spells names in newc.
      name: concatBytes([folder[0] === SLASH ? DOT : NO_BYTES, folder, baseName]),
      fileId,
      mode,
      uid: 0,
      gid: 0,
      linkCount: links.count,
      mtimeSeconds: mtimes.at(index),
      size,
      checksum: undefined,
      alignment: ALIGNMENT,
      storesDataOnce: true,
    };
  }

  private fileIdOf(index: number): string {
    return `${this.numbers.devices.at(index)} ${this.numbers.inodes.at(index)}`;
  }
}
