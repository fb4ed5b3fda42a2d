export { AUDIO_JOB } from '../audio/audio-job.js';
