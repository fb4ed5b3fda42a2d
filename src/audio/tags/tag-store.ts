import { limitError } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import { type Encoding, readValidUtf8, type TextReader, textReader } from '../../text/encodings.js';
import { summarize } from './summary.js';
import type { AudioTags, ReadFrame, ReplayGain } from './types.js';

/** A tag whose text is decoded on demand, once it is known how to read what is labelled Latin-1. */
export type Tag = (readLegacy: TextReader) => ReadFrame[];

/** Lower numbers win where tags disagree. A format's own tags come before any that were put around it. */
export const PRECEDENCE = { own: -1, id3v2: 0, ape: 1, lyrics3: 2, id3v1: 3, chunks: 4 };

/** What a frame costs in memory beyond its bytes, so that a flood of empty ones meets the limit too. */
const FRAME_OVERHEAD = 256;
const FREE_FRAMES = 4096;

interface TagOptions {
  encoding?: Encoding | undefined;
  onTags?: ((tags: AudioTags) => void) | undefined;
}

/** Many programs write UTF-8 and label it Latin-1, and real Latin-1 is hardly ever valid UTF-8. */
const readUnlabelled: TextReader = (bytes) => readValidUtf8(bytes) ?? textReader('windows-1252')(bytes);

/** The tags of one file. */
export class TagStore {
  /** From a header of the audio, for where no tag says otherwise. */
  headerGain: ReplayGain = {};
  /** The program that a header names as its writer. */
  vendor: string | undefined;
  private duration = 0;
  private readonly tags: { position: number; precedence: number; read: Tag }[] = [];
  private readonly seenPositions = new Set<number>();
  private heldBytes = 0;
  private frameCount = 0;
  private cached: AudioTags | undefined;
  private announcedCount = 0;
  private lastPassing = -1;

  constructor(
    readonly settings: Settings,
    private readonly options: TagOptions,
  ) {}

  /** How many more bytes of tags may be held. */
  get room(): number {
    return this.settings.limits.maxTagBytes - this.heldBytes;
  }

  get isEmpty(): boolean {
    return this.tags.length === 0;
  }

  get hasId3v2(): boolean {
    return this.tags.some(({ precedence }) => precedence === PRECEDENCE.id3v2);
  }

  /** Whether to read the tag at this position: it is new, and within the limit. */
  admits(position: number, size: number, name: string): boolean {
    if (this.seenPositions.has(position)) return false;
    this.seenPositions.add(position);
    return this.reserve(size, `the ${name} tag at byte ${position}`);
  }

  /** False, with a warning, if the tags would take more memory than they may. */
  reserve(size: number, what: string): boolean {
    if (size <= this.room) {
      this.heldBytes += size;
      return true;
    }
    const { message, option, problem } = limitError(this.settings.limits, 'maxTagBytes', 'it', {
      format: '',
      offset: 0,
    });
    this.settings.warn('LIMIT', `skipped ${what}: ${message}`, {
      option,
      problem: `skipped ${what}: ${problem}`,
    });
    return false;
  }

  admitsFrame(): boolean {
    return ++this.frameCount <= FREE_FRAMES || this.reserve(FRAME_OVERHEAD, 'the rest of a tag');
  }

  add(position: number, precedence: number, read: Tag): void {
    this.tags.push({ position, precedence, read });
    this.cached = undefined;
  }

  /** Tells the caller of the tags, if there are new ones. */
  announce(): void {
    if (this.tags.length > this.announcedCount) this.options.onTags?.(this.summary());
    this.announcedCount = this.tags.length;
  }

  /** A store for the tags of a later song, which are announced and not kept. There is none if nobody listens. */
  forPassing(position: number): TagStore | undefined {
    if (!this.options.onTags || position <= this.lastPassing) return undefined;
    this.lastPassing = position;
    return new TagStore(this.settings, this.options);
  }

  /** Of a radio station's song. */
  addTitle(data: Uint8Array): void {
    this.add(0, PRECEDENCE.chunks, (readLegacy) => [
      { tag: 'ICY', id: 'StreamTitle', values: [readValidUtf8(data) ?? readLegacy(data)], data },
    ]);
  }

  announceTitle(data: Uint8Array): void {
    const passing = new TagStore(this.settings, this.options);
    passing.addTitle(data);
    passing.announce();
  }

  findValue(matches: (frame: ReadFrame) => boolean): string | undefined {
    return this.read(readUnlabelled).flat().find(matches)?.values?.[0];
  }

  /** For a last chapter whose end is not stated. */
  setDuration(seconds: number): void {
    if (seconds !== this.duration) [this.duration, this.cached] = [seconds, undefined];
  }

  summary(): AudioTags {
    if (this.cached) return this.cached;
    const { encoding } = this.options;
    const samples = typeof encoding === 'function' ? this.legacyText() : [];
    const label = typeof encoding !== 'function' ? encoding : samples.length > 0 ? encoding(samples) : null;
    return (this.cached = summarize(
      this.read(label ? textReader(label) : readUnlabelled),
      this.headerGain,
      this.duration,
    ));
  }

  /** The bytes of all text beyond ASCII that is labelled Latin-1, as evidence of its real encoding. */
  private legacyText(): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    this.read((bytes) => (pieces.push(bytes), ''));
    return pieces.filter((piece) => piece.some((byte) => byte > 0x7f));
  }

  private read(readLegacy: TextReader): ReadFrame[][] {
    this.tags.sort((a, b) => a.precedence - b.precedence || a.position - b.position);
    return this.tags.map(({ read }) => read(readLegacy));
  }
}
