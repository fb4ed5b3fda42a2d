import { limitError } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import { type Encoding, type TextReader, textReader } from '../../text/encodings.js';
import type { VbrHeader } from '../vbr-header.js';
import { summarize } from './summary.js';
import type { Mp3Tags, ReadFrame } from './types.js';

/** A tag whose text is decoded on demand, once it is known how to read what is labelled Latin-1. */
export type Tag = (readLegacy: TextReader) => ReadFrame[];

/** Lower numbers win where tags disagree. */
export const PRECEDENCE = { id3v2: 0, ape: 1, lyrics3: 2, id3v1: 3 };

const DEFAULT_ENCODING = 'windows-1252';
/** What a frame costs in memory beyond its bytes, so that a flood of empty ones meets the limit too. */
const FRAME_OVERHEAD = 256;
const FREE_FRAMES = 4096;

/** The tags of one file. */
export class TagStore {
  private readonly tags: { position: number; precedence: number; read: Tag }[] = [];
  private readonly seenPositions = new Set<number>();
  private heldBytes = 0;
  private frameCount = 0;
  private cached: Mp3Tags | undefined;

  constructor(readonly settings: Settings) {}

  /** How many more bytes of tags may be held. */
  get room(): number {
    return this.settings.limits.maxTagBytes - this.heldBytes;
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
      format: 'mp3',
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

  findComment(description: string): string | undefined {
    if (this.tags.length === 0) return undefined;
    return this.frames(textReader(DEFAULT_ENCODING)).find((frame) => frame.description === description)
      ?.values?.[0];
  }

  /** The bytes of all text that is labelled Latin-1, as evidence of its real encoding. */
  private legacyText(): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    this.frames((bytes) => (pieces.push(bytes), ''));
    return pieces.filter((piece) => piece.some((byte) => byte > 0x7f));
  }

  summary(encoding: Encoding | undefined, vbr: VbrHeader | undefined): Mp3Tags {
    if (this.cached) return this.cached;
    const samples = typeof encoding === 'function' ? this.legacyText() : [];
    const label = typeof encoding !== 'function' ? encoding : samples.length > 0 ? encoding(samples) : null;
    return (this.cached = summarize(this.frames(textReader(label ?? DEFAULT_ENCODING)), vbr));
  }

  private frames(readLegacy: TextReader): ReadFrame[] {
    this.tags.sort((a, b) => a.precedence - b.precedence || a.position - b.position);
    return this.tags.flatMap(({ read }) => read(readLegacy));
  }
}
