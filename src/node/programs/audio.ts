export { AUDIO_JOB } from '../audio/audio-job.js';
export { SAMPLES_JOB } from '../audio/samples-job.js';
