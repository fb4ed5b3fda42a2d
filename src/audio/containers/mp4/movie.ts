// The `moov` box, which lists the tracks and is their index.
import { byteString, NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { TagStore } from '../../tags/tag-store.js';
import { type Box, BoxReader, boxesIn, flagsOf, timeBytesOf, uint32, VERSION_BYTES } from './boxes.js';
import { readMetadata } from './metadata.js';

export interface MovieTrack {
  readonly id: number;
  readonly isEnabled: boolean;
  /** `soun` for audio. */
  readonly handler: string;
  /** Ticks in a second. */
  readonly timescale: number;
  /** The bodies of those in `KEPT`, from any depth. */
  readonly boxes: ReadonlyMap<string, Uint8Array>;
}

export interface Movie {
  timescale: number;
  /** In ticks. */
  duration: number;
  readonly tracks: MovieTrack[];
  /** For a file with fragments: the body of each track's `trex` box, by the track's ID. */
  fragmentDefaults: Map<number, Uint8Array> | undefined;
  /** The body of Nero's list of chapters. */
  neroChapters: Uint8Array | undefined;
  /** The file ends inside the box. */
  isCut: boolean;
}

export const SOUND = 'soun';
export const TEXT_HANDLERS = ['text', 'sbtl'];
const NESTING = 'trak mdia minf stbl';
const BRANCHES = ['trak edts', 'trak tref', 'minf dinf'];
const KEPT = ['tkhd', 'elst', 'chap', 'mdhd', 'hdlr', 'dref', 'stsd', 'stts', 'stsc', 'stsz', 'stz2', 'stco', 'co64']; // prettier-ignore
const IS_ENABLED = 1;
const HANDLER_AT = 8;
/** In memory, beside the bytes of its boxes. */
const TRACK_COST = 4096;

/** The headers of a movie, a track and its media have this field after two times. */
const afterTimes = (header: Uint8Array): number => VERSION_BYTES + 2 * timeBytesOf(header);

function* readTrack(reader: BoxReader, trak: Box): Task<MovieTrack> {
  const boxes = new Map<string, Uint8Array>();
  const handler = (): string =>
    byteString(boxes.get('hdlr')?.subarray(HANDLER_AT, HANDLER_AT + 4) ?? NO_BYTES);
  function* walk(parent: Box): Task<void> {
    yield* reader.forEachIn(parent, function* (box) {
      const { type } = box;
      const path = `${parent.type} ${type}`;
      // The tables of a video are large, and of no use.
      if (type === 'minf' && !['', SOUND, ...TEXT_HANDLERS].includes(handler())) return;
      if (NESTING.includes(path) || BRANCHES.includes(path)) yield* walk(box);
      else if (KEPT.includes(type) && !boxes.has(type)) boxes.set(type, yield* reader.read(box));
    });
  }
  reader.charge(TRACK_COST);
  yield* walk(trak);
  const [header = NO_BYTES, media = NO_BYTES] = [boxes.get('tkhd'), boxes.get('mdhd')];
  return {
    id: uint32(header, afterTimes(header)),
    isEnabled: (flagsOf(header) & IS_ENABLED) !== 0,
    handler: handler(),
    timescale: uint32(media, afterTimes(media)),
    boxes,
  };
}

/** The cursor is at the body of `moov`. */
export function* readMovie(input: FormatInput, moov: Box, tags: TagStore | undefined): Task<Movie> {
  const reader = new BoxReader(input);
  const movie: Movie = {
    timescale: 0,
    duration: 0,
    tracks: [],
    fragmentDefaults: undefined,
    neroChapters: undefined,
    isCut: false,
  };
  input.cursor.stream.expect?.(moov.end);
  yield* reader.forEachIn(moov, function* (box) {
    if (box.type === 'mvhd') {
      const header = yield* reader.read(box);
      movie.timescale = uint32(header, afterTimes(header));
      movie.duration = readBigEndian(header, afterTimes(header) + 4, timeBytesOf(header));
    } else if (box.type === 'trak') {
      const track = yield* readTrack(reader, box);
      if (!reader.isCut) movie.tracks.push(track);
    } else if (box.type === 'mvex') {
      movie.fragmentDefaults = new Map();
      for (const [type, body] of boxesIn(yield* reader.read(box))) {
        reader.charge(TRACK_COST);
        if (type === 'trex') movie.fragmentDefaults.set(uint32(body, VERSION_BYTES), body);
      }
    } else if (box.type === 'cmov') {
      throw input.error('UNSUPPORTED', 'the QuickTime file has a compressed index');
    } else if (tags) {
      movie.neroChapters = (yield* readMetadata(reader, box, tags)) ?? movie.neroChapters;
    }
  });
  // The samples may lie before the index, and reading will not go straight on from there.
  input.cursor.stream.expect?.(0);
  movie.isCut = reader.isCut;
  return movie;
}
