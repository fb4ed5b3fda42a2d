import type { Archive } from '../../../archive/archive.js';
import { type EntryRecord, withoutTrailingSlash } from '../../../archive/entries/entry.js';
import { DecodeError, isDamage } from '../../../core/errors.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { aboutFile } from '../../files/descriptors.js';
import type { ExtractionLog } from '../log.js';
import type { Planner } from '../plan/planner.js';
import type { Quota } from '../plan/quota.js';
import { asSkip, Skip } from '../skip.js';
import { FileWriter } from './file-writer.js';
import type { StagedTree } from './staged-tree.js';
import { PlannedWrite } from './writer.js';
import type { Writers } from './writers.js';

const ENTRIES_PER_PAUSE = 16;

/** Takes an archive's entries one by one, and stages those that the plan wants. */
export class Stager {
  /** The first damage that `keepPartial` let pass. */
  damage: DecodeError | undefined;
  private readonly files: FileWriter;

  constructor(
    private readonly archive: Archive,
    private readonly planner: Planner,
    private readonly tree: StagedTree,
    private readonly writers: Writers,
    private readonly quota: Quota,
    private readonly log: ExtractionLog,
  ) {
    this.files = new FileWriter(archive, writers, quota, log, this.onFileFailure.bind(this));
  }

  *stageAll(entry: EntryRecord | null, afterEach: (() => void) | undefined): Task<void> {
    const { archive, planner, log } = this;
    for (let count = 0; entry; entry = archive.takePlainEntry() ?? (yield* archive.nextEntry())) {
      if (count++ % ENTRIES_PER_PAUSE === 0) yield* this.writers.attend();
      const wanted = planner.wants(entry);
      const isWanted = wanted === true || (wanted && (yield* wanted));
      try {
        const rest =
          isWanted && this.stage(entry, entry.isEncrypted === true && !(yield* archive.unlock(entry)));
        if (rest) yield* rest as Task<void>;
      } catch (error) {
        this.skipOrThrow(entry.storedName, error);
      }
      afterEach?.();
    }
    this.quota.countImpliedFolders(0);
    planner.finish();
    if (archive.unreadEntriesFault) log.skipUnread(archive.unreadEntriesFault);
  }

  /** Gives a task for what cannot be done at once. */
  private stage(entry: EntryRecord, lacksPassword: boolean): Task<void> | undefined {
    const { planner, quota, tree } = this;
    quota.holdText(entry.storedName, entry.linkTarget);
    const path = planner.pathOf(entry);
    if (path === undefined) return undefined;
    planner.requireReadable(entry, this.archive, lacksPassword);
    if (entry.type !== 'file') return this.stageOther(entry, path);
    const file = new PlannedWrite(entry, path, planner.attributesOf(entry));
    if (tree.mayMeetFile(path, false)) return this.stageAfterOthers(file);
    file.stagedPath = tree.addFile(path)!;
    return this.files.write(file);
  }

  private *stageAfterOthers(file: PlannedWrite): Task<void> {
    const { tree, files } = this;
    yield* this.writers.settle();
    const stagedPath = tree.addFile(file.path);
    file.stagedPath = stagedPath ?? tree.staging.spareName();
    if (stagedPath) return yield* files.write(file) ?? [];
    yield* files.writeNow(file);
    tree.addAlias(file.path, file.stagedPath);
  }

  private *stageOther(entry: EntryRecord, path: string): Task<void> {
    const { planner, tree } = this;
    const { type } = entry;
    const original = type === 'hardlink' ? planner.linkedPathOf(entry) : undefined;
    if (original === undefined ? tree.mayMeetFile(path, type === 'directory') : original !== path)
      yield* this.writers.settle();
    try {
      if (type === 'directory') tree.addFolder(path, planner.folderAttributesOf(entry));
      else if (type === 'symlink') tree.addSymlink(path, entry.linkTarget, planner.attributesOf(entry));
      else if (original === undefined)
        throw new Skip('special', `it is a ${type === 'fifo' ? 'FIFO' : type.replace('-', ' ')}`);
      else if (!tree.addHardLink(path, original, planner.options)) throw planner.brokenLink(entry);
    } catch (error) {
      throw aboutFile(error, `${tree.staging.target}/${path}`);
    }
    // A copy in place of a hard link may have taken long.
    if (original !== undefined && original !== path) yield;
  }

  private skipOrThrow(storedName: string, error: unknown): void {
    const skip = asSkip(error);
    if (!skip || this.log.hasFailed) throw error;
    this.log.skip(withoutTrailingSlash(storedName), skip);
  }

  private onFileFailure({ entry: { storedName, packed }, path, size }: PlannedWrite, error: unknown): void {
    const { tree, log } = this;
    this.quota.countWritten(-size);
    tree.forget(path);
    if (error instanceof DecodeError) error.entry ??= storedName;
    else aboutFile(error, `${tree.staging.target}/${path}`);
    if (!packed || !isDamage(error) || !this.planner.options.keepPartial)
      return this.skipOrThrow(storedName, error);
    // The other members may be sound.
    log.inOrder(() => {
      if (this.damage) log.warn('SKIPPED', `left out ${quoted(storedName)}: ${error.message}`);
      this.damage ??= error;
    });
  }
}
