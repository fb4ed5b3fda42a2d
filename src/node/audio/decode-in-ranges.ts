import { appendFileSync, writeFileSync } from 'node:fs';
import type { Task } from '../../core/task.js';
import { listenerOf, type Warn } from '../../core/warnings.js';
import { blockAlign, pcmHeader, pcmPadding } from '../../audio/wav.js';
import { diskPath } from '../files/disk-path.js';
import { FileStream } from '../files/file-stream.js';
import type { AudioJob } from './audio-job.js';
import { type AudioListener, type AudioQueue, WORTH_WORKERS } from './audio-queue.js';
import { readerIn } from './scope.js';

/** Decodes one long file as a range for each thread. That needs exact seeking, for ranges that join without a seam. */
export function* decodeInRanges(
  queue: AudioQueue,
  job: AudioJob,
  size: number,
  listener: AudioListener,
): Task<void> {
  const threads = Math.min(queue.threads.total, Math.floor((2 * size) / WORTH_WORKERS));
  const warnings = new Set<string>();
  const warn: Warn = (code, message, remedy) => {
    // Each range's scan finds the faults in the framing before it again.
    if (!warnings.has(message)) listener.warn(code, message, remedy);
    warnings.add(message);
  };
  const reader = readerIn(job.scope, new FileStream(diskPath(job.path!)), {
    ...job.options,
    onWarning: listenerOf(warn),
  });
  let jobs;
  let length = 0;
  try {
    yield* reader.open();
    jobs = reader.source.scan && queue.start(threads - 1);
    if (jobs) length = yield* reader.measureLength();
  } finally {
    void reader.close();
  }
  if (!jobs || !(yield* jobs.waitForWorkers()))
    return yield* queue.runHere(job, undefined, { ...listener, warn });

  const layout = { format: job.format, ...reader.layout };
  const header = pcmHeader(layout, length);
  writeFileSync(diskPath(job.output), header, { flag: 'wx' });
  const errors: unknown[] = [];
  const rangeListener: AudioListener = { warn, succeed() {}, fail: (error) => errors.push(error) };
  for (let i = threads - 1; i >= 0; i--) {
    const start = Math.floor((length * i) / threads);
    const end = Math.floor((length * (i + 1)) / threads);
    const ranged = {
      ...job,
      range: { start, length: end - start, position: header.length + start * blockAlign(layout) },
    };
    // The ranges advance together, so the first one's progress stands for all.
    const onProgress = (bytes: number): void => listener.onProgress?.(bytes * threads);
    if (i > 0) yield* queue.submit(ranged, undefined, size / threads, rangeListener);
    else yield* queue.runHere(ranged, undefined, { ...rangeListener, onProgress });
  }
  yield* queue.settle();
  if (errors.length > 0) return listener.fail(errors[0]);
  appendFileSync(diskPath(job.output), pcmPadding(layout, length));
  listener.succeed({ seconds: length / layout.sampleRate, format: reader.source.format });
}
