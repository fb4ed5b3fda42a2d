import { readSync } from 'node:fs';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { convertToPcm16 } from '../../mp3/frame-decoder.js';
import type { Mp3File } from '../../mp3/mp3-file.js';
import { writeAll } from '../descriptors.js';
import { bytesPerSample, PCM_FORMATS, type PcmFormat, pcmHeader, type PcmLayout } from './wav.js';

/** More than one frame gives at any rate. */
const BATCH_SAMPLES = 128 * 1024;
const WRITE_AT_SAMPLES = 16 * 1024;

/** The buffers of the last writer that finished, since a data set has millions of short clips. */
let spare: { floats: Float32Array; integers: Int16Array } | undefined;

/** Writes at most `length` samples per channel, and gives how many it wrote. */
export function* writeSamples(
  file: Mp3File,
  format: PcmFormat,
  write: (bytes: Uint8Array) => void,
  length = Infinity,
): Task<number> {
  const buffers = spare ?? {
    floats: new Float32Array(BATCH_SAMPLES),
    integers: new Int16Array(BATCH_SAMPLES),
  };
  spare = undefined;
  const { floats, integers } = buffers;
  const { sampleBytes } = PCM_FORMATS[format];
  const wanted = length * file.channels;
  let total = 0;
  for (let filled = 0, isDone = false; !isDone;) {
    const samples = total < wanted ? yield* file.read() : null;
    isDone = !samples;
    if (samples) {
      const count = Math.min(samples.length, wanted - total);
      floats.set(count < samples.length ? samples.subarray(0, count) : samples, filled);
      filled += count;
      total += count;
      if (filled < WRITE_AT_SAMPLES) continue;
    }
    if (sampleBytes === 2) convertToPcm16(floats.subarray(0, filled), integers);
    write(new Uint8Array((sampleBytes === 2 ? integers : floats).buffer, 0, filled * sampleBytes));
    filled = 0;
    yield;
  }
  spare = buffers;
  return total / file.channels;
}

/** Puts the header before samples that were written after room for the header of an unknown length. */
export function* finishPcmFile(descriptor: number, layout: PcmLayout, length: number): Task<void> {
  const header = pcmHeader(layout, length);
  const room = pcmHeader(layout, undefined).length;
  if (header.length > room)
    yield* moveUp(descriptor, room, length * bytesPerSample(layout), header.length - room);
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
