// cpio has no entry for a hard link: the names of a file only share an inode number. The old formats repeat the data
// with each name, and newc has it with one, which is usually the last. Both become what a tar has: a file, then links.
import type { FormatInput } from '../../../core/format-input.js';
import { quoted } from '../../../text/printable.js';
import type { EntryRecord, ReaderContext } from '../../entries/entry.js';
import type { Header } from './header.js';

/** What a name and its file take in V8, beside the name's text. */
const NAME_COST = 700;

export interface LinkedFile {
  readonly key: string;
  namesLeft: number;
  /** The names that came before the data. */
  waiting: Set<EntryRecord>;
  /** The entry that has been given the data. */
  original?: EntryRecord | undefined;
  /** The CRC-32 of that data, once it has passed. */
  crc?: number | undefined;
}

const asLink = (entry: EntryRecord, { storedName }: EntryRecord): EntryRecord => ({
  ...entry,
  type: 'hardlink',
  size: 0,
  dataSize: 0,
  linkTarget: storedName,
});

export class HardLinks {
  /** The files that have names to come. */
  private readonly files = new Map<string, LinkedFile>();
  private readonly names = new Map<string, [EntryRecord, LinkedFile]>();

  constructor(
    private readonly input: FormatInput,
    private readonly context: ReaderContext,
    /** Takes the entries in the order in which they are to be given. */
    private readonly give: (entry: EntryRecord) => void,
  ) {}

  /** Gives an entry, now or later. For a file with several names, it returns what they share. */
  add(entry: EntryRecord, header: Header): LinkedFile | undefined {
    const file = entry.type === 'file' && header.linkCount > 1 ? this.fileOf(header) : undefined;
    if (this.names.size > 0) this.replace(entry.storedName, file);
    if (!file) return void this.give(entry);
    const { original } = file;
    const textBytes = 2 * entry.storedName.length + (entry.rawName?.length ?? 0);
    this.context.budget.charge(NAME_COST + textBytes, this.input);
    this.names.set(entry.storedName, [entry, file]);
    if (--file.namesLeft === 0) this.files.delete(file.key);

    const isCopy = entry.size > 0 || !header.storesDataOnce;
    if (!original && !isCopy && file.crc !== undefined) {
      const message = `${quoted(entry.storedName)} is a hard link to a file that a later entry has replaced`;
      throw this.input.error('UNSUPPORTED', message);
    }
    if (original && !(isCopy && !this.isWanted(original) && this.isWanted(entry))) {
      this.give(asLink(entry, original));
    } else {
      file.waiting.add(entry);
      if (isCopy || file.namesLeft === 0) this.release(file, entry.size);
    }
    return file;
  }

  /** At the trailer. A file whose data has not come is empty, and inode numbers start anew. */
  finish(): void {
    for (const file of this.files.values()) if (file.waiting.size > 0) this.release(file, 0);
    this.files.clear();
    this.names.clear();
  }

  /** Writers cut inode numbers to fit, so two files may share one. All else must agree too. */
  private fileOf({ fileId, mode, mtimeSeconds, linkCount, size, storesDataOnce }: Header): LinkedFile {
    const key = `${fileId} ${mode} ${mtimeSeconds} ${linkCount} ${storesDataOnce ? '' : size}`;
    let file = this.files.get(key);
    if (!file || (file.original && size > 0 && size !== file.original.size))
      this.files.set(key, (file = { key, namesLeft: linkCount, waiting: new Set() }));
    return file;
  }

  private isWanted({ storedName }: EntryRecord): boolean {
    return this.context.wantsLinkTarget(storedName);
  }

  /** The data goes to the first name that is wanted. */
  private release(file: LinkedFile, size: number): void {
    const entries = [...file.waiting];
    const original = (file.original = entries.find((entry) => this.isWanted(entry)) ?? entries[0]);
    original.size = original.dataSize = size;
    file.waiting.clear();
    this.give(original);
    for (const entry of entries) if (entry !== original) this.give(asLink(entry, original));
  }

  /** Of two entries with one name, the later must win, and no link may lead to it in place of the earlier. */
  private replace(name: string, laterFile: LinkedFile | undefined): void {
    const [earlier, file] = this.names.get(name) ?? [];
    if (!earlier || !file || file === laterFile) return;
    this.names.delete(name);
    if (file.waiting.delete(earlier)) this.give(earlier);
    if (file.original === earlier) file.original = undefined;
  }
}
