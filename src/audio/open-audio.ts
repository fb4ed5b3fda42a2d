import type { ByteStream } from '../core/byte-stream.js';
import { asyncDisposable, type MaybeAsyncDisposable } from '../core/disposal.js';
import { DecodeError, requireNumber, wrongType } from '../core/errors.js';
import type { Settings } from '../core/options.js';
import { handOver } from '../core/sources/hold.js';
import { openSource } from '../core/sources/open.js';
import type { ByteSource } from '../core/sources/types.js';
import { TaskQueue } from '../core/task-queue.js';
import { runAsync, type Task } from '../core/task.js';
import { listenerOf } from '../core/warnings.js';
import { type AudioInfo, describeAudio } from './audio-info.js';
import { type DecodedChunk, iterateChunks } from './chunks.js';
import { Mp3Source } from './containers/mpeg/mp3-source.js';
import { SharedIndex } from './containers/mpeg/timing/shared-index.js';
import { readerOfAnyFormat, readWhole } from './decode.js';
import { HeaderCache } from './header-cache.js';
import { type AudioOptions, requireChunkSamples, resolveAudioSettings } from './options.js';
import { SeekPoints } from './packets/seek-points.js';
import { findTags } from './read-tags.js';
import type { AudioReader } from './reader.js';
import type { AudioTags } from './tags/types.js';

/** In seconds. What is left out is as in the options of `openAudio`. */
export interface AudioPart {
  start?: number;
  duration?: number;
}

/** A file whose parts can be read in any order, and several at a time. */
export interface OpenAudio extends MaybeAsyncDisposable {
  /** Of every part. */
  readonly sampleRate: number;
  readonly channels: number;
  /** As `readTags` gives them. */
  readonly tags: AudioTags;
  /** As `readAudioInfo`. */
  info(): Promise<AudioInfo>;
  /** As `readAudio`. */
  read(part?: AudioPart): Promise<DecodedChunk & { warnings: string[] }>;
  /** As `decodeAudio`. */
  decode(part?: AudioPart): AsyncIterable<DecodedChunk>;
  /** Stops the reads that are running, and releases the source. */
  close(): Promise<void>;
}

/** Gives each read a reader of its own on a fork of the source, and holds what they share. */
class AudioFile {
  private readonly options: AudioOptions;
  private readonly settings: Settings;
  private readonly headers: HeaderCache;
  private readonly shared = {
    mpegIndex: new SharedIndex(() => this.takeScanStream()),
    seekPoints: new SeekPoints(),
  };
  private readonly stopper = new AbortController();
  private readonly readings = new Set<AbortController>();
  private opener: AudioReader | undefined;
  /** The opener's, if a scan may go on with it. */
  private idleStream: ByteStream | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly stream: ByteStream,
    options: AudioOptions,
  ) {
    this.settings = resolveAudioSettings(options);
    this.options = { ...options };
    delete this.options.onTags;
    requireChunkSamples(options);
    const { maxTagBytes, maxMetadataBytes } = this.settings.limits;
    this.headers = new HeaderCache(maxTagBytes + maxMetadataBytes);
    options.signal?.addEventListener('abort', this.onAbort);
  }

  *open(): Task<Pick<OpenAudio, 'sampleRate' | 'channels' | 'tags'>> {
    if (!this.stream.fork) {
      const message = 'openAudio needs a source that can seek; use decodeAudio or readAudio for this';
      throw new DecodeError('UNSUPPORTED', message, { format: 'audio', offset: 0 });
    }
    // The headers are read twice, and each of their warnings is for the caller once.
    const options = { ...this.options, onWarning: listenerOf(this.settings.warn) };
    const first = this.fork();
    const reader = (this.opener = readerOfAnyFormat(first, options));
    yield* reader.open(false);
    // A URL's first answer runs to the file's end. Only a scan has a use for the rest of it.
    const { source } = reader;
    if (source instanceof Mp3Source && !source.firstFrame.segment.vbr?.isConstant) this.idleStream = first;
    else void reader.close();

    const second = this.fork();
    try {
      const { sampleRate, channels } = reader.layout;
      return { sampleRate, channels, tags: yield* findTags(second, options) };
    } finally {
      this.headers.room = 0;
      void second.close();
    }
  }

  async info(): Promise<AudioInfo> {
    const [reader, queue] = this.startReading({});
    return (await queue.runLast(describeAudio(reader))).info;
  }

  async read(part: AudioPart = {}): ReturnType<OpenAudio['read']> {
    const [reader, queue] = this.startReading(this.checked(part));
    return queue.runLast(readWhole(reader));
  }

  /** Nothing is held for it until it is iterated. */
  decode(part: AudioPart = {}): AsyncIterable<DecodedChunk> {
    const checked = this.checked(part);
    const iterate = (): AsyncIterable<DecodedChunk> =>
      iterateChunks(this.startReading(checked), this.options.chunkSamples, this.stopper.signal);
    return { [Symbol.asyncIterator]: () => iterate()[Symbol.asyncIterator]() };
  }

  close(): Promise<void> {
    const { signal } = this.options;
    signal?.removeEventListener('abort', this.onAbort);
    this.stopper.abort(signal?.aborted ? signal.reason : new Error('the audio is closed'));
    for (const reading of this.readings) reading.abort(this.stopper.signal.reason);
    void this.shared.mpegIndex.close();
    void this.opener?.close();
    return (this.closing ??= Promise.resolve(this.stream.close()));
  }

  private readonly onAbort = (): void => void this.close();

  private checked(part: AudioPart): AudioPart {
    if (typeof part !== 'object' || part === null) throw wrongType('the part', 'an object', part);
    const { start = this.options.start ?? 0, duration = this.options.duration } = part;
    requireNumber('start', start, 0);
    if (duration === undefined) return { start };
    requireNumber('duration', duration, 0);
    return { start, duration };
  }

  private fork(): ByteStream {
    this.stopper.signal.throwIfAborted();
    const fork = this.stream.fork!();
    return fork.facts?.isCostly ? this.headers.wrap(fork) : fork;
  }

  private takeScanStream(): ByteStream {
    const stream = this.idleStream ?? this.fork();
    this.idleStream = undefined;
    stream.seek!(0);
    return stream;
  }

  private startReading(part: AudioPart): [AudioReader, TaskQueue] {
    const options = { ...this.options, ...part };
    const reader = readerOfAnyFormat(this.fork(), options, this.shared);
    const reading = new AbortController();
    this.readings.add(reading);
    const release = (): void | Promise<void> => {
      this.readings.delete(reading);
      return reader.close();
    };
    return [reader, new TaskQueue(release, reading.signal)];
  }
}

/** Opens audio in any format from a source that can seek, to read parts of it. Close it when you have done. */
export async function openAudio(
  source: ByteSource,
  options: Omit<AudioOptions, 'onTags'> = {},
): Promise<OpenAudio> {
  const file = handOver(openSource(source), (stream) => new AudioFile(stream, options));
  try {
    return asyncDisposable({
      ...(await runAsync(file.open(), options.signal)),
      info: () => file.info(),
      read: (part?: AudioPart) => file.read(part),
      decode: (part?: AudioPart) => file.decode(part),
      close: () => file.close(),
    });
  } catch (error) {
    await file.close();
    throw error;
  }
}
