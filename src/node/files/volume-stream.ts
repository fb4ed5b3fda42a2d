import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import { DecodeError, endedEarly } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import type { Part } from './volume-set.js';

interface VolumeOptions {
  /** Positions in the archive count from the start of a part. */
  isSpanned?: boolean;
  /** No checksum would show that a part has lost its end. */
  needsProvenEnds?: boolean;
  /** The first part, if it is open and at its start. */
  first?: ByteStream;
}

/** The parts of a split archive as one source. There may be thousands, so only one is open at a time. */
export class VolumeStream implements ByteStream {
  readonly facts: SourceFacts;
  readonly seek: ByteStream['seek'];
  readonly fork: ByteStream['fork'];
  /** Of each part, and then the end of the last. `NaN` after a part of unknown size. */
  private readonly starts = [0];
  private readonly needsProvenEnds: boolean;
  private position = 0;
  private index = 0;
  private current: ByteStream | undefined;
  /** After a seek, until the next read: where the wanted bytes end, or 0. */
  private soughtEnd: number | undefined;
  private expectedEnd = 0;

  constructor(
    private readonly parts: readonly Part[],
    known: SourceFacts,
    { isSpanned = false, needsProvenEnds = false, first }: VolumeOptions = {},
  ) {
    const { starts } = this;
    for (const { size = NaN } of parts) starts.push(starts.at(-1)! + size);
    const names = parts.map(({ name }) => name);
    const volumes = { names, starts: isSpanned ? starts : undefined };
    this.facts = { ...known, size: Number.isNaN(starts.at(-1)) ? undefined : starts.at(-1), volumes };
    [this.current, this.needsProvenEnds] = [first, needsProvenEnds];
    if (!parts.every(({ canSeek }) => canSeek)) return;
    this.fork = () => new VolumeStream(parts, known, { isSpanned });
    this.seek = (position, end = 0) => {
      let { index } = this;
      while (index > 0 && starts[index] > position) index--;
      while (starts[index + 1] <= position) index++;
      this.moveTo(index);
      [this.position, this.soughtEnd] = [position, end];
    };
  }

  *read(): Task<Uint8Array | null> {
    for (; this.index < this.parts.length; this.moveTo(this.index + 1)) {
      const [start, end] = [this.starts[this.index], this.starts[this.index + 1]];
      if (this.position >= end) continue;
      const stream = (this.current ??= this.parts[this.index].open());
      const inPart = (position: number): number => Math.min(position, end) - start;
      const { soughtEnd } = this;
      if (soughtEnd !== undefined)
        stream.seek?.(this.position - start, soughtEnd ? inPart(soughtEnd) : undefined);
      this.soughtEnd = undefined;
      if (this.seek && this.expectedEnd > this.position) stream.expect?.(inPart(this.expectedEnd));
      const chunk = (yield* stream.read())?.subarray(0, end - this.position || undefined);
      this.position += chunk?.length ?? 0;
      if (chunk) return chunk;
      this.requireEnd(stream, end);
    }
    return null;
  }

  expect(end: number): void {
    this.expectedEnd = end;
  }

  close(): void {
    void this.current?.close();
    this.current = undefined;
  }

  private moveTo(index: number): void {
    if (index !== this.index) this.close();
    this.index = index;
  }

  private requireEnd({ facts }: ByteStream, end: number): void {
    if (this.position < end) throw endedEarly(this.position, this.facts.size ?? end);
    if (!this.needsProvenEnds || !facts?.endDoubt || this.index === this.parts.length - 1) return;
    const message = `the part ${quoted(this.parts[this.index].name)} may be cut short: ${facts.endDoubt}`;
    throw new DecodeError('TRUNCATED', message, { format: 'unknown', offset: this.position });
  }
}
