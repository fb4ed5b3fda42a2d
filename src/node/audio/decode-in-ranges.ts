import { appendFileSync, writeFileSync } from 'node:fs';
import { NO_BYTES } from '../../core/bytes.js';
import type { Task } from '../../core/task.js';
import { listenerOf, type Warn } from '../../core/warnings.js';
import { blockAlign, pcmHeader, pcmPadding } from '../../audio/wav.js';
import { diskPath } from '../files/disk-path.js';
import { FileStream } from '../files/file-stream.js';
import { TUNING } from '../tuning.js';
import type { AudioJob, Decoded } from './audio-job.js';
import type { ClipListener, Pipeline } from './pipeline.js';
import { readerIn } from './scope.js';

/** Decodes one long file as a range for each thread. That needs exact seeking, for ranges that join without a seam. */
export function* decodeInRanges<Report>(
  pipeline: Pipeline<AudioJob, Decoded, Report>,
  job: AudioJob,
  size: number,
  listener: ClipListener<Decoded>,
): Task<void> {
  const threads = Math.min(pipeline.threads.total, Math.floor((2 * size) / TUNING.audioWorthBytes));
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
  let length = 0;
  try {
    yield* reader.open();
    if (reader.source.scan) {
      pipeline.startWorkers(threads - 1);
      length = yield* reader.measureLength();
    }
  } finally {
    void reader.close();
  }
  if (!reader.source.scan || !(yield* pipeline.queue.waitForWorkers()))
    return yield* pipeline.decodeHere(job, undefined, { ...listener, warn });

  const layout = { format: job.format, ...reader.layout };
  const header = pcmHeader(layout, length);
  writeFileSync(diskPath(job.output), header, { flag: 'wx' });
  const errors: unknown[] = [];
  const rangeListener: ClipListener<Decoded> = { warn, succeed() {}, fail: (error) => errors.push(error) };
  for (let i = threads - 1; i >= 0; i--) {
    const start = Math.floor((length * i) / threads);
    const end = Math.floor((length * (i + 1)) / threads);
    const ranged = {
      ...job,
      range: { start, length: end - start, position: header.length + start * blockAlign(layout) },
    };
    // The ranges advance together, so the first one's progress stands for all.
    const onProgress = (bytes: number): void => listener.onProgress?.(bytes * threads);
    if (i > 0) pipeline.queue.submit(ranged, NO_BYTES, rangeListener, size / threads);
    else yield* pipeline.decodeHere(ranged, undefined, { ...rangeListener, onProgress });
  }
  yield* pipeline.queue.settle();
  if (errors.length > 0) return listener.fail(errors[0]);
  appendFileSync(diskPath(job.output), pcmPadding(layout, length));
  listener.succeed({ seconds: length / layout.sampleRate, format: reader.source.format });
}
