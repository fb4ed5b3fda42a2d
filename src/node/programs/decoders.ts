export { DECODE_JOB } from '../decompression/decode-job.js';
export { MEMBER_JOB } from '../extract/write/member-job.js';
