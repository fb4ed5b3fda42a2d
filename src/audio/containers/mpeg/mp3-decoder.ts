import type { SourceFacts } from '../../../core/byte-stream.js';
import type { Samples } from '../../../core/bytes.js';
import { disposable, type MaybeDisposable } from '../../../core/disposal.js';
import { requireFunction, wrongType } from '../../../core/errors.js';
import { BufferedStream } from '../../../core/buffered-stream.js';
import { runSync, type Task } from '../../../core/task.js';
import { toPcm16 } from '../../convert/quantise.js';
import { type Mp3Options, requireMp3Channels } from '../../options.js';
import { AudioReader } from '../../reader.js';
import type { Mp3Tags } from '../../tags/types.js';
import { type Mp3Source, openMpeg } from './mp3-source.js';

/** Fills the buffer from its start. Gives how many bytes: 0 at the end, and a negative number on an error. */
export type Mp3Reader = (buffer: Uint8Array) => number;
/** Moves to a byte counted from the start, and gives 0 if it could. One that always fails means a pipe. */
export type Mp3Seeker = (where: number) => number;

class DelegateStream extends BufferedStream {
  readonly facts: SourceFacts;
  readonly seek: ((position: number) => void) | undefined;

  constructor(
    private readonly reader: Mp3Reader,
    seeker: Mp3Seeker,
    size: number | undefined,
  ) {
    super();
    this.facts = { size };
    if (seeker(0) !== 0) return;
    this.seek = (position) => {
      if (seeker(position) !== 0) throw new Error(`the seeker could not move to byte ${position}`);
      this.sizer.restart();
    };
  }

  protected readInto(buffer: Uint8Array): number {
    const { reader } = this;
    const count = reader(buffer);
    if (count < 0) throw new Error(`the reader reported an error (${count})`);
    if (!Number.isInteger(count) || count > buffer.length)
      throw wrongType("the reader's result", 'a count of bytes', count);
    return count;
  }

  close(): void {}
}

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- A class cannot declare a member whose symbol may be missing. */
export interface MP3Decoder extends MaybeDisposable {}

/** Decodes MPEG audio a frame at a time. The constructor reads up to the first frame, and throws if there is none. */
export class MP3Decoder {
  readonly sampleRate: number;
  readonly channels: number;
  /** Of the first audio frame, in kbit/s. */
  readonly bitrate: number;

  private readonly file: AudioReader<Mp3Source>;
  private readonly options: Mp3Options;
  private state: 'playing' | 'ended' | 'stopped' = 'playing';
  /** True while a call is under way, and so whenever the caller's delegates and listeners run. */
  private isBusy = false;
  private floats = new Float32Array(0);
  private integers = new Int16Array(0);
  private areIntegersCurrent = true;
  private nextSample = 0;

  constructor(reader: Mp3Reader, seeker: Mp3Seeker, options: Mp3Options = {}) {
    requireFunction('reader', reader);
    requireFunction('seeker', seeker);
    this.options = options;
    requireMp3Channels(options);
    this.file = new AudioReader(new DelegateStream(reader, seeker, options?.size), options, openMpeg);
    this.run(this.file.open());
    this.sampleRate = this.file.layout.sampleRate;
    this.channels = this.file.layout.channels;
    this.bitrate = this.file.source.bitrate;
    disposable(this);
  }

  /** Interleaved and unclipped; overwritten by the next frame. Empty only before the first frame and at the end. */
  get frameSamplesFloat(): Samples {
    return this.floats;
  }

  /** The same samples, rounded and clipped. */
  get frameSamples(): ReturnType<Int16Array['slice']> {
    if (!this.areIntegersCurrent) {
      if (this.integers.length !== this.floats.length) this.integers = new Int16Array(this.floats.length);
      toPcm16(this.floats, this.integers);
      this.areIntegersCurrent = true;
    }
    return this.integers;
  }

  /** The next frame's first sample, counted as `seek` counts. */
  get position(): number {
    return this.nextSample;
  }

  /** Per channel. */
  get samplesInFrame(): number {
    return this.floats.length / this.channels;
  }

  /**
   * In seconds. It is exact if the input can seek, which costs one scan of the frame headers. For a pipe it
   * is what the file's header says, or `NaN`, until the end has been read. Inside a callback nothing is scanned,
   * so it is as for a pipe unless the length is already known. It is never less than what has been played.
   */
  get duration(): number {
    const { file } = this;
    if (this.isOpen && !this.isBusy) this.run(file.measureLength());
    const { end, statedEnd, player } = file.source;
    return Math.max(file.lengthTo(end ?? statedEnd), file.lengthTo(player.timeline.clock)) / this.sampleRate;
  }

  /** From a pipe, the tags at the end of the file are added when it has been read. Inside a callback, it has the tags read so far. */
  get tags(): Mp3Tags {
    if (this.isOpen && !this.isBusy && this.file.canSeek) this.run(this.file.source.findLaterTags());
    return this.file.tags.summary();
  }

  /** False at the end, after an error, and after `close()`. */
  get valid(): boolean {
    return this.state === 'playing';
  }

  /** False at the end. */
  decodeNextFrame(): boolean {
    const samples = this.state === 'playing' ? this.run(this.file.read()) : null;
    if (!samples && this.state === 'playing') this.state = 'ended';
    // A callback may have closed the decoder.
    this.setSamples(this.valid ? samples! : []);
    this.nextSample += this.floats.length;
    return this.valid;
  }

  /**
   * Makes the next frame start exactly at this interleaved sample: seconds × `sampleRate` × `channels`.
   * False, with nothing changed, for a pipe or a sample that the file does not have.
   */
  seek(sampleNumber: number): boolean {
    if (typeof sampleNumber !== 'number') throw wrongType('sampleNumber', 'a number', sampleNumber);
    // Rounded first, because a product of seconds is seldom a whole number.
    const position = Math.floor(Math.round(sampleNumber) / this.channels);
    if (!this.isOpen || !this.run(this.file.seek(position)) || !this.isOpen) return false;
    this.state = 'playing';
    this.nextSample = position * this.channels;
    return true;
  }

  /** Frees the decoder, not the caller's file. */
  close(): void {
    this.state = 'stopped';
    this.setSamples([]);
    if (!this.isBusy) void this.file.close();
  }

  /** @deprecated Use `seek(0)`. */
  restart(): void {
    this.seek(0);
  }

  /** @deprecated It does nothing. */
  sync(): void {}

  private get isOpen(): boolean {
    return this.state !== 'stopped';
  }

  private setSamples(samples: ArrayLike<number>): void {
    if (this.floats.length !== samples.length) this.floats = new Float32Array(samples.length);
    this.floats.set(samples);
    this.areIntegersCurrent = false;
  }

  private run<T>(task: Task<T>): T {
    if (this.isBusy) throw new Error('an MP3Decoder cannot decode or seek inside its own callback');
    this.isBusy = true;
    try {
      return runSync(task, this.options.signal);
    } catch (error) {
      this.state = 'stopped';
      throw error;
    } finally {
      this.isBusy = false;
      if (!this.isOpen) this.close();
    }
  }
}
