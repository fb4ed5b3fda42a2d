// A fragment is a `moof` box, which is the index of the data that follows it (ISO/IEC 14496-12, 8.8).
import { NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import { type Box, boxesIn, findBox, flagsOf, timeBytesOf, uint32, VERSION_BYTES } from './boxes.js';
import { bytesIn, type Chunk, Rows } from './sample-table.js';

const HEADER = { baseOffset: 1, description: 2, duration: 8, size: 0x10, isBaseMoof: 0x20000 };
const RUN = { offset: 1, firstFlags: 4, duration: 0x100, size: 0x200, flags: 0x400, timeOffset: 0x800 };
const DEFAULTS_AT = { description: 8, duration: 12, size: 16 };

type Defaults = Record<keyof typeof DEFAULTS_AT, number>;

/** Reads the fields that a box has only if its flags say so, after one that it always has. */
class OptionalFields {
  at = VERSION_BYTES + 4;
  private readonly flags: number;

  constructor(private readonly body: Uint8Array) {
    this.flags = flagsOf(body);
  }

  has(flag: number): boolean {
    return (this.flags & flag) !== 0;
  }

  next(flag: number, bytes = 4): number | undefined {
    return this.has(flag) ? readBigEndian(this.body, (this.at += bytes) - bytes, bytes) : undefined;
  }
}

/** `following` is where the data of the run before it ends. `undefined` if the box is too short. */
function chunkOfRun(
  trun: Uint8Array,
  defaults: Defaults,
  base: number,
  following: number,
): Chunk | undefined {
  const fields = new OptionalFields(trun);
  const offset = fields.next(RUN.offset);
  fields.next(RUN.firstFlags);
  const rowBytes =
    4 * [RUN.duration, RUN.size, RUN.flags, RUN.timeOffset].filter((flag) => fields.has(flag)).length;
  const count = uint32(trun, VERSION_BYTES);
  if (!(fields.at + count * rowBytes <= trun.length)) return undefined;
  const rows = new Rows(trun, rowBytes, fields.at, count);
  const [hasDurations, sizeAt] = [fields.has(RUN.duration), fields.has(RUN.duration) ? 4 : 0];
  let timed = 0;
  return {
    position: offset === undefined ? following : base + (offset | 0),
    count,
    description: defaults.description,
    size: fields.has(RUN.size) ? (index) => rows.field(index, sizeAt) : defaults.size,
    nextDuration(samples) {
      if (!hasDurations) return samples * defaults.duration;
      let ticks = 0;
      while (samples-- > 0) ticks += rows.field(timed++);
      return ticks;
    },
  };
}

export interface FragmentContext {
  readonly trackId: number;
  /** As `Movie.fragmentDefaults`. */
  readonly defaults: ReadonlyMap<number, Uint8Array>;
  /** Where the file's offsets count from. */
  readonly base: number;
}

/** Those of one track. It ends at the first damage, and tells `onDamage`. */
export function* chunksOfFragment(
  moof: Box,
  body: Uint8Array,
  context: FragmentContext,
  { onDamage, onOtherRun }: { onDamage: () => void; onOtherRun: (bytes: number) => void },
): Generator<Chunk> {
  let dataEnd = moof.position;
  for (const [type, traf] of boxesIn(body, onDamage)) {
    if (type !== 'traf') continue;
    const header = findBox(traf, 'tfhd') ?? NO_BYTES;
    const id = uint32(header, VERSION_BYTES);
    const trex = context.defaults.get(id);
    if (!trex) return onDamage();
    const fields = new OptionalFields(header);
    const offset = fields.next(HEADER.baseOffset, 8);
    const base =
      offset !== undefined ? context.base + offset : fields.has(HEADER.isBaseMoof) ? moof.position : dataEnd;
    const [description, duration, size] = (['description', 'duration', 'size'] as const).map(
      (name) => fields.next(HEADER[name]) ?? uint32(trex, DEFAULTS_AT[name]),
    );
    if (Number.isNaN(base + description + duration + size)) return onDamage();
    const tfdt = findBox(traf, 'tfdt');
    let time = tfdt && readBigEndian(tfdt, VERSION_BYTES, timeBytesOf(tfdt));
    dataEnd = base;
    for (const [type, trun] of boxesIn(traf, onDamage)) {
      if (type !== 'trun') continue;
      const chunk = chunkOfRun(trun, { description, duration, size }, base, dataEnd);
      if (!chunk) return onDamage();
      if (id === context.trackId) yield { ...chunk, time };
      else onOtherRun(bytesIn(chunk));
      [dataEnd, time] = [chunk.position + bytesIn(chunk), undefined];
    }
  }
}

/** Where the fragments end that a segment index lists. */
export function endOfSegments(sidx: Box, body: Uint8Array): number {
  const timeBytes = timeBytesOf(body);
  const offsetAt = VERSION_BYTES + 8 + timeBytes;
  const start = offsetAt + timeBytes + 4;
  const rows = new Rows(body, 12, start, readBigEndian(body, start - 2, 2));
  const bytes = bytesIn({ count: rows.count, size: (row) => rows.field(row) & 0x7fffffff });
  return sidx.end + readBigEndian(body, offsetAt, timeBytes) + bytes || 0;
}
