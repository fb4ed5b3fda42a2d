import { readSync } from 'node:fs';
import type { AudioReader } from '../../audio/reader.js';
import {
  blockAlign,
  encodeSamples,
  type PcmFormat,
  pcmHeader,
  type PcmLayout,
  pcmPadding,
} from '../../audio/wav.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { writeAll } from '../files/descriptors.js';

const BATCH_SAMPLES = 32 * KIB;

/** The buffers of the last writer that finished, since a data set has millions of short clips. */
let spare: { floats: Float32Array; bytes: Uint8Array } | undefined;

/** Passes a reader's samples on as bytes, in batches. */
export class PcmWriter {
  private count = 0;

  constructor(
    private readonly reader: AudioReader,
    private readonly format: PcmFormat,
    private readonly write: (bytes: Uint8Array) => void,
  ) {}

  /** How many samples per channel have been written. */
  get length(): number {
    return this.count / this.reader.layout.channels;
  }

  /** Writes at most `length` samples per channel. If reading fails or is stopped, what came before is written. */
  *run(length = Infinity): Task<void> {
    const buffers = spare ?? {
      floats: new Float32Array(BATCH_SAMPLES),
      bytes: new Uint8Array(4 * BATCH_SAMPLES),
    };
    spare = undefined;
    const { floats, bytes } = buffers;
    const wanted = length * this.reader.layout.channels;
    let filled = 0;
    const flush = (): void => {
      const batch = floats.subarray(0, filled);
      filled = 0;
      if (batch.length > 0) this.write(encodeSamples(batch, this.format, bytes));
    };
    try {
      for (let samples; this.count < wanted && (samples = yield* this.reader.read());) {
        const end = Math.min(samples.length, wanted - this.count);
        const isDue = filled + end >= BATCH_SAMPLES;
        for (let at = 0; at < end;) {
          const count = Math.min(end - at, BATCH_SAMPLES - filled);
          floats.set(count < samples.length ? samples.subarray(at, at + count) : samples, filled);
          at += count;
          if ((filled += count) === BATCH_SAMPLES) flush();
        }
        this.count += end;
        if (isDue) yield;
      }
    } finally {
      flush();
    }
    spare = buffers;
  }
}

/** Puts the header before samples that were written after room for the header of an unknown length. */
export function* finishPcmFile(descriptor: number, layout: PcmLayout, length: number): Task<void> {
  const header = pcmHeader(layout, length);
  const room = pcmHeader(layout, undefined).length;
  const size = length * blockAlign(layout);
  if (header.length > room) yield* moveUp(descriptor, room, size, header.length - room);
  writeAll(descriptor, pcmPadding(layout, length), header.length + size);
  writeAll(descriptor, header, 0);
}

/** RF64's header is longer. Moving the rare huge file keeps every other file's header the usual one. */
function* moveUp(descriptor: number, start: number, size: number, distance: number): Task<void> {
  const buffer = new Uint8Array(4 * MIB);
  for (let end = start + size; end > start; end -= buffer.length) {
    const from = Math.max(start, end - buffer.length);
    for (let done = 0; done < end - from;) {
      const count = readSync(descriptor, buffer, done, end - from - done, from + done);
      if (count === 0) throw new Error('the output file became shorter while it was written');
      done += count;
    }
    writeAll(descriptor, buffer.subarray(0, end - from), from + distance);
    yield;
  }
}
