// From frames to time. Decoding, measuring and seeking all walk the same timeline, so they cannot disagree.
import type { Task } from '../../../../core/task.js';
import type { Warn } from '../../../../core/warnings.js';
import type { SourceContext } from '../../../source.js';
import { Clock } from '../../../time.js';
import type { Framer } from '../framing/framer.js';
import type { Gap } from '../../../packets/gap.js';
import { type FrameHeader, parseHeader } from '../../../codecs/mpeg/header.js';
import { judgeGap, startsInsideFrame, usesReservoir } from './damage.js';
import type { Frame } from './frame.js';
import { planStride } from './stride.js';
import { Trimmer } from './trimmer.js';
import { isHeaderFrame, parseVbrHeader, type Trim } from '../framing/vbr-header.js';

export interface TimelineOptions {
  gapless: boolean;
  /** For a first segment whose header frame gives none. */
  firstTrim: Trim | undefined;
  keepsBytes: boolean;
  warn: Warn;
  onLayoutChange: SourceContext['onLayoutChange'];
}

export class Timeline {
  /** At the end: what followed the last frame, and the size of the input. */
  closingGap: Gap | undefined;
  endPosition = 0;
  /** The stream was joined in the middle, so its first frames lack data that came before them. */
  startsLate = false;
  /** At the end of the frames given so far. */
  readonly clock: Clock;
  private readonly trimmer: Trimmer;
  private lastHeader: FrameHeader | undefined;
  private hasEnded = false;
  /** The last frame met counts that are in doubt, and used the bit reservoir. A next one that does not starts a file. */
  private mayEndSegment = false;

  constructor(
    private readonly framer: Framer,
    private readonly options: TimelineOptions,
  ) {
    this.clock = new Clock(options.onLayoutChange);
    this.trimmer = new Trimmer(options.gapless, options.firstTrim, options.warn);
  }

  /** Makes a new timeline go on from a frame, not a lost one, that another gave. */
  resumeAt(frame: Frame): void {
    this.framer.resumeAt(frame);
    this.trimmer.resumeAt(frame);
    this.lastHeader = frame.header;
    Object.assign(this.clock, { run: frame.run, offset: frame.offset, layout: frame.header });
  }

  /** The next frame if no input must be waited for, or else `undefined`. */
  nextAtHand(): Frame | undefined {
    const { clock } = this;
    let frame;
    while (!(frame = this.trimmer.takeReady())) {
      if (this.hasEnded) return undefined;
      if (!this.options.keepsBytes && this.takeStride()) continue;
      if (!this.framer.nextInStep()) return undefined;
      this.takeFrame();
    }
    clock.setLayout(frame.header, frame.position);
    frame.run = clock.run;
    frame.offset = clock.offset;
    clock.offset += frame.keep;
    return frame;
  }

  *next(): Task<Frame | null> {
    for (;;) {
      const frame = this.nextAtHand();
      if (frame || this.hasEnded) return frame ?? null;
      if (yield* this.framer.next()) {
        this.takeFrame();
      } else {
        this.hasEnded = true;
        this.closingGap = this.framer.gap;
        this.endPosition = this.framer.cursor.position;
        this.closeSegment();
        this.trimmer.reportShortfall();
      }
    }
  }

  private takeStride(): boolean {
    const { trimmer, lastHeader } = this;
    const { cursor } = this.framer;
    const planned =
      trimmer.segment &&
      !this.mayEndSegment &&
      planStride(cursor, lastHeader!, trimmer.segment, trimmer.framesInSegment);
    if (!planned) return false;
    trimmer.add(planned);
    cursor.at += planned.length;
    return true;
  }

  private takeFrame(): void {
    const { trimmer, lastHeader } = this;
    const { warn, keepsBytes } = this.options;
    const { header, position, length, at, isCut, gap, cursor } = this.framer;
    const startsSegment = !isCut && isHeaderFrame(cursor.bytes, at, header);
    const continues = header.streamKey === lastHeader?.streamKey;
    if (startsSegment || !continues || (this.mayEndSegment && !usesReservoir(this.framer)))
      this.closeSegment();
    this.mayEndSegment = false;
    if (gap) this.passGap(gap, continues && !startsSegment);
    if (
      trimmer.segment?.vbr?.isConstant &&
      trimmer.framesInSegment > 0 &&
      header.bitrate !== lastHeader!.bitrate
    )
      warn(
        'DAMAGED_AUDIO',
        `the constant bitrate changes at byte ${position}; if that is damage, frames may be lost`,
      );
    this.lastHeader = header;
    trimmer.lastEnd = position + length;
    if (startsSegment) {
      trimmer.openSegment(parseVbrHeader(cursor.bytes.subarray(at, at + length), header), position);
    } else if (isCut) {
      warn(
        'DAMAGED_AUDIO',
        `part of the frame at byte ${position} is missing; it became silence`,
        undefined,
        `part of the frame at byte ${position} is missing`,
      );
      trimmer.add({ header, position, length: 0 });
    } else {
      trimmer.add({
        header,
        position,
        length,
        bytes: keepsBytes ? cursor.bytes.slice(at, at + length) : undefined,
      });
    }
    if (trimmer.isSegmentComplete) this.meetCounts();
  }

  /** What follows is another file, even with no header of its own, unless nothing tells it from more of this one. */
  private meetCounts(): void {
    const { header, length, at, cursor } = this.framer;
    const next = parseHeader(cursor.bytes, at + length);
    const goesOn = next?.bitrate === header.bitrate && next.channels === header.channels;
    if (goesOn && this.trimmer.areCountsInDoubt) this.mayEndSegment = usesReservoir(this.framer);
    else this.closeSegment();
  }

  private passGap(gap: Gap, isWithinStream: boolean): void {
    const { framer, trimmer, lastHeader } = this;
    const { warn } = this.options;
    trimmer.isAfterGap = true;
    if (!lastHeader && startsInsideFrame(gap, framer)) {
      this.startsLate = true;
      return warn('LEADING_DATA', 'the stream starts inside a frame, so its first moments are silent');
    }
    const before =
      isWithinStream && trimmer.segment
        ? { header: lastHeader!, vbr: trimmer.segment.vbr, frames: trimmer.framesInSegment }
        : undefined;
    for (let lost = judgeGap(gap, before, framer, warn); lost > 0; lost--)
      trimmer.add({ header: framer.header, position: gap.start, length: 0 });
  }

  private closeSegment(): void {
    this.trimmer.closeSegment(this.framer.gap?.hasTag === true, this.lastHeader?.samples ?? 0);
  }
}
