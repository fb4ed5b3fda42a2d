import type { ByteStream } from '../core/byte-stream.js';
import { ByteCursor } from '../core/cursor.js';
import { DecodeError, type ErrorPlace } from '../core/errors.js';
import { limitError } from '../core/limits.js';
import type { Settings } from '../core/options.js';
import type { Task } from '../core/task.js';
import type { Warn, WarningCode } from '../core/warnings.js';
import { Converter, LOOK_BACK_SECONDS } from './convert/converter.js';
import { Mixer, type SurroundMixer } from './convert/mixer.js';
import { MixMeter } from './convert/mix-meter.js';
import { ChannelPicker } from './convert/picker.js';
import type { Layout } from './layout.js';
import { type AudioOptions, requirePicks, resolveAudioSettings } from './options.js';
import { FrameDecoder } from './codecs/mpeg/frame-decoder.js';
import type { CodecTable } from './codecs/types.js';
import type { PcmSource, SharedIndexes, SourceOpener } from './source.js';
import { readLeadingTags } from './tags/leading-tags.js';
import { TagStore } from './tags/tag-store.js';
import type { FrameReader } from './tags/types.js';
import { type Moment, OutputTime } from './time.js';

const OUTPUT_SAMPLE_BYTES = 4;
/** Positions drift from seconds by up to half a sample at each change of rate. */
const DRIFT_SECONDS = 0.05;

/** Bytes of audio, which may carry the titles of a radio station beside them. */
export interface AudioStream extends ByteStream {
  onTitle?: ((title: FrameReader) => void) | undefined;
}

/**
 * Audio in any format, for every interface: its layout, tags, samples, length and seeking.
 * Positions count samples per channel at the output rate, from the start of the part that was asked for.
 */
export class AudioReader<Source extends PcmSource = PcmSource> {
  readonly tags: TagStore;
  readonly warnings: ReadonlyMap<string, WarningCode>;
  readonly settings: Settings;
  readonly meter: MixMeter;
  // These are set by `open`.
  source!: Source;
  layout!: Layout;

  private readonly cursor: ByteCursor;
  private time!: OutputTime;
  private mixer!: Mixer;
  private converter: Converter | undefined;
  private windowStart = 0;
  private windowEnd = Infinity;
  private outputBytes = 0;
  private hasWarnedOfMixing = false;
  /** Kept, since a parser that tries a part of the file may take it for its own error, and go on. */
  private refusal: DecodeError | undefined;

  constructor(
    stream: AudioStream,
    private readonly options: AudioOptions,
    private readonly openSource: SourceOpener<Source>,
    private readonly surround?: SurroundMixer,
    private readonly codecs: CodecTable = new Map(),
    private readonly shared?: SharedIndexes,
  ) {
    const settings = resolveAudioSettings(options);
    if (options.strict) Object.assign(settings, { warn: this.strictly(settings.warn) });
    this.settings = settings;
    requirePicks(options.pickChannels);
    this.warnings = settings.warnings;
    this.meter = new MixMeter(settings.warn);
    this.cursor = new ByteCursor(stream);
    this.tags = new TagStore(settings, options);
    stream.onTitle = (title) => this.tags.announceTitle(title);
  }

  get canSeek(): boolean {
    return this.cursor.stream.seek !== undefined;
  }

  get bytesRead(): number {
    return this.cursor.position;
  }

  get place(): ErrorPlace {
    return { format: this.source?.format ?? 'unknown', offset: this.bytesRead };
  }

  /** Reads up to the first samples. `needsSamples` is false if none will be asked for. */
  *open(needsSamples = true): Task<void> {
    const { cursor, options, settings, tags } = this;
    const earlyChanges: Parameters<AudioReader['warnOfChange']>[] = [];
    if (cursor.facts.hasLostStart)
      settings.warn('INCOMPLETE', 'the stream was already flowing, so its start is lost');
    if (!this.openSource.isHeaderless) yield* readLeadingTags(cursor, tags);
    const source = (this.source = yield* this.openSource({
      cursor,
      settings,
      tags,
      codecs: this.codecs,
      shared: this.shared,
      gapless: options.gapless ?? true,
      needsSamples,
      FrameDecoder,
      onLayoutChange: (...change) =>
        this.layout ? this.warnOfChange(...change) : void earlyChanges.push(change),
    }));
    const picker = options.pickChannels && new ChannelPicker([...options.pickChannels], source.layout);
    const { layout } = picker ?? source;
    const { sampleRate = layout.sampleRate, channels = layout.channels } = options;
    this.layout = {
      sampleRate,
      channels,
      speakers: channels === layout.channels ? layout.speakers : undefined,
    };
    this.mixer = new Mixer(this.layout, this.surround, picker, this.meter);
    for (const change of earlyChanges) this.warnOfChange(...change);
    this.time = new OutputTime(sampleRate);
    this.windowStart = Math.round((options.start ?? 0) * sampleRate);
    this.windowEnd = this.windowStart + Math.round((options.duration ?? Infinity) * sampleRate);
    tags.announce();
    this.converter = this.converterFrom(this.windowStart);
    if (this.windowStart > 0 && needsSamples)
      yield* this.moveTo(this.windowStart, yield* this.scanTo(this.windowStart));
  }

  /** The next interleaved samples, never empty and borrowed until the next call, or `null` at the end. */
  *read(): Task<Float32Array | null> {
    const converter = this.converter!;
    const samples = converter.position < this.windowEnd ? yield* converter.read() : null;
    if (this.refusal) throw this.refusal;
    if (!samples) {
      converter.release();
      this.source.release();
      this.meter.finish();
      this.tags.announce();
      return null;
    }
    const excess = (converter.position - this.windowEnd) * this.layout.channels;
    const result = excess > 0 ? samples.subarray(0, -excess) : samples;
    const { limits } = this.settings;
    this.outputBytes += result.length * OUTPUT_SAMPLE_BYTES;
    if (this.outputBytes <= limits.maxOutputBytes) return result;
    throw limitError(limits, 'maxOutputBytes', 'the output', this.place);
  }

  /** False, with nothing changed, if the source cannot seek exactly or is shorter than that. */
  *seek(position: number): Task<boolean> {
    const target = this.windowStart + position;
    const reach = position >= 0 && target <= this.windowEnd ? yield* this.scanTo(target) : undefined;
    if (!reach || (position > 0 && target > this.time.positionOf(reach))) return false;
    yield* this.moveTo(target, reach);
    return true;
  }

  /** How long the output is if the audio ends at this moment, and `NaN` for none. */
  lengthTo(end: Moment | undefined): number {
    return end ? Math.max(Math.min(this.time.positionOf(end), this.windowEnd) - this.windowStart, 0) : NaN;
  }

  /** `NaN` for a stream that cannot seek, until its end has been read. */
  *measureLength(): Task<number> {
    if (this.canSeek && !this.source.end) yield* this.source.findEnd();
    return this.lengthTo(this.source.end);
  }

  /** How far into the audio the part that was asked for reaches, at most. */
  get endSeconds(): number {
    return this.windowEnd / this.layout.sampleRate + DRIFT_SECONDS;
  }

  close(): void | Promise<void> {
    this.converter?.release();
    this.source?.release();
    return this.cursor.stream.close();
  }

  private strictly(warn: Warn): Warn {
    return (code, message, remedy, fault = message) => {
      if (code === 'INCOMPLETE' || code === 'DAMAGED_AUDIO')
        this.refusal ??= new DecodeError(code === 'INCOMPLETE' ? 'TRUNCATED' : 'CORRUPT', fault, this.place);
      if (this.refusal) throw this.refusal;
      warn(code, message, remedy);
    };
  }

  private *scanTo(position: number): Task<Moment | undefined> {
    const { source, time } = this;
    if (!this.canSeek || !source.scan) return undefined;
    for (let seconds = position / time.sampleRate; ; seconds += DRIFT_SECONDS) {
      const reach = yield* source.scan(seconds);
      if (reach === source.end || time.positionOf(reach) > position) return reach;
    }
  }

  private *moveTo(position: number, reach: Moment | undefined): Task<void> {
    const { source, time } = this;
    const seconds = reach ? time.secondsOf(position, reach) : position / time.sampleRate - DRIFT_SECONDS;
    yield* source.seek(Math.max(seconds - LOOK_BACK_SECONDS, 0));
    this.converter!.release();
    this.converter = this.converterFrom(position);
  }

  private converterFrom(position: number): Converter {
    return new Converter(this.source, this.layout, this.mixer, this.time, position);
  }

  private warnOfChange(from: Layout, to: Layout, position: number): void {
    const { sampleRate, channels } = this.layout;
    const { warn } = this.settings;
    if (from.sampleRate !== to.sampleRate) {
      const change = `from ${from.sampleRate} to ${to.sampleRate} Hz at byte ${position}`;
      warn('LAYOUT_CHANGE', `the sample rate changes ${change}; the output stays at ${sampleRate} Hz`);
    }
    const isChosen = this.options.channels ?? this.options.pickChannels;
    if (to.channels <= channels || isChosen || this.hasWarnedOfMixing) return;
    this.hasWarnedOfMixing = true;
    const problem = `the audio has ${to.channels} channels from byte ${position} on, which are mixed down to ${channels}`;
    warn('LAYOUT_CHANGE', `${problem}; set channels to keep them`, { option: 'channels', problem });
  }
}
