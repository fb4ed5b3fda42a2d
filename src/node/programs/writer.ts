export { WRITE_JOB } from '../extract/write/write-job.js';
