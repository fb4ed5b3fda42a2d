import type { Warn } from '../../../../core/warnings.js';
import { startOf } from '../../../time.js';
import type { Frame, Segment, Shortfall, StoredFrame } from './frame.js';
import type { Trim, VbrHeader } from '../framing/vbr-header.js';

const NO_TRIM: Trim = { start: 0, end: 0 };
const NO_RUN = /* @__PURE__ */ startOf(1).run;

/** Groups frames into segments, and drops the silence that the encoder put at both ends of each. */
export class Trimmer {
  segment: Segment | undefined;
  framesInSegment = 0;
  /** Where the last frame ends. */
  lastEnd = 0;
  isAfterGap = false;
  /** Frames wait here until it is known whether the padding at the segment's end reaches into them. */
  private readonly queue: Frame[] = [];
  private readyCount = 0;
  private shortfall: Shortfall | undefined;

  constructor(
    private readonly gapless: boolean,
    /** For the first segment with frames, if its header frame gives none. */
    private firstTrim: Trim | undefined,
    private readonly warn: Warn,
  ) {}

  /** Both of a header's counts are met. */
  get isSegmentComplete(): boolean {
    return this.framesInSegment === this.segment?.vbr?.frames && this.hasDeclaredBytes();
  }

  /**
   * At a constant bitrate any frames meet both counts, so they do not prove the end of a file that an advert was put
   * into. An advert that has a header of its own is believed.
   */
  get areCountsInDoubt(): boolean {
    return this.segment!.vbr!.isConstant && !this.shortfall;
  }

  resumeAt({ segment, indexInSegment }: Frame): void {
    this.segment = segment;
    this.shortfall = segment.interrupted;
    this.framesInSegment = indexInSegment;
    this.firstTrim = undefined;
  }

  takeReady(): Frame | undefined {
    return this.readyCount > 0 ? (this.readyCount--, this.queue.shift()) : undefined;
  }

  openSegment(vbr: VbrHeader | undefined, start: number): Segment {
    this.framesInSegment = 0;
    const trim = (this.gapless && (vbr?.trim ?? this.firstTrim)) || NO_TRIM;
    return (this.segment = { vbr, start, trim, interrupted: this.shortfall });
  }

  add({ header, position, length, bytes, stride }: StoredFrame): void {
    const { queue, isAfterGap: followsGap } = this;
    const segment = this.segment ?? this.openSegment(undefined, position);
    const indexInSegment = this.framesInSegment;
    const count = stride?.count ?? 1;
    const skip = Math.min(Math.max(segment.trim.start - indexInSegment * header.samples, 0), header.samples);
    const keep = count * header.samples - skip;
    queue.push({
      header,
      position,
      length,
      bytes,
      stride,
      followsGap,
      segment,
      indexInSegment,
      skip,
      keep,
      run: NO_RUN,
      offset: 0,
    });
    this.framesInSegment += count;
    this.isAfterGap = false;
    this.firstTrim = undefined;
    // A stride is taken only where enough frames follow it.
    const heldBack = stride ? 0 : Math.ceil(segment.trim.end / header.samples);
    this.readyCount = Math.max(this.readyCount, queue.length - heldBack);
  }

  /** `isBeforeTag` says that a tag follows the last frame, and `frameSamples` is that frame's length. */
  closeSegment(isBeforeTag: boolean, frameSamples: number): void {
    const { segment, queue, framesInSegment } = this;
    if (!segment) return;
    const { vbr, trim } = segment;
    this.makeUpShortfall(vbr ? framesInSegment - (vbr.frames || framesInSegment) : framesInSegment);
    if (vbr && this.isCutShort(vbr, isBeforeTag)) {
      this.reportShortfall();
      this.shortfall = { start: segment.start, announced: vbr.frames, found: framesInSegment };
      if (vbr.frames === 0) this.reportShortfall();
    } else if (
      trim.unverifiedTotal !== undefined &&
      trim.unverifiedTotal !== framesInSegment * frameSamples
    ) {
      this.warn(
        'DAMAGED_TAG',
        `the iTunSMPB tag does not fit the audio, and ${trim.start} samples were dropped at its start for it`,
      );
    } else if (!vbr || !this.hasGrown(vbr)) {
      for (let i = queue.length - 1, left = trim.end; i >= this.readyCount; i--) {
        const dropped = Math.min(left, queue[i].keep);
        queue[i].keep -= dropped;
        left -= dropped;
      }
    }
    this.readyCount = queue.length;
    this.segment = undefined;
  }

  /** For when the missing frames can no longer come. */
  reportShortfall(): void {
    if (!this.shortfall) return;
    const { start, announced, found } = this.shortfall;
    const counts = announced ? `${announced} frames, but ${found} are there` : 'more data';
    this.shortfall = undefined;
    this.warn('INCOMPLETE', `the header at byte ${start} announces ${counts}; the file may be cut short`);
  }

  /** Frames that no header announces may be those that an earlier one lacks. */
  private makeUpShortfall(spareFrames: number): void {
    const { shortfall } = this;
    if (!shortfall || spareFrames <= 0) return;
    const found = shortfall.found + spareFrames;
    this.shortfall = found < shortfall.announced ? { ...shortfall, found } : undefined;
  }

  /** Frames were put in or added, so the padding may be anywhere. One frame too many may be the count's own fault. */
  private hasGrown({ isConstant, frames, bytes }: VbrHeader): boolean {
    const hasMoreFrames = frames > 0 && this.framesInSegment > frames + 1;
    return isConstant && hasMoreFrames && bytes > 0 && this.lastEnd - this.segment!.start > bytes;
  }

  private hasDeclaredBytes(): boolean {
    return this.lastEnd - this.segment!.start === this.segment!.vbr!.bytes;
  }

  /** The padding is at the end only if the end is there. One frame too few may be the count's own fault. */
  private isCutShort(vbr: VbrHeader, isBeforeTag: boolean): boolean {
    if (vbr.frames === 0) return this.lastEnd - this.segment!.start < vbr.bytes && !isBeforeTag;
    return vbr.frames > this.framesInSegment && !this.hasDeclaredBytes();
  }
}
