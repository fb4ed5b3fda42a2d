// Finding a time in a file that has no index, by the times that its frames or pages carry.
import type { ByteCursor } from '../../core/cursor.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import type { Demuxer } from './types.js';

/** Up to this size a file is read through to find a time, which is exact even if its own times are wrong. */
const WALKED_BYTES = { nearby: 16 * MIB, costly: 256 * KIB };
/** Reading this much straight on costs no more than another jump. */
const NEAR = 64 * KIB;
const SURVEY_STEPS = 4;
/** If one step of the survey has more than this share of the time, the clock is taken to jump there. */
const MAX_STEP_SHARE = 0.75;
/** A guess keeps this share of the range on either side, so that the range shrinks even if the bitrate is uneven. */
const MARGIN = 1 / 16;

/** A place where reading can go on. */
export interface SeekPoint {
  readonly position: number;
  /** How many samples of the audio come before it. */
  readonly sample: number;
}

/** Those of the first track. The two searches leave the cursor anywhere. */
export interface SeekPoints {
  /** Where a header says. */
  readonly statedSamples?: number | undefined;
  /** The first one soon after this byte. */
  findAfter(position: number): Task<SeekPoint | undefined>;
  /** For a container whose times may run ahead of its audio: whether they do between this point and the byte `end`. */
  jumpsAfter?(point: SeekPoint, end: number): Task<boolean>;
  resumeAt(point: SeekPoint): void;
}

/** Nothing that is wanted starts at this byte or later. */
type Bound = { position: number; sample?: number | undefined };

/** As `Demuxer.seek`. */
export function* seekByBisection(
  demuxer: Demuxer & SeekPoints,
  cursor: ByteCursor,
  sample: number,
): Task<number | undefined> {
  const { size = 0, isCostly } = cursor.facts;
  if (size - cursor.position <= WALKED_BYTES[isCostly ? 'costly' : 'nearby']) return 0;
  // The first packets show where the file's own clock starts.
  while ((yield* demuxer.next())?.length === 0);
  const point = yield* findSeekPoint(demuxer, cursor.position, size, sample);
  if (point) demuxer.resumeAt(point);
  return point?.sample;
}

/**
 * A point shortly before `target`, or `undefined` if reading must go on from `start`. That is so where time
 * runs backward somewhere, jumps or passes the stated end, as in files that were joined.
 */
function* findSeekPoint(
  points: SeekPoints,
  start: number,
  size: number,
  target: number,
): Task<SeekPoint | undefined> {
  let low: SeekPoint = { position: start, sample: 0 };
  let high: Bound = { position: size };
  const narrow = (position: number, found: SeekPoint | undefined): void => {
    if (position >= high.position) return;
    if (found && found.sample <= target) low = found;
    else high = { position, sample: found?.sample };
  };

  let [last, longestStep] = [0, 0];
  for (let step = 1; step <= SURVEY_STEPS; step++) {
    const position = start + Math.floor((Math.max(size - NEAR - start, 0) * step) / SURVEY_STEPS);
    const found = yield* points.findAfter(position);
    if (found && (found.sample < last || found.sample > (points.statedSamples ?? Infinity))) return undefined;
    if (found && points.jumpsAfter && (yield* points.jumpsAfter(found, position + NEAR))) return undefined;
    if (found) longestStep = Math.max(longestStep, found.sample - last);
    last = found?.sample ?? Infinity;
    narrow(position, found);
  }
  if (longestStep > MAX_STEP_SHARE * last) return undefined;
  while (high.position - low.position > NEAR) {
    const share = high.sample === undefined ? 0.5 : (target - low.sample) / (high.sample - low.sample);
    const position =
      low.position +
      Math.ceil((high.position - low.position) * Math.min(Math.max(share, MARGIN), 1 - MARGIN));
    narrow(position, yield* points.findAfter(position));
  }
  return low.position > start ? low : undefined;
}
