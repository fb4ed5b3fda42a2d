import type { Bytes } from '../../core/bytes.js';

export type TagKind =
  | 'ID3v1'
  | 'ID3v2.2'
  | 'ID3v2.3'
  | 'ID3v2.4'
  | 'APEv1'
  | 'APEv2'
  | 'Lyrics3'
  | 'ICY'
  | 'Vorbis'
  | 'RIFF'
  | 'AIFF'
  | 'CAF'
  | 'AU'
  | 'Matroska'
  | 'MP4';

/** One field of one tag. */
export interface TagFrame {
  tag: TagKind;
  /** An ID3v2.2 frame has its four-letter name here, where it has one. */
  id: string;
  description?: string;
  language?: string;
  /** For a field that holds text. */
  values?: string[];
  /** The content, with any unsynchronisation and compression undone. */
  data: Uint8Array;
}

export interface Mp3Picture {
  mimeType: string;
  /** ID3v2's picture type: 3 is the front cover. */
  type: number;
  description: string;
  data: Bytes;
}

export interface Mp3Chapter {
  id: string;
  title: string | undefined;
  /** In seconds. */
  start: number;
  end: number;
  picture?: Mp3Picture;
  url?: string;
}

/** Gains are in decibels, and a peak of 1 is full scale. */
export interface ReplayGain {
  trackGain?: number;
  trackPeak?: number;
  albumGain?: number;
  albumPeak?: number;
}

/** Each field comes from the first tag that has it: the format's own, ID3v2, APE, Lyrics3, then ID3v1. */
export interface Mp3Tags {
  title?: string;
  /** Several artists are joined by `"; "`. `frames` has them apart. */
  artist?: string;
  album?: string;
  albumArtist?: string;
  composer?: string;
  year?: number;
  /** ISO 8601, as far as it is known: `2019`, `2019-03-25` or `2019-03-25T14:30`. */
  date?: string;
  track?: number;
  trackTotal?: number;
  disc?: number;
  discTotal?: number;
  /** Several genres are joined by `"; "`. */
  genre?: string;
  comment?: string;
  lyrics?: string;
  replayGain?: ReplayGain;
  pictures: Mp3Picture[];
  chapters: Mp3Chapter[];
  frames: TagFrame[];
}

/** `Mp3Tags` under a neutral name. */
export type AudioTags = Mp3Tags;

/** Decodes a piece of a tag's text. Where `decode` is absent or gives nothing, the text is in the file's legacy encoding. */
export type ReadText = (bytes: Uint8Array, decode?: (bytes: Uint8Array) => string | undefined) => string;

/** Makes a frame, with `readText` for all its text. It runs again once the legacy encoding is known. */
export type FrameReader<Frame = ReadFrame> = (readText: ReadText) => Frame | undefined;

/** The fields of one tag, found as they are asked for. `undefined` stands for a field that gives no frame. */
export type Tag<Frame = ReadFrame> = Iterable<FrameReader<Frame> | undefined>;

/** A frame whose text has been decoded, with what it holds besides. */
export interface ReadFrame extends TagFrame {
  picture?: Mp3Picture;
  /** An `end` of `NaN` is the next one's start, and `Infinity` the end of the audio. */
  chapter?: Mp3Chapter;
}
