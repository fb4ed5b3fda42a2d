import { renameSync, unlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Archive } from '../../../archive/archive.js';
import { type EntryRecord, memoryOf, withoutTrailingSlash } from '../../../archive/entries/entry.js';
import { DecodeError, isDamage } from '../../../core/errors.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { copyFile } from '../../files/copy-file.js';
import { aboutFile } from '../../files/descriptors.js';
import { diskPath } from '../../files/disk-path.js';
import { setMode } from '../../files/set-mode.js';
import type { ExtractionLog } from '../log.js';
import type { Planner } from '../plan/planner.js';
import type { Quota } from '../plan/quota.js';
import type { Placement } from '../plan/renamer.js';
import { asSkip, Skip } from '../skip.js';
import { FileWriter } from './file-writer.js';
import type { StagedTree } from './staged-tree.js';
import { PlannedWrite } from './writer.js';
import type { Writers } from './writers.js';

type HeldEntry = Placement & { sparePath?: string };

const ENTRIES_PER_PAUSE = 16;

/** Takes an archive's entries one by one, and stages those that the plan wants. */
export class Stager {
  /** The first damage that `keepPartial` let pass. */
  damage: DecodeError | undefined;
  private readonly files: FileWriter;
  private readonly held = new Map<EntryRecord, HeldEntry>();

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

  /** After the last write has ended: stages the entries whose place depended on all the others. */
  *placeHeld(): Task<void> {
    const { planner } = this;
    const renamed = [];
    for (const placement of planner.stripTopFolder([...this.held.values()])) {
      try {
        planner.rename(placement);
        renamed.push(placement);
      } catch (error) {
        this.skipOrThrow(placement.entry.storedName, error);
      }
    }
    for (const placement of planner.addTopFolder(renamed, this.archive.sourceName)) {
      try {
        if (placement.sparePath) this.placeFile(placement, placement.sparePath);
        else yield* this.stageOther(placement);
      } catch (error) {
        this.skipOrThrow(placement.entry.storedName, error);
      }
      yield;
    }
  }

  /** Gives a task for what cannot be done at once. */
  private stage(entry: EntryRecord, lacksPassword: boolean): Task<void> | undefined {
    const { planner, quota, tree } = this;
    quota.holdText(entry.storedName, entry.linkTarget);
    let path = planner.pathOf(entry);
    if (path === undefined) return undefined;
    planner.requireReadable(entry, this.archive, lacksPassword);
    const placement = { entry, path };
    if (planner.needsAllEntries) return this.hold(placement);
    planner.rename(placement);
    ({ path } = placement);
    if (entry.type !== 'file') return this.stageOther(placement);
    const file = new PlannedWrite(entry, path, planner.attributesOf(placement));
    if (tree.mayMeetFile(path, false)) return this.stageAfterOthers(file);
    file.stagedPath = tree.addFile(path)!;
    return this.files.write(file);
  }

  /** A file is written under a spare name, and moved when its place is known. */
  private hold(placement: HeldEntry): Task<void> | undefined {
    const { entry, path } = placement;
    const attributes = this.planner.attributesOf(placement);
    this.archive.chargeMemory(memoryOf(entry));
    this.held.set(entry, placement);
    if (entry.type !== 'file') return undefined;
    const file = new PlannedWrite(entry, path, attributes);
    placement.sparePath = file.stagedPath = this.tree.staging.spareName();
    return this.files.write(file);
  }

  private placeFile(placement: HeldEntry, sparePath: string): void {
    const { tree, planner } = this;
    const stagedPath = tree.addFile(placement.path);
    if (!stagedPath) return tree.addAlias(placement.path, sparePath);
    try {
      // A folder that exists may be on another disk, and hands down a group and an ACL of its own.
      if (stagedPath.startsWith(tree.staging.root.stage!)) {
        renameSync(diskPath(sparePath), diskPath(stagedPath));
      } else {
        copyFile(sparePath, stagedPath, planner.options);
        unlinkSync(diskPath(sparePath));
      }
    } catch (error) {
      tree.forget(placement.path);
      throw aboutFile(error, `${tree.staging.target}/${placement.path}`);
    }
    this.changeMode(placement, stagedPath);
  }

  /** For a file that was made before `map` gave it a mode. */
  private changeMode(placement: Placement, stagedPath: string | undefined): void {
    if (placement.mode === undefined || !stagedPath) return;
    const { mode, isModeExact } = this.planner.attributesOf(placement);
    setMode(stagedPath, mode, isModeExact, `${dirname(stagedPath)}/${this.tree.staging.name}`);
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

  private *stageOther(placement: Placement): Task<void> {
    const { planner, tree } = this;
    const { entry, path } = placement;
    const { type } = entry;
    const original = type === 'hardlink' ? planner.linkedPathOf(entry) : undefined;
    if (original === undefined ? tree.mayMeetFile(path, type === 'directory') : original !== path)
      yield* this.writers.settle();
    try {
      if (type === 'directory') tree.addFolder(path, planner.folderAttributesOf(placement));
      else if (type === 'symlink') tree.addSymlink(path, entry.linkTarget, planner.attributesOf(placement));
      else if (original === undefined)
        throw new Skip('special', `it is a ${type === 'fifo' ? 'FIFO' : type.replace('-', ' ')}`);
      else if (!tree.addHardLink(path, original, planner.options)) throw planner.brokenLink(entry);
      else if (placement.mode !== undefined) this.changeMode(placement, tree.stagedFileAt(path));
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

  private onFileFailure({ entry, path, size }: PlannedWrite, error: unknown): void {
    const { storedName, packed } = entry;
    const { tree, log } = this;
    this.quota.countWritten(-size);
    if (!this.held.delete(entry)) tree.forget(path);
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
