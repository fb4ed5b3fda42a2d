// Nero's chapters are a list in the index. QuickTime's are a track of text, whose samples lie among the audio.
import { NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { ITEM_COST, PRECEDENCE, type TagStore } from '../../tags/tag-store.js';
import type { FrameReader } from '../../tags/types.js';
import { uint32, VERSION_BYTES } from './boxes.js';
import type { MediaFile } from './media-file.js';
import { readUnicode } from './metadata.js';
import { type Movie, type MovieTrack, TEXT_HANDLERS } from './movie.js';
import { SampleTable } from './sample-table.js';

const NERO_TICKS = 1e7;
const NERO_TIME_BYTES = 8;
const TITLE_LENGTH_BYTES = 2;
const MAX_SAMPLE_BYTES = TITLE_LENGTH_BYTES + 64 * KIB;
/** A file may name any number of tracks here. Real ones name one of text, and perhaps one of pictures. */
const MAX_REFERENCES = 16;

interface TextSample {
  position: number;
  size: number;
  start: number;
  end: number;
}

function chapterFrame(
  id: string,
  number: number,
  title: Uint8Array,
  start: number,
  end: number,
): FrameReader {
  return (readText) => {
    const chapter = { id: String(number), title: readText(title, readUnicode) || undefined, start, end };
    return { tag: 'MP4', id, data: title, chapter };
  };
}

function neroFrames(list: Uint8Array, tags: TagStore): FrameReader[] {
  const frames: FrameReader[] = [];
  // Version 1 has a reserved byte, and a wider count.
  const countBytes = list[0] ? 4 : 1;
  let at = VERSION_BYTES + (list[0] ? 5 : 1);
  const count = readBigEndian(list, at - countBytes, countBytes);
  while (frames.length < count && at + NERO_TIME_BYTES < list.length && tags.charge()) {
    const start = readBigEndian(list, at, NERO_TIME_BYTES) / NERO_TICKS;
    at += NERO_TIME_BYTES + 1;
    frames.push(chapterFrame('chpl', frames.length + 1, list.subarray(at, (at += list[at - 1])), start, NaN));
  }
  return frames;
}

function chapterTrackOf({ tracks }: Movie, audio: MovieTrack | undefined): MovieTrack | undefined {
  const list = (audio?.boxes.has('chap') ? audio : tracks.find(({ boxes }) => boxes.has('chap')))?.boxes.get(
    'chap',
  );
  const ids = Array.from({ length: MAX_REFERENCES }, (_, i) => uint32(list ?? NO_BYTES, 4 * i));
  const texts = tracks.filter(({ handler, timescale }) => TEXT_HANDLERS.includes(handler) && timescale > 0);
  return ids.map((id) => texts.find((track) => track.id === id)).find(Boolean);
}

function textSamples(track: MovieTrack, table: SampleTable, base: number, tags: TagStore): TextSample[] {
  const samples: TextSample[] = [];
  let ticks = 0;
  for (const { count, size, position, nextDuration } of table.chunks(base)) {
    for (let i = 0, at = position; i < count; i++) {
      const bytes = typeof size === 'number' ? size : size(i);
      const kept = Math.min(bytes, MAX_SAMPLE_BYTES);
      if (!tags.charge(ITEM_COST + kept)) return samples;
      const [start, end] = [ticks / track.timescale, (ticks += nextDuration(1)) / track.timescale];
      samples.push({ position: at, size: kept, start, end });
      at += bytes;
    }
  }
  return samples;
}

/** Adds the chapters to the tags, once all their titles have been read. */
export class Chapters {
  private readonly samples: TextSample[] = [];
  private readonly frames: FrameReader[] = [];

  constructor(
    movie: Movie,
    audio: MovieTrack | undefined,
    private readonly base: number,
    private readonly tags: TagStore,
  ) {
    if (!tags.admits(base, 0, 'MP4')) return;
    const nero = neroFrames(movie.neroChapters ?? NO_BYTES, tags);
    const track = chapterTrackOf(movie, audio);
    const table = track && SampleTable.of(track);
    // Most files have both. Nero's need no more reading, but stop at 255.
    if (table && table.count > nero.length) this.samples = textSamples(track, table, base, tags);
    else if (nero.length > 0) tags.add(base, PRECEDENCE.own, nero);
  }

  /** Where the next title lies. */
  get nextPosition(): number {
    return this.samples[this.frames.length]?.position ?? Infinity;
  }

  *readBefore(limit: number, file: MediaFile): Task<void> {
    const { samples, frames } = this;
    while (this.nextPosition < limit) {
      const { position, size, start, end } = samples[frames.length];
      const bytes = file.canReach(position, size) ? yield* file.readApart(position, size) : NO_BYTES;
      if (bytes.length < size)
        this.tags.settings.warn('DAMAGED_TAG', 'the title of a chapter could not be read');
      const title = bytes.slice(
        TITLE_LENGTH_BYTES,
        TITLE_LENGTH_BYTES + readBigEndian(bytes, 0, TITLE_LENGTH_BYTES),
      );
      frames.push(chapterFrame('chap', frames.length + 1, title, start, end));
      if (frames.length === samples.length) this.tags.add(this.base, PRECEDENCE.own, frames);
      yield;
    }
  }
}
