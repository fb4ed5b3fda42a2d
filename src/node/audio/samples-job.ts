import type { DecodedChunk } from '../../audio/chunks.js';
import { readWhole } from '../../audio/decode.js';
import { listenerOf } from '../../core/warnings.js';
import type { JobKind } from '../threads/protocol.js';
import { type ClipJob, openClip } from './audio-job.js';
import { readerIn } from './scope.js';

/** Decodes a clip into memory. */
export const SAMPLES_JOB: JobKind<ClipJob, DecodedChunk> = {
  name: 'samples',
  *run(job, input, { warn }, host) {
    const stream = yield* openClip(job, input, host);
    const reader = readerIn(job.scope, stream, { ...job.options, onWarning: listenerOf(warn) });
    try {
      return yield* readWhole(reader);
    } finally {
      void reader.close();
    }
  },
  movableIn: ({ samples }) => [samples.buffer],
};
