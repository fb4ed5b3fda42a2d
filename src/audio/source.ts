// The contract between a format and everything after it. What lies before it knows no resampler, and what lies
// after it knows no codec.
import type { ByteCursor } from '../core/cursor.js';
import type { Settings } from '../core/options.js';
import type { Task } from '../core/task.js';
import type { Layout } from './layout.js';
import type { FrameDecoder } from './codecs/mpeg/frame-decoder.js';
import type { CodecTable } from './codecs/types.js';
import type { SeekPoints } from './packets/seek-points.js';
import type { TagStore } from './tags/tag-store.js';
import type { Moment } from './time.js';

/** Interleaved samples, in WAV's order of channels, from a moment on. */
export interface PcmBlock extends Moment {
  readonly samples: Float32Array;
  readonly layout: Layout;
}

export interface SourceDescription {
  container: string;
  codec: string;
  /** For lossless audio. */
  bitsPerSample?: number | undefined;
  /** The mean, in kbit/s. */
  bitrate: number;
  encoder?: string | undefined;
  /** For MPEG audio. */
  mpeg?: { layer: 1 | 2 | 3; mpegVersion: 1 | 2 | 2.5; bitrateMode: 'cbr' | 'vbr' | 'abr' };
  /** How far the audio was followed. */
  reach: Moment;
}

export interface PcmSource {
  /** For the `format` of errors. */
  readonly format: string;
  /** Of the audio's start. Bare MPEG audio has none. */
  readonly codec?: string;
  /** Of the audio's start. Later blocks may have another. */
  readonly layout: Layout;
  /** Where the audio ends, once that is certain. */
  readonly end: Moment | undefined;
  /** The next block, borrowed until the next call, or `null` at the end. It may be empty. */
  read(): Task<PcmBlock | null>;
  /** Makes the next block start no later than this time. Without `scan` it comes before the first read. A stream that cannot seek only saves work up to there. */
  seek(seconds: number): Task<void>;
  /** Before the first read, for a stream that can seek: learns `end`, without decoding and without moving. */
  findEnd(): Task<void>;
  /** Present if what follows any seek is bit for bit a straight decode: follows the audio past this time, without moving. */
  scan?(seconds: number): Task<Moment>;
  /** In place of decoding. A stream that cannot seek is followed no further than this time. MPEG audio alone has none: call `describeSource`. */
  describe?(seconds: number): Task<SourceDescription>;
  /** For a stream that can seek: adds the tags that do not come before the audio. */
  findLaterTags(): Task<void>;
  release(): void;
}

/** What the reads of one open file learn for each other. */
export interface SharedIndexes {
  /** An `IndexProvider`, which only the reader of MPEG audio knows. */
  readonly mpegIndex: object;
  readonly seekPoints: SeekPoints;
}

/** What a format is given to open a source. */
export interface SourceContext {
  /** After any tags that come before the format's own header. */
  readonly cursor: ByteCursor;
  readonly settings: Settings;
  readonly tags: TagStore;
  /** Those that the call carries. They have no decoders in a call that only reads tags. */
  readonly codecs: CodecTable;
  readonly gapless: boolean;
  /** What the caller takes, for an error that says "not …". Default: MPEG audio. */
  readonly expected?: string;
  /** For bare MPEG audio, which has no packets. Missing in a call that only reads tags. */
  readonly FrameDecoder?: typeof FrameDecoder;
  readonly shared?: SharedIndexes | undefined;
  /** False if `read` will not be called. */
  readonly needsSamples: boolean;
  /** To be told where the layout becomes another, as often as that place is passed. */
  readonly onLayoutChange: (from: Layout, to: Layout, position: number) => void;
}

export interface SourceOpener<Source extends PcmSource = PcmSource> {
  (context: SourceContext): Task<Source>;
  /** The first byte is audio, even if it looks like a tag. */
  readonly isHeaderless?: boolean;
}
