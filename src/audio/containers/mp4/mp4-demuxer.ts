// MP4 and its kin: M4A, M4B, MOV and 3GP (ISO/IEC 14496-12, and QuickTime's file format).
import { NO_BYTES } from '../../../core/bytes.js';
import { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { OpenTrack } from '../../packets/open-track.js';
import type { Demuxer, Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import { PRECEDENCE, type TagStore } from '../../tags/tag-store.js';
import { AudioTrack, type Cut } from './audio-track.js';
import type { Box } from './boxes.js';
import { MediaFile } from './media-file.js';
import { readMovie } from './movie.js';

/** A batch ends at either. */
const BATCH = { bytes: 64 * KIB, packets: 128 };
/** How many packets a seek passes between two pauses. */
const SEEK_STEP = 4096;

export function* openMp4(context: SourceContext): Task<Demuxer> {
  return yield* new Mp4Demuxer(context).open();
}

class Mp4Demuxer implements Demuxer {
  readonly container = 'mp4';
  track!: OpenTrack;
  private readonly input: FormatInput;
  private readonly file: MediaFile;
  private audio!: AudioTrack;
  /** Of the files before the present one, where several were joined. */
  private earlierBytes = 0;
  /** The packet at which a seek has stopped. */
  private pending: Cut | undefined;
  private batch = NO_BYTES;

  constructor(private readonly context: SourceContext) {
    this.input = new FormatInput('mp4', context.cursor, context.settings);
    this.file = new MediaFile(this.input, context.needsSamples);
  }

  get audioBytes(): number {
    return this.earlierBytes + this.audio.bytes;
  }

  *open(): Task<this> {
    this.audio = yield* this.openMovie(this.input.cursor.position, this.context.tags);
    this.track = this.audio.first;
    return this;
  }

  *next(): Task<Packet[] | null> {
    const { audio, pending } = this;
    const { needsSamples } = this.context;
    const packets: Packet[] = [];
    let filled = 0;
    this.pending = undefined;
    for (let cut = pending ?? (yield* audio.cut(needsSamples)); cut; cut = yield* audio.cut(needsSamples)) {
      const [packet, sample] = cut;
      const bytes =
        needsSamples && sample && (cut === pending ? yield* this.file.read(sample) : packet.bytes!);
      // The source's own bytes may not last until the next packet is read.
      packets.push(
        bytes ? { ...packet, bytes: this.keep(bytes, (filled += bytes.length) - bytes.length) } : packet,
      );
      if (filled >= BATCH.bytes || packets.length === BATCH.packets || !audio.isAtHand) break;
    }
    return packets.length > 0 || (yield* this.openJoinedFile()) ? packets : null;
  }

  *seek(target: number): Task<number> {
    const { audio, track } = this;
    let passed = 0;
    for (let count = 1; (this.pending = yield* audio.cut(false)); count++) {
      const [packet] = this.pending;
      if (packet.track !== track || passed + packet.length > target) break;
      passed += packet.length;
      track.isWhole = false;
      if (count % SEEK_STEP === 0) yield;
    }
    return passed;
  }

  private keep(bytes: Uint8Array, at: number): Uint8Array {
    if (this.batch.length < at + bytes.length) this.batch = new Uint8Array(2 * (at + bytes.length));
    this.batch.set(bytes, at);
    return this.batch.subarray(at, at + bytes.length);
  }

  private *openJoinedFile(): Task<boolean> {
    const { nextFile } = this.audio.walk;
    if (!nextFile) return false;
    const tags = this.context.tags.forPassing(nextFile.position);
    this.earlierBytes = this.audioBytes;
    this.audio = yield* this.openMovie(nextFile.position, tags);
    tags?.announce();
    return true;
  }

  /** `base` is where the file starts. */
  private *openMovie(base: number, tags: TagStore | undefined): Task<AudioTrack> {
    const movie = yield* readMovie(this.input, yield* this.findMovie(), tags);
    if (tags) tags.vendor ??= tags.findValue('©TOO') ?? tags.findValue('©SWR');
    tags?.setDuration(movie.duration / movie.timescale || 0);
    try {
      return yield* new AudioTrack(this.file, this.context).open(movie, base, tags);
    } catch (error) {
      // The tags were read, even if there are none.
      if (error instanceof DecodeError && error.code === 'UNSUPPORTED') tags?.add(base, PRECEDENCE.own, []);
      throw error;
    }
  }

  private *findMovie(): Task<Box> {
    const { file, input } = this;
    let [hasData, isPicture] = [false, false];
    for (let box = yield* file.nextBox(); box; box = yield* file.nextBox()) {
      if (box.type === 'moov') return (file.enter(box), box);
      if (box.type === 'moof')
        throw input.error(
          'CORRUPT',
          'it is a later piece of an MP4 recording, and the first piece, which has the headers, is missing; join the pieces in order',
        );
      isPicture ||= box.type === 'meta' && !hasData;
      hasData ||= box.type === 'mdat';
      if (box.type === 'mdat' && !isPicture) file.hold();
      yield;
    }
    if (isPicture) throw input.error('UNSUPPORTED', 'it is a HEIF or AVIF picture, and has no audio');
    if (hasData)
      throw input.error(
        'TRUNCATED',
        'the MP4 file has no index (its moov box), without which the audio cannot be found; the recording or the download broke off before it',
      );
    throw (yield* input.cursor.fill(16)) ? input.corrupt('it has no index') : input.truncated('its header');
  }
}
