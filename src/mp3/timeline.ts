// From frames to time. Decoding, measuring and seeking all walk the same timeline, so they cannot disagree.
import type { Task } from '../core/task.js';
import type { Warn } from '../core/warnings.js';
import type { Framer } from './framer.js';
import type { Gap } from './gap.js';
import { type FrameHeader, parseHeader } from './header.js';
import { countLostFrames } from './lost-frames.js';
import { measureStride, type Stride } from './stride.js';
import { isHeaderFrame, parseVbrHeader, type Trim, type VbrHeader } from './vbr-header.js';

/** The frames of one encoding. Joined files have several. */
export interface Segment {
  readonly vbr: VbrHeader | undefined;
  /** The position of the header frame. */
  readonly start: number;
  readonly trim: Trim;
}

/** Frames with one sample rate. */
export interface Run {
  readonly sampleRate: number;
  /** In samples at the output rate. */
  readonly outputStart: number;
}

export interface Frame {
  readonly header: FrameHeader;
  readonly position: number;
  /** 0 for a frame that is lost, and stands for silence. */
  readonly length: number;
  /** Only if the timeline keeps bytes. */
  readonly bytes: Uint8Array | undefined;
  /** A timeline that keeps no bytes may give many frames as one. The other fields then span them all. */
  readonly stride: Stride | undefined;
  readonly followsGap: boolean;
  readonly segment: Segment;
  readonly indexInSegment: number;
  /** Which of its samples are heard. */
  readonly skip: number;
  keep: number;
  run: Run;
  /** Of its first kept sample, at the run's own rate. */
  offsetInRun: number;
}

export interface TimelineOptions {
  gapless: boolean;
  /** For a first segment whose header frame gives none. */
  firstTrim: Trim | undefined;
  /** Default: the first frame's. */
  outputRate: number | undefined;
  keepsBytes: boolean;
  warn: Warn;
}

const MAX_STRIDE_FRAMES = 128;

const NO_TRIM: Trim = { start: 0, end: 0 };

export class Timeline {
  /** At the end: what followed the last frame, and the size of the input. */
  closingGap: Gap | undefined;
  endPosition = 0;
  outputRate: number | undefined;
  /** Frames wait here until it is known whether the padding at the segment's end reaches into them. */
  private readonly queue: Frame[] = [];
  private readyCount = 0;
  private segment: Segment | undefined;
  private framesInSegment = 0;
  private lastHeader: FrameHeader | undefined;
  private lastEnd = 0;
  private isAfterGap = false;
  private hasEnded = false;
  private run: Run = { sampleRate: 0, outputStart: 0 };
  private samplesInRun = 0;

  constructor(
    private readonly framer: Framer,
    private readonly options: TimelineOptions,
  ) {
    this.outputRate = options.outputRate;
  }

  /** The samples of the frames given so far, at the output rate. */
  get outputLength(): number {
    return this.outputPosition(this.run, this.samplesInRun);
  }

  outputPosition({ sampleRate, outputStart }: Run, offsetInRun: number): number {
    return outputStart + (offsetInRun && Math.round((offsetInRun * this.outputRate!) / sampleRate));
  }

  /** Makes a new timeline go on from a frame, not a lost one, that another gave. */
  resumeAt(frame: Frame): void {
    this.framer.resumeAt(frame);
    this.segment = frame.segment;
    this.framesInSegment = frame.indexInSegment;
    this.lastHeader = frame.header;
    this.run = frame.run;
    this.samplesInRun = frame.offsetInRun;
  }

  /** The next frame if no input must be waited for, or else `undefined`. */
  nextAtHand(): Frame | undefined {
    while (this.readyCount === 0) {
      if (this.hasEnded) return undefined;
      if (!this.options.keepsBytes && this.takeStride()) break;
      if (!this.framer.nextInStep()) return undefined;
      this.takeFrame();
    }
    this.readyCount--;
    return this.place(this.queue.shift()!);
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
      }
    }
  }

  /** Takes many frames at once, where neither end of the segment can reach into them. */
  private takeStride(): boolean {
    const { segment, framer, framesInSegment } = this;
    const { cursor } = framer;
    const header = parseHeader(cursor.bytes, cursor.at);
    if (!segment || !header?.bitrate || header.streamKey !== this.lastHeader?.streamKey) return false;
    if (framesInSegment * header.samples <= segment.trim.start) return false;
    // The frames after it must cover the padding, and one more vouches that the last of those is whole.
    const reserve = Math.ceil(segment.trim.end / header.samples) + 1;
    const declaredLeft = (segment.vbr?.frames ?? 0) - framesInSegment;
    const most = Math.min(MAX_STRIDE_FRAMES, declaredLeft > 0 ? declaredLeft - reserve : Infinity);
    let stride = measureStride(cursor.bytes, cursor.at, header, most);
    const following = measureStride(cursor.bytes, cursor.at + stride.length, header, reserve).count;
    if (following < reserve)
      stride = measureStride(cursor.bytes, cursor.at, header, stride.count + following - reserve);
    const isSteady = stride.isUniform && header.bitrate === this.lastHeader.bitrate;
    if (stride.count === 0 || (segment.vbr?.isConstant && !isSteady)) return false;

    this.enqueue(header, cursor.position, stride.length, undefined, stride);
    this.readyCount = this.queue.length;
    cursor.at += stride.length;
    return true;
  }

  private takeFrame(): void {
    const { header, position, length, at, isCut, gap, cursor } = this.framer;
    const startsSegment = !isCut && isHeaderFrame(cursor.bytes, at, header);
    const continues = header.streamKey === this.lastHeader?.streamKey;
    if (startsSegment || !continues) this.closeSegment();
    if (gap) this.passGap(gap, continues && !startsSegment);
    if (
      this.segment?.vbr?.isConstant &&
      this.framesInSegment > 0 &&
      header.bitrate !== this.lastHeader!.bitrate
    ) {
      this.options.warn(
        'DAMAGED_AUDIO',
        `the constant bitrate changes at byte ${position}; if that is damage, frames may be lost`,
      );
    }
    this.lastHeader = header;
    this.lastEnd = position + length;
    if (startsSegment) {
      this.openSegment(parseVbrHeader(cursor.bytes.subarray(at, at + length), header), position);
    } else if (isCut) {
      this.options.warn(
        'DAMAGED_AUDIO',
        `part of the frame at byte ${position} is missing; it became silence`,
      );
      this.enqueue(header, position, 0);
    } else {
      this.enqueue(
        header,
        position,
        length,
        this.options.keepsBytes ? cursor.bytes.slice(at, at + length) : undefined,
      );
    }
    // Where both counts agree, what follows is another file, even if that has no header of its own.
    if (this.framesInSegment === this.segment?.vbr?.frames && this.hasDeclaredBytes()) this.closeSegment();
  }

  private passGap(gap: Gap, isWithinStream: boolean): void {
    const { header, position, length } = this.framer;
    const size = position - gap.start;
    const canHoldFrames = isWithinStream && !gap.hasTag && this.segment;
    const lost = canHoldFrames
      ? countLostFrames(size, this.lastHeader!, header, length, this.segment!.vbr)
      : 0;
    this.isAfterGap = true;
    if (lost > 0) {
      const frames =
        lost === 1
          ? 'a frame'
          : `${this.segment!.vbr?.isConstant === false ? 'an estimated ' : ''}${lost} frames`;
      this.options.warn(
        'DAMAGED_AUDIO',
        `${size} damaged bytes at byte ${gap.start} became ${frames} of silence`,
      );
      for (let i = 0; i < lost; i++) this.enqueue(header, gap.start, 0);
    } else if (gap.firstJunk < Infinity || (canHoldFrames && this.framesInSegment > 0)) {
      this.options.warn('DAMAGED_AUDIO', `skipped ${size} bytes that are not audio at byte ${gap.start}`);
    }
  }

  private openSegment(vbr: VbrHeader | undefined, start: number): Segment {
    const { gapless, firstTrim } = this.options;
    const isFirst = this.run.sampleRate === 0 && this.queue.length === 0;
    const trim = gapless ? (vbr?.trim ?? (isFirst ? firstTrim : undefined)) : undefined;
    this.framesInSegment = 0;
    return (this.segment = { vbr, start, trim: trim ?? NO_TRIM });
  }

  private enqueue(
    header: FrameHeader,
    position: number,
    length: number,
    bytes?: Uint8Array,
    stride?: Stride,
  ): void {
    const { queue, run } = this;
    const segment = this.segment ?? this.openSegment(undefined, position);
    const indexInSegment = this.framesInSegment;
    const count = stride?.count ?? 1;
    this.framesInSegment += count;
    const skip = Math.min(Math.max(segment.trim.start - indexInSegment * header.samples, 0), header.samples);
    const keep = count * header.samples - skip;
    const followsGap = this.isAfterGap;
    this.isAfterGap = false;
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
      run,
      offsetInRun: 0,
    });
    this.readyCount = Math.max(this.readyCount, queue.length - Math.ceil(segment.trim.end / header.samples));
  }

  private hasDeclaredBytes(): boolean {
    return this.lastEnd - this.segment!.start === this.segment!.vbr!.bytes;
  }

  /** The padding is at the end only if the end is there. One frame too few may be the count's own fault. */
  private isCutShort(vbr: VbrHeader): boolean {
    const missing = vbr.frames - this.framesInSegment;
    if (vbr.frames === 0)
      return this.lastEnd - this.segment!.start < vbr.bytes && this.framer.gap?.hasTag !== true;
    return missing > 0 && !this.hasDeclaredBytes();
  }

  private closeSegment(): void {
    const { segment, queue } = this;
    if (!segment) return;
    if (segment.vbr && this.isCutShort(segment.vbr)) {
      const counts = segment.vbr.frames
        ? `${segment.vbr.frames} frames, but ${this.framesInSegment} are there`
        : 'more data';
      this.options.warn('INCOMPLETE', `the header announces ${counts}; the file may be cut short`);
    } else {
      for (let i = queue.length - 1, left = segment.trim.end; i >= this.readyCount; i--) {
        const dropped = Math.min(left, queue[i].keep);
        queue[i].keep -= dropped;
        left -= dropped;
      }
    }
    this.readyCount = queue.length;
    this.segment = undefined;
  }

  private place(frame: Frame): Frame {
    const { sampleRate } = frame.header;
    if (sampleRate !== this.run.sampleRate) {
      this.outputRate ??= sampleRate;
      if (this.run.sampleRate) {
        const change = `from ${this.run.sampleRate} to ${sampleRate} Hz at byte ${frame.position}`;
        this.options.warn(
          'LAYOUT_CHANGE',
          `the sample rate changes ${change}; the output stays at ${this.outputRate} Hz`,
        );
      }
      this.run = { sampleRate, outputStart: this.outputLength };
      this.samplesInRun = 0;
    }
    frame.run = this.run;
    frame.offsetInRun = this.samplesInRun;
    this.samplesInRun += frame.keep;
    return frame;
  }
}
