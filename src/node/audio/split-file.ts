import { writeFileSync } from 'node:fs';
import type { Task } from '../../core/task.js';
import { listenerOf, type Warn } from '../../core/warnings.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import { diskPath } from '../disk-path.js';
import { FileStream } from '../file-stream.js';
import type { AudioJob } from './audio-job.js';
import { type AudioListener, type AudioQueue, WORTH_WORKERS } from './audio-queue.js';
import { bytesPerSample, pcmHeader } from './wav.js';

/** Decodes one long file as a range for each thread. Seeking is exact, so the ranges join without a seam. */
export function* decodeInRanges(
  queue: AudioQueue,
  job: AudioJob,
  size: number,
  listener: AudioListener,
): Task<void> {
  const threads = Math.min(queue.threads.total, Math.floor((2 * size) / WORTH_WORKERS));
  const jobs = queue.start(threads - 1);
  const warnings = new Set<string>();
  const warn: Warn = (code, message, remedy) => {
    // Each range's scan finds the faults in the framing before it again.
    if (!warnings.has(message)) listener.warn(code, message, remedy);
    warnings.add(message);
  };
  const file = new Mp3File(new FileStream(diskPath(job.path!)), {
    ...job.options,
    onWarning: listenerOf(warn),
  });
  let length;
  try {
    yield* file.open();
    length = yield* file.measureLength();
  } finally {
    void file.close();
  }
  if (!(yield* jobs.waitForWorkers())) return yield* queue.runHere(job, undefined, { ...listener, warn });

  const layout = { format: job.format, sampleRate: file.sampleRate, channels: file.channels };
  const header = pcmHeader(layout, length);
  writeFileSync(diskPath(job.output), header, { flag: 'wx' });
  const errors: unknown[] = [];
  const rangeListener: AudioListener = { warn, succeed() {}, fail: (error) => errors.push(error) };
  for (let i = threads - 1; i >= 0; i--) {
    const start = Math.floor((length * i) / threads);
    const end = Math.floor((length * (i + 1)) / threads);
    const ranged = {
      ...job,
      range: { start, length: end - start, position: header.length + start * bytesPerSample(layout) },
    };
    // The ranges advance together, so the first one's progress stands for all.
    const onProgress = (bytes: number): void => listener.onProgress?.(bytes * threads);
    if (i > 0) yield* queue.submit(ranged, undefined, size / threads, rangeListener);
    else yield* queue.runHere(ranged, undefined, { ...rangeListener, onProgress });
  }
  yield* queue.settle();
  if (errors.length > 0) listener.fail(errors[0]);
  else listener.succeed(length / file.sampleRate);
}
