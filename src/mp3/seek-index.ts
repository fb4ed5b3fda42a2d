import type { ByteCursor } from '../core/cursor.js';
import type { Task } from '../core/task.js';
import type { Frame, Timeline } from './timeline.js';

interface Checkpoint {
  frame: Frame;
  outputPosition: number;
  /** The main data of all frames before it. */
  mainDataBytes: number;
}

const FRAMES_PER_CHECKPOINT = 32;
const RESERVOIR_BYTES = 511;

/** A few frames from which decoding can resume, found by a scan of the headers that goes only as far as needed. */
export class SeekIndex {
  hasEnded = false;
  private readonly checkpoints: Checkpoint[] = [];
  private sinceCheckpoint = Infinity;
  private mainDataBytes = 0;

  constructor(
    private readonly cursor: ByteCursor,
    readonly timeline: Timeline,
    private scanPosition: number,
  ) {}

  /** Scans until more than `outputPosition` samples are known, or to the end. Leaves the cursor where it was. */
  *extendTo(outputPosition: number): Task<void> {
    const { cursor, timeline } = this;
    if (this.hasEnded || timeline.outputLength > outputPosition) return;
    const { position } = cursor;
    cursor.seek(this.scanPosition);
    while (!this.hasEnded && timeline.outputLength <= outputPosition) {
      const frame = timeline.nextAtHand() ?? (yield* timeline.next());
      if (frame) this.add(frame);
      else this.hasEnded = true;
    }
    this.scanPosition = cursor.position;
    cursor.seek(position);
  }

  /**
   * A frame from which the reservoir fills in time for every frame that reaches `outputPosition`, or
   * `undefined` for the start of the file.
   */
  frameBefore(outputPosition: number): Frame | undefined {
    const { checkpoints } = this;
    let low = 0;
    for (let high = checkpoints.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (checkpoints[middle].outputPosition < outputPosition) low = middle;
      else high = middle;
    }
    const needed = low > 0 ? checkpoints[low].mainDataBytes - RESERVOIR_BYTES : 0;
    while (low > 0 && checkpoints[low].mainDataBytes > needed) low--;
    return low > 0 ? checkpoints[low].frame : undefined;
  }

  private add(frame: Frame): void {
    if (frame.length === 0) return;
    if (this.sinceCheckpoint >= FRAMES_PER_CHECKPOINT) {
      const outputPosition = this.timeline.outputPosition(frame.run, frame.offsetInRun);
      this.checkpoints.push({ frame, outputPosition, mainDataBytes: this.mainDataBytes });
      this.sinceCheckpoint = 0;
    }
    const count = frame.stride?.count ?? 1;
    this.sinceCheckpoint += count;
    this.mainDataBytes += Math.max(frame.length - count * frame.header.sideInfoEnd, 0);
  }
}
