import type { Task } from '../../../../core/task.js';
import type { PcmBlock, SourceContext } from '../../../source.js';
import { secondsAt } from '../../../time.js';
import type { Frame } from '../timing/frame.js';
import type { Timeline } from '../timing/timeline.js';
import { describeFaults, type FrameDecoder } from '../../../codecs/mpeg/frame-decoder.js';

const LOWEST_FRAME_RATE = 8000;
const GRANULE_SAMPLES = 576;
/**
 * How long before a sample decoding must start for that to be exact. One granule fills the overlap, and the next
 * one the polyphase filter. The frames in between may have any rate, so this allows for the lowest.
 */
export const WARM_UP_SECONDS = (2 * GRANULE_SAMPLES + 1) / LOWEST_FRAME_RATE;

/** Turns a timeline into samples, from a given time on. Frames before that are decoded only as far as it needs. */
export class Player {
  private decoder: FrameDecoder | undefined;

  constructor(
    readonly timeline: Timeline,
    /** Frames that were taken from the timeline but not played. */
    readonly held: Frame[],
    public fromSeconds: number,
    private readonly context: SourceContext,
  ) {}

  *read(): Task<PcmBlock | null> {
    const { timeline } = this;
    for (; ; yield) {
      const frame = this.held.shift() ?? timeline.nextAtHand() ?? (yield* timeline.next());
      if (!frame) return null;
      const { run, offset, header, position } = frame;
      const decoder = (this.decoder ??= new this.context.FrameDecoder!(
        { format: 'mp3', offset: position },
        timeline.startsLate,
      ));
      const early = this.fromSeconds - secondsAt(frame) - frame.keep / run.sampleRate;
      if (early > WARM_UP_SECONDS) {
        decoder.skip(frame);
        continue;
      }
      const samples = decoder.decode(frame, frame.skip, frame.keep);
      if (early > 0) continue;
      if (decoder.faults)
        this.context.settings.warn(
          'DAMAGED_AUDIO',
          `the frame at byte ${position} ${describeFaults(decoder.faults)}`,
          undefined,
          `the frame at byte ${position} is damaged`,
        );
      return { samples, layout: header, run, offset };
    }
  }

  release(): void {
    this.decoder?.release();
    this.decoder = undefined;
  }
}
