import type { ByteCursor } from '../../../../core/cursor.js';
import type { Task } from '../../../../core/task.js';
import { secondsAt } from '../../../time.js';
import type { Frame } from './frame.js';
import type { Timeline } from './timeline.js';

interface Checkpoint {
  frame: Frame;
  /** The main data of all frames before it. */
  mainDataBytes: number;
}

const FRAMES_PER_CHECKPOINT = 32;
/** Beyond this many, every other one is dropped. That takes seven hours of usual audio. */
const MAX_CHECKPOINTS = 2 ** 15;
export const RESERVOIR_BYTES = 511;

/** A few frames from which decoding can resume, found by a scan of the headers that goes only as far as needed. */
export class SeekIndex {
  hasEnded = false;
  private checkpoints: Checkpoint[] = [];
  private spacing = FRAMES_PER_CHECKPOINT;
  private sinceCheckpoint = Infinity;
  private mainDataBytes = 0;
  private scanPosition: number;

  constructor(
    private cursor: ByteCursor,
    public timeline: Timeline,
    private readonly audioStart: number,
  ) {
    this.scanPosition = audioStart;
  }

  /** Whether the audio is known to go on past this time, or to end before it. */
  covers(seconds: number): boolean {
    return this.hasEnded || secondsAt(this.timeline.clock) > seconds;
  }

  /** Scans until the audio is known to go on past this time, or to the end. Leaves the cursor where the scan has stopped. */
  *extendTo(seconds: number): Task<void> {
    const { cursor, timeline } = this;
    if (this.covers(seconds)) return;
    cursor.seek(this.scanPosition);
    while (!this.covers(seconds)) {
      const frame = timeline.nextAtHand() ?? (yield* timeline.next());
      if (frame) this.add(frame);
      else this.hasEnded = true;
    }
    this.scanPosition = cursor.position;
  }

  /** After a scan has failed or the file has grown: goes on from the last checkpoint, with a new timeline. */
  reopen(timeline: Timeline, cursor = this.cursor): void {
    this.cursor = cursor;
    const { position } = cursor;
    const last = this.checkpoints.pop();
    if (last) timeline.resumeAt(last.frame);
    cursor.seek(position);
    this.timeline = timeline;
    this.scanPosition = last?.frame.position ?? this.audioStart;
    this.mainDataBytes = last?.mainDataBytes ?? 0;
    this.sinceCheckpoint = Infinity;
    this.hasEnded = false;
  }

  /**
   * A frame from which the reservoir fills in time for every frame that reaches this time, or
   * `undefined` for the start of the file.
   */
  frameBefore(seconds: number): Frame | undefined {
    const { checkpoints } = this;
    let low = 0;
    for (let high = checkpoints.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (secondsAt(checkpoints[middle].frame) < seconds) low = middle;
      else high = middle;
    }
    const needed = low > 0 ? checkpoints[low].mainDataBytes - RESERVOIR_BYTES : 0;
    while (low > 0 && checkpoints[low].mainDataBytes > needed) low--;
    return low > 0 ? checkpoints[low].frame : undefined;
  }

  private add(frame: Frame): void {
    if (frame.length === 0) return;
    if (this.sinceCheckpoint >= this.spacing) {
      if (this.checkpoints.length === MAX_CHECKPOINTS) {
        this.checkpoints = this.checkpoints.filter((_, i) => i % 2 === 0);
        this.spacing *= 2;
      }
      this.checkpoints.push({ frame, mainDataBytes: this.mainDataBytes });
      this.sinceCheckpoint = 0;
    }
    const count = frame.stride?.count ?? 1;
    this.sinceCheckpoint += count;
    this.mainDataBytes += Math.max(frame.length - count * frame.header.sideInfoEnd, 0);
  }
}
