// The audio of one movie, cut into packets.
import { NO_BYTES } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { delayByStamp, STAMP_BYTES } from '../../codecs/aac/stamp.js';
import { type OpenTrack, openTrack } from '../../packets/open-track.js';
import type { Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import type { TagStore } from '../../tags/tag-store.js';
import { Chapters } from './chapters.js';
import { type Edit, editsOf, UNEDITED } from './edits.js';
import type { MediaFile } from './media-file.js';
import { type Movie, type MovieTrack, SOUND, TEXT_HANDLERS } from './movie.js';
import { type SampleEntry, sampleEntriesOf } from './sample-entry.js';
import { type Chunk, SampleTable } from './sample-table.js';
import { type Sample, SampleWalk } from './sample-walk.js';
import { TrackClock } from './track-clock.js';

/** A packet, and its bytes in the file. Silence has none. */
export type Cut = [packet: Packet, sample?: Sample];

/** FLAC's largest frame is smaller. */
const MAX_PACKET_BYTES = 4 * MIB;

/** The first that can be decoded, of those that are enabled if there are any. If none can, the first. */
function chooseTrack({ tracks }: Movie, { settings }: FormatInput): MovieTrack | undefined {
  const audio = tracks.filter(({ handler }) => handler === SOUND);
  const preferred = audio.toSorted((a, b) => Number(b.isEnabled) - Number(a.isEnabled));
  const track = preferred.find((each) => typeof sampleEntriesOf(each)[0] === 'object');
  const which = track === audio[0] ? 'the first' : `number ${audio.indexOf(track!) + 1}`;
  if (track && audio.length > 1)
    settings.warn('SKIPPED', `it has ${audio.length} audio tracks, and only ${which} is read`);
  return track ?? preferred[0];
}

export class AudioTrack {
  // These are set by `open`.
  first!: OpenTrack;
  walk!: SampleWalk;
  private clock!: TrackClock;
  private entries!: SampleEntry[];
  /** Of the samples so far. */
  bytes = 0;
  private furthestEnd = 0;
  private readonly opened = new Map<number, OpenTrack>();
  private chapters: Chapters | undefined;

  constructor(
    private readonly file: MediaFile,
    private readonly context: SourceContext,
  ) {}

  /** The movie's offsets count from `base`. `tags` has its tags. */
  *open(movie: Movie, base: number, tags: TagStore | undefined): Task<this> {
    const { file, context } = this;
    const { input } = file;
    const { warn } = input.settings;
    const track = chooseTrack(movie, input);
    const table = track && SampleTable.of(track);
    const defaults = movie.fragmentDefaults;
    file.hasVideo = movie.tracks.some(({ handler }) => handler !== SOUND && !TEXT_HANDLERS.includes(handler));
    this.walk = new SampleWalk(file, table, base, defaults && track && { trackId: track.id, defaults, base });
    this.chapters = tags && new Chapters(movie, track, base, tags);
    const reach = file.canSeek ? Infinity : Math.max(input.cursor.position, this.walk.listed?.position ?? 0);
    if (this.chapters) yield* this.chapters.readBefore(reach, file);

    if (!track && movie.isCut) throw input.truncated('its index');
    if (!track) throw input.error('UNSUPPORTED', 'the MP4 file has no audio track');
    if (movie.isCut) warn('INCOMPLETE', 'the file is cut short inside its index, so tags may be missing');
    this.entries = sampleEntriesOf(track);
    this.first = yield* this.trackOf(this.walk.listed?.description ?? 1);
    if (!(track.timescale > 0) || (!table && !defaults))
      throw input.corrupt('the index of its audio track is incomplete');
    const { sampleRate } = this.first.format.layout;
    const comment = tags?.findValue(':iTunSMPB');
    const edits = context.gapless
      ? (editsOf(movie, track, { tableTicks: table?.ticks ?? 0, sampleRate, comment, warn }) ??
        (yield* this.editsByStamp(track.timescale / sampleRate)))
      : UNEDITED;
    this.clock = new TrackClock(this.first, track.timescale, edits, warn);
    return this;
  }

  /** Whether `cut` can do without waiting for a stream or a fragment. */
  get isAtHand(): boolean {
    return this.walk.chunk !== undefined && this.file.isAtHand(this.walk.upcoming.runEnd);
  }

  /** The next packet, whose bytes are borrowed. Unless they are wanted, they are read only if its length needs them. */
  *cut(wantsBytes: boolean): Task<Cut | undefined> {
    const { walk, clock, file, chapters } = this;
    while (clock.isOver && (yield* this.load())) {
      walk.dropListed();
      this.first.isWhole = false;
    }
    const chunk =
      walk.chunk && !(chapters && chapters.nextPosition < walk.chunk.position)
        ? walk.chunk
        : yield* this.load();
    if (!chunk) return undefined;
    const track = this.opened.get(chunk.description) ?? (yield* this.trackOf(chunk.description));
    clock.setTrack(track);
    const { loss } = walk;
    walk.loss = undefined;
    if (loss) return ((track.isWhole = false), [clock.silenceFor(loss, chunk.time)]);

    let sample = walk.take(track.format.block);
    if (sample.size > MAX_PACKET_BYTES && !track.format.block)
      throw file.input.corrupt(`its index has a packet of ${sample.size} bytes`);
    let size = wantsBytes || clock.lengthByTable(sample) === undefined ? undefined : file.knownSizeOf(sample);
    let bytes = size === undefined ? yield* file.read(sample) : undefined;
    size ??= bytes!.length;
    if (size < sample.size) {
      walk.endEarly(
        Math.min(sample.position + size, file.input.cursor.facts.size ?? file.input.cursor.position + size),
      );
      track.isWhole = false;
      if (!track.format.block) return undefined;
      sample = { ...sample, size };
    }
    this.count(sample);
    const length = clock.lengthByTable(sample) ?? clock.lengthOf(bytes!, sample);
    let isPadded = false;
    if (sample.isLastListed && clock.isShortened(sample, length)) {
      bytes = bytes?.slice();
      isPadded = !(yield* this.load());
    }
    const packet = clock.packetOf(sample, length, bytes, isPadded);
    return size > 0 ? [packet, sample] : [{ ...packet, bytes: undefined }];
  }

  private *editsByStamp(ticksPerSample: number): Task<readonly Edit[]> {
    const { walk, file } = this;
    const position = this.first.format.name === 'aac' ? walk.listed?.position : undefined;
    if (position === undefined || !file.canReach(position, STAMP_BYTES)) return UNEDITED;
    const delay = delayByStamp(yield* file.readApart(position, STAMP_BYTES));
    return delay > 0 ? [{ start: delay * ticksPerSample, end: Infinity }] : UNEDITED;
  }

  /** As `SampleWalk.load`, after the titles of chapters that a stream would pass on the way. */
  private *load(): Task<Chunk | undefined> {
    const { walk, file, chapters } = this;
    const limit = walk.listed?.position ?? (walk.hasFragments ? file.statedEnd : Infinity);
    if (chapters) yield* chapters.readBefore(limit, file);
    return yield* walk.load();
  }

  /** Samples that share their bytes would make endless audio of a small file. */
  private count({ position, size }: Sample): void {
    this.bytes += size;
    this.furthestEnd = Math.max(this.furthestEnd, position + size);
    if (this.bytes > this.furthestEnd) throw this.file.input.corrupt('its samples overlap');
  }

  private *trackOf(description: number): Task<OpenTrack> {
    const { file, walk, entries } = this;
    const { input } = file;
    const entry = entries[description - 1] ?? entries[0];
    if (!entry) throw input.corrupt('its audio track has no description');
    if (typeof entry === 'string') throw input.error('UNSUPPORTED', `the MP4 file has ${entry}`);
    // MPEG audio describes itself, and the description has neither its layer nor, often, its channels.
    const isSelfDescribing =
      /^mp\d$/.test(entry.codec) && (yield* walk.load()) && walk.upcoming.size <= MAX_PACKET_BYTES;
    const frame = isSelfDescribing ? yield* file.read(walk.upcoming) : NO_BYTES;
    const known = this.opened.get(entries.indexOf(entry) + 1);
    const track =
      known ??
      openTrack(this.context.codecs, frame.length > 0 ? { ...entry, headers: [frame] } : entry, input);
    this.opened.set(entries.indexOf(entry) + 1, track);
    return track;
  }
}
