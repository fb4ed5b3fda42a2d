import { byteString } from '../../core/bytes.js';
import { limitError, MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import { type Encoding, readValidUtf8, type TextReader, textReader } from '../../text/encodings.js';
import { summarize } from './summary.js';
import type { AudioTags, FrameReader, ReadFrame, ReadText, ReplayGain, Tag } from './types.js';

/** Lower numbers win where tags disagree. A format's own tags come before any that were put around it. */
export const PRECEDENCE = { own: -1, id3v2: 0, ape: 1, lyrics3: 2, id3v1: 3, chunks: 4, recorder: 5 };

/** What each tag, field and piece of text costs beside its bytes. It bounds time as well as memory. */
export const ITEM_COST = 512;
/** A byte of text becomes up to two in a string, which is copied again when fields are joined and printed. */
export const TEXT_BYTE_COST = 8;
/** Finding that text is not UTF-8 takes an exception, which is slow. */
const LEGACY_TEXT_COST = 3 * ITEM_COST;
/** So much of these costs is free, so that ordinary tags fit a limit as large as their bytes. */
const FREE_COST = 4 * MIB;
/** Ends the reading of a frame whose text does not fit. */
const NO_ROOM = /* @__PURE__ */ new RangeError();

interface KeptTag {
  position: number;
  precedence: number;
  read: (readText: ReadText) => ReadFrame[];
  /** Its text beyond ASCII that is labelled Latin-1, as evidence of the real encoding. */
  legacyText: Uint8Array[];
}

interface TagOptions {
  encoding?: Encoding | undefined;
  onTags?: ((tags: AudioTags) => void) | undefined;
}

let readWestern: TextReader | undefined;

/** Many programs write UTF-8 and label it Latin-1, and real Latin-1 is hardly ever valid UTF-8. */
const readUnlabelled: ReadText = (bytes, decode = readValidUtf8) =>
  decode(bytes) ?? (readWestern ??= textReader('windows-1252'))(bytes);

/**
 * The tags of one file. Together they stay within `maxTagBytes`: `admits` charges a tag's bytes before they are
 * read, and `add` charges each field and each piece of text before it is made.
 */
export class TagStore {
  /** From a header of the audio, for where no tag says otherwise. */
  headerGain: ReplayGain = {};
  /** The program that a header names as its writer. */
  vendor: string | undefined;
  hasId3v2 = false;
  private duration = 0;
  private readonly tags: KeptTag[] = [];
  private readonly seenPositions = new Set<number>();
  private readonly firstValues = new Map<string, [precedence: number, value: string | undefined]>();
  private freeCost = FREE_COST;
  private hasWarnedOfCost = false;
  private cached: AudioTags | undefined;
  private announcedCount = 0;
  private lastPassing = -1;

  constructor(
    readonly settings: Settings,
    private readonly options: TagOptions,
    /** How many more bytes of tags may be held. */
    public room = settings.limits.maxTagBytes,
  ) {}

  get isEmpty(): boolean {
    return this.tags.length === 0;
  }

  /** Whether to read the tag at this position: it is new, and within the limit. */
  admits(position: number, size: number, name: string): boolean {
    if (this.seenPositions.has(position) || !this.charge()) return false;
    this.seenPositions.add(position);
    return this.reserve(size, `the ${name} tag at byte ${position}`);
  }

  /** False, with a warning, if the tags would take more memory than they may. */
  reserve(size: number, what: string): boolean {
    if (size <= this.room) {
      this.room -= size;
      return true;
    }
    const { message, option, problem } = limitError(
      this.settings.limits,
      'maxTagBytes',
      `skipped ${what}: it`,
      {
        format: '',
        offset: 0,
      },
    );
    this.settings.warn('LIMIT', message, { option, problem });
    return false;
  }

  /** For what is made from a tag's bytes. False if it does not fit, with a warning the first time. */
  charge(cost = ITEM_COST): boolean {
    const free = Math.min(cost, this.freeCost);
    const fits = cost - free <= this.room;
    if (fits || !this.hasWarnedOfCost) this.reserve(cost - free, 'part of the tags');
    if (fits) this.freeCost -= free;
    else this.hasWarnedOfCost = true;
    return fits;
  }

  /** Keeps the frames that fit. False if it gave up before the tag's end. `arrange` is for fields that refer to others. */
  add<Frame extends ReadFrame>(
    position: number,
    precedence: number,
    tag: Tag<Frame>,
    arrange = (frames: Frame[]): ReadFrame[] => frames,
  ): boolean {
    const readers: FrameReader<Frame>[] = [];
    const legacyText: Uint8Array[] = [];
    const chargeText = ({ length }: Uint8Array | string, fixedCost = ITEM_COST): void => {
      if (!this.charge(fixedCost + length * TEXT_BYTE_COST)) throw NO_ROOM;
    };
    const readCharged: ReadText = (bytes, decode) => {
      chargeText(bytes);
      const text = decode?.(bytes);
      if (text === undefined && bytes.some((byte) => byte > 0x7f)) {
        chargeText('', LEGACY_TEXT_COST);
        legacyText.push(bytes);
      }
      // Text that has failed as UTF-8 is not tried again.
      return text ?? readUnlabelled(bytes, decode && byteString);
    };
    let isWhole = true;
    for (const reader of tag) {
      if (!(isWhole = this.charge())) break;
      if (!reader) continue;
      try {
        const frame = reader(readCharged);
        if (frame) {
          chargeText(frame.id);
          const key = frame.description === undefined ? frame.id.toUpperCase() : `:${frame.description}`;
          if (precedence < (this.firstValues.get(key)?.[0] ?? Infinity))
            this.firstValues.set(key, [precedence, frame.values?.[0]]);
        }
        readers.push(reader);
      } catch (error) {
        if (error !== NO_ROOM) throw error;
      }
    }
    const read: KeptTag['read'] = (readText) => arrange(readers.flatMap((reader) => reader(readText) ?? []));
    this.tags.push({ position, precedence, read, legacyText });
    this.hasId3v2 ||= precedence === PRECEDENCE.id3v2;
    this.cached = undefined;
    return isWhole;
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
    return new TagStore(this.settings, this.options, this.room);
  }

  /** Of a radio station's song. */
  addTitle(title: FrameReader): void {
    this.add(0, PRECEDENCE.chunks, [title]);
  }

  announceTitle(title: FrameReader): void {
    const passing = new TagStore(this.settings, this.options);
    passing.addTitle(title);
    passing.announce();
  }

  /** `key` is a field's ID in capitals, or a colon and the description of an ID3v2 frame. */
  findValue(key: string): string | undefined {
    return this.firstValues.get(key)?.[1];
  }

  /** For a last chapter whose end is not stated. */
  setDuration(seconds: number): void {
    if (seconds !== this.duration) [this.duration, this.cached] = [seconds, undefined];
  }

  summary(): AudioTags {
    if (this.cached) return this.cached;
    const { encoding } = this.options;
    const tags = this.tags.sort((a, b) => a.precedence - b.precedence || a.position - b.position);
    const samples = tags.flatMap(({ legacyText }) => legacyText);
    const label = typeof encoding !== 'function' ? encoding : samples.length > 0 ? encoding(samples) : null;
    const readLegacy = label && textReader(label);
    const readText: ReadText = readLegacy
      ? (bytes, decode) => decode?.(bytes) ?? readLegacy(bytes)
      : readUnlabelled;
    return (this.cached = summarize(
      tags.map(({ read }) => read(readText)),
      this.headerGain,
      this.duration,
    ));
  }
}
