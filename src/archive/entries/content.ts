import type { Bytes } from '../../core/bytes.js';
import { convertToUtf8, type Encoding, encodingByMark } from '../../text/encodings.js';
import { quoted } from '../../text/printable.js';
import type { Archive } from '../archive.js';
import { EntryBody } from './body.js';
import type { EntryRecord } from './entry.js';

export function toText(bytes: Uint8Array, encoding: Encoding | undefined): string {
  const label = typeof encoding === 'function' ? (encodingByMark(bytes) ?? encoding([bytes])) : encoding;
  return convertToUtf8(bytes, label ?? encodingByMark(bytes) ?? 'utf-8');
}

/** Starts on the body only when it is first read. */
export function toStream(body: AsyncIterable<Bytes>): ReadableStream<Bytes> {
  let chunks: AsyncIterator<Bytes, unknown> | undefined;
  let isCancelled = false;
  return new ReadableStream<Bytes>(
    {
      async pull(controller) {
        const step = await (chunks ??= body[Symbol.asyncIterator]()).next();
        if (isCancelled) return;
        if (step.done) controller.close();
        else controller.enqueue(step.value);
      },
      async cancel() {
        isCancelled = true;
        await chunks?.return?.();
      },
    },
    { highWaterMark: 0 },
  );
}

/** A second reader would get a part of the body, or none, and not know. */
export class SingleUse {
  private isUsed = false;

  constructor(
    private readonly archive: Archive,
    private readonly record: EntryRecord,
  ) {}

  open(): EntryBody {
    if (this.isUsed) throw new Error(`the body of ${quoted(this.record.storedName)} can be read only once`);
    this.isUsed = true;
    return new EntryBody(this.archive, this.record);
  }
}
