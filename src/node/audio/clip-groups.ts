// A clip and its sidecars are neighbours with one key, in any order. So a group is whole once another key comes.
import type { Bytes } from '../../core/bytes.js';
import { collectBytes } from '../../core/collect.js';
import { type AllLimits, limitError, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import type { Warning } from '../../core/warnings.js';
import { quoted } from '../../text/printable.js';
import { keyOf } from './clip-filter.js';
import { MAX_SHORT_BYTES } from './pipeline.js';
import type { FoundFile } from './walk.js';

/** A file with its bytes, or with why they could not be read. It has neither if it can be opened later. */
export interface HeldFile {
  readonly file: FoundFile;
  bytes?: Bytes;
  error?: unknown;
}

/** Where very many clips share a key, they do not all wait for a sidecar that may never come. */
const MOST_WAITING = { bytes: 4 * MAX_SHORT_BYTES, clips: 1024 };
/** What a sidecar costs beside its bytes. */
const SIDECAR_COST = 512;
const PLACE = { format: 'audio', offset: 0 };

/** The clips and the sidecars of one key. */
export class ClipGroup {
  readonly key: string;
  /** Some of its clips have left, with the sidecars that had come by then. */
  hasReleased = false;
  /** Why its clips may lack a sidecar. */
  doubt: Warning | undefined;
  private clips: HeldFile[] = [];
  private clipBytes = 0;
  private readonly sidecars: HeldFile[] = [];
  private sidecarCost = 0;
  /** It spoils every clip of the group. */
  private fault: { error: unknown } | undefined;

  constructor(
    name: string,
    private readonly limits: AllLimits,
  ) {
    this.key = keyOf(name);
  }

  get hasClips(): boolean {
    return this.hasReleased || this.clips.length > 0;
  }

  get isFull(): boolean {
    return this.clipBytes > MOST_WAITING.bytes || this.clips.length > MOST_WAITING.clips;
  }

  spoil(error: unknown): void {
    this.fault ??= { error };
  }

  *addClip(file: FoundFile): Task<void> {
    const held: HeldFile = { file };
    this.clips.push(held);
    // An input that is one clip is its group's only file, and is still open when the group is released.
    if (file.path !== undefined || (file.origin === 'file' && !(file.size! <= MAX_SHORT_BYTES))) return;
    try {
      held.bytes = yield* this.read(file, 'maxBufferBytes', 0, 'the clip');
      this.clipBytes += held.bytes.length;
    } catch (error) {
      held.error = error;
    }
  }

  *addSidecar(file: FoundFile): Task<void> {
    if (file.link !== undefined)
      this.doubt = [
        'SKIPPED',
        `its sidecar ${quoted(file.name)} is a link to ${quoted(file.link)}, and was left out`,
      ];
    if (this.fault || file.link !== undefined) return;
    this.sidecars.push({ file });
    if (file.path === undefined) yield* this.readSidecar(this.sidecars.at(-1)!);
  }

  /** The clips so far, and the sidecars by the rest of their names. */
  *release(): Task<[clips: HeldFile[], sidecars: [string, Bytes][]]> {
    const { clips, key } = this;
    if (clips.length === 0) return [[], []];
    [this.clips, this.clipBytes, this.hasReleased] = [[], 0, true];
    for (const sidecar of this.sidecars) if (!sidecar.bytes && !this.fault) yield* this.readSidecar(sidecar);
    for (const clip of clips) clip.error ??= this.fault?.error;
    return [
      clips,
      this.sidecars.flatMap(({ file, bytes }): [string, Bytes][] =>
        bytes ? [[file.name.slice(key.length + 1), bytes]] : [],
      ),
    ];
  }

  private *readSidecar(held: HeldFile): Task<void> {
    const { maxBufferBytes, maxOutputBytes } = this.limits;
    const limit = maxOutputBytes < maxBufferBytes ? 'maxOutputBytes' : 'maxBufferBytes';
    try {
      held.bytes = yield* this.read(held.file, limit, this.sidecarCost, "the size of the clip's sidecars");
      // The first ones cost only their bytes, so that a sidecar fits a limit of its own size.
      this.sidecarCost += held.bytes.length + (this.sidecars.length > MIB / SIDECAR_COST ? SIDECAR_COST : 0);
    } catch (error) {
      this.spoil(error);
    }
  }

  private *read(
    file: FoundFile,
    limit: 'maxBufferBytes' | 'maxOutputBytes',
    spent: number,
    what: string,
  ): Task<Bytes> {
    const room = this.limits[limit] - spent;
    if ((file.size ?? 0) > room) throw limitError(this.limits, limit, what, PLACE);
    const stream = file.open();
    try {
      return yield* collectBytes(
        stream,
        { ...this.limits, maxBufferBytes: room },
        () => PLACE,
        () => file.size ?? 0,
      );
    } finally {
      void stream.close();
    }
  }
}
