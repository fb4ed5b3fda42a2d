// The program of a worker thread. The build bundles it into a string, which the pool starts its workers from.
import { AUDIO_JOB } from './audio/audio-job.js';
import { DECODE_JOB } from './decompression/decode-job.js';
import { writeJob } from './extract/write-job.js';
import { serveJobs } from './threads/serve.js';

void serveJobs([DECODE_JOB, writeJob(), AUDIO_JOB]);
