import type { Moment } from '../../../time.js';
import type { FrameHeader } from '../../../codecs/mpeg/header.js';
import type { Trim, VbrHeader } from '../framing/vbr-header.js';

/** The frames of one encoding. Joined files have several. */
export interface Segment {
  readonly vbr: VbrHeader | undefined;
  /** The position of the header frame. */
  readonly start: number;
  readonly trim: Trim;
  /** An earlier segment that this one may be an advert in, or the rest of. */
  readonly interrupted: Shortfall | undefined;
}

/** A header, and how many of the frames that it announces have been found. */
export interface Shortfall {
  readonly start: number;
  readonly announced: number;
  readonly found: number;
}

/** Consecutive frames of one stream, none of them a VBR header, all with side information of one size. */
export interface Stride {
  count: number;
  length: number;
  bitrateSum: number;
  isUniform: boolean;
}

/** A frame as the stream has it. */
export interface StoredFrame {
  readonly header: FrameHeader;
  readonly position: number;
  /** 0 for a frame that is lost, and stands for silence. */
  readonly length: number;
  /** Only if the timeline keeps bytes. */
  readonly bytes?: Uint8Array | undefined;
  /** A timeline that keeps no bytes may give many frames as one. The other fields then span them all. */
  readonly stride?: Stride | undefined;
}

/** Its moment is that of its first kept sample. */
export interface Frame extends StoredFrame, Moment {
  readonly followsGap: boolean;
  readonly segment: Segment;
  readonly indexInSegment: number;
  /** Which of its samples are heard. */
  readonly skip: number;
  keep: number;
  run: Moment['run'];
  offset: number;
}
