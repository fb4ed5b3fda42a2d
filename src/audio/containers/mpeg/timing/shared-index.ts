import type { ByteStream } from '../../../../core/byte-stream.js';
import { ByteCursor } from '../../../../core/cursor.js';
import { Semaphore } from '../../../../core/semaphore.js';
import type { Task } from '../../../../core/task.js';
import type { SourceContext } from '../../../source.js';
import { secondsAt } from '../../../time.js';
import type { IndexProvider, Mp3Source } from '../mp3-source.js';
import { SeekIndex } from './seek-index.js';

/** More than one read passes on. */
const MAX_FAULTS = 256;

/** One index for all reads of a file. It has a cursor of its own, so each scan goes on where the last one stopped. */
export class SharedIndex implements IndexProvider {
  private index: SeekIndex | undefined;
  /** Missing until the first scan, and after one that has failed. */
  private cursor: ByteCursor | undefined;
  private readonly mutex = new Semaphore();
  /** What the scans have met. Every read that reaches so far is told, as if it had scanned for itself. */
  private readonly faults: { seconds: number; report: (context: SourceContext) => void }[] = [];

  constructor(private readonly openStream: () => ByteStream) {}

  *extendTo(seconds: number, source: Mp3Source): Task<SeekIndex> {
    if (!this.index?.covers(seconds)) yield* this.mutex.run(this.scan(seconds, source));
    for (const fault of this.faults) if (fault.seconds <= seconds) fault.report(source.context);
    return this.index!;
  }

  close(): void | Promise<void> {
    const { cursor } = this;
    this.cursor = undefined;
    return cursor?.stream.close();
  }

  private *scan(seconds: number, source: Mp3Source): Task<void> {
    if (this.index?.covers(seconds)) return;
    try {
      if (!this.cursor) this.connect(source);
      yield* this.index!.extendTo(seconds);
    } catch (error) {
      // The stream may be in the middle of a read, and the timeline in the middle of a frame.
      void this.close();
      throw error;
    }
  }

  private connect(source: Mp3Source): void {
    const cursor = (this.cursor = new ByteCursor(this.openStream()));
    const note = (report: (context: SourceContext) => void): void => {
      if (this.faults.length < MAX_FAULTS) this.faults.push({ seconds: secondsAt(timeline.clock), report });
    };
    const timeline = source.newTimeline(false, {
      cursor,
      warn: (...warning) => note(({ settings }) => settings.warn(...warning)),
      onLayoutChange: (...change) => note(({ onLayoutChange }) => onLayoutChange(...change)),
    });
    if (this.index) this.index.reopen(timeline, cursor);
    else this.index = new SeekIndex(cursor, timeline, source.audioStart);
  }
}
