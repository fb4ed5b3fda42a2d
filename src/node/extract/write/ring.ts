// Writes on their way to one worker: numbered records of a fixed size, and their paths and bodies, in shared memory.
import { copyShared } from '../../threads/pipe.js';
import type { NewFile } from '../../files/new-file.js';

/** A write's `position` is that of a piece within its file, or one of these. A member's body is a `PackedBody` in JSON. */
export const [WHOLE_FILE, MEMBER] = [-1, -2];

export interface Write extends NewFile {
  position: number;
}

/** Each has a cache line to itself, since two threads write them. */
export const enum Counter {
  Given = 0,
  Done = 16,
  /** Of the member that is being decoded. */
  DecodedKibibytes = 32,
}

/** The path lies from `Start` to `BodyStart`. `Uid` is `NaN` for no owner. */
const enum Field { Start, BodyStart, End, Position, Mode, IsModeExact, Time, Uid, Gid, Count } // prettier-ignore

export const RECORDS = 1024;
const COUNTERS_BYTES = 192;
const MAX_BYTES_PER_CHARACTER = 3;

const fieldsOf = (number: number): number => (number % RECORDS) * Field.Count;

export class Ring {
  readonly counters: Int32Array;
  /** The worker's only answer. The main thread then does that write itself, and so gets the error. */
  readonly hasFailed: Uint8Array;
  private readonly fields: Float64Array;
  private readonly data: Buffer;

  constructor(memory: SharedArrayBuffer) {
    this.counters = new Int32Array(memory, 0, COUNTERS_BYTES / 4);
    this.hasFailed = new Uint8Array(memory, COUNTERS_BYTES, RECORDS);
    this.fields = new Float64Array(memory, COUNTERS_BYTES + RECORDS, RECORDS * Field.Count);
    this.data = Buffer.from(memory, this.fields.byteOffset + this.fields.byteLength);
  }

  /** Stores the record `number`, unless that would overwrite one from `oldest` on. */
  tryPut(
    number: number,
    oldest: number,
    { stagedPath, attributes, position }: Write,
    body: Uint8Array,
  ): boolean {
    const { fields, data } = this;
    const bytes = MAX_BYTES_PER_CHARACTER * stagedPath.length + body.length;
    let start = number === oldest ? 0 : fields[fieldsOf(number - 1) + Field.End];
    const tail = number === oldest ? data.length : fields[fieldsOf(oldest) + Field.Start];
    if (start > tail && start + bytes > data.length) start = 0;
    if (number - oldest === RECORDS || (start <= tail && start + bytes >= tail)) return false;
    const bodyStart = start + data.write(stagedPath, start);
    copyShared(body, data, bodyStart);
    const at = fieldsOf(number);
    fields[at + Field.Start] = start;
    fields[at + Field.BodyStart] = bodyStart;
    fields[at + Field.End] = bodyStart + body.length;
    fields[at + Field.Position] = position;
    fields[at + Field.Mode] = attributes.mode;
    fields[at + Field.IsModeExact] = attributes.isModeExact ? 1 : 0;
    fields[at + Field.Time] = attributes.mtimeSeconds;
    fields[at + Field.Uid] = attributes.owner?.[0] ?? NaN;
    fields[at + Field.Gid] = attributes.owner?.[1] ?? NaN;
    this.hasFailed[number % RECORDS] = 0;
    Atomics.store(this.counters, Counter.Given, number + 1);
    return true;
  }

  writeAt(number: number): Write {
    const { fields } = this;
    const at = fieldsOf(number);
    return {
      stagedPath: this.data.toString('utf8', fields[at + Field.Start], fields[at + Field.BodyStart]),
      position: fields[at + Field.Position],
      attributes: {
        mode: fields[at + Field.Mode],
        isModeExact: fields[at + Field.IsModeExact] === 1,
        mtimeSeconds: fields[at + Field.Time],
        owner: Number.isNaN(fields[at + Field.Uid])
          ? undefined
          : [fields[at + Field.Uid], fields[at + Field.Gid]],
      },
    };
  }

  bodyAt(number: number): Uint8Array {
    const { fields, data } = this;
    const start = fields[fieldsOf(number) + Field.BodyStart];
    return new Uint8Array(data.buffer, data.byteOffset + start, fields[fieldsOf(number) + Field.End] - start);
  }
}
