import { concat } from './bytes.js';
import { bigEndian } from './id3.js';
import { numbers } from './zip.js';

export function chunk(id, body, { size = Buffer.byteLength(body), isBigEndian = false } = {}) {
  return concat(
    id,
    isBigEndian ? bigEndian(4, size) : numbers([4, size]),
    body,
    Buffer.alloc(Buffer.byteLength(body) % 2),
  );
}

export function formatChunk({ tag = 1, channels = 1, bits = 16, sampleRate = 8000 } = {}) {
  const frame = channels * Math.ceil(bits / 8);
  return chunk(
    'fmt ',
    numbers([2, tag], [2, channels], [4, sampleRate], [4, sampleRate * frame], [2, frame], [2, bits]),
  );
}

export const wav = (...chunks) => chunk('RIFF', concat('WAVE', chunks));

export function aifc(type, bits, samples, ...more) {
  const big = (id, ...body) => chunk(id, concat(body), { isBigEndian: true });
  const RATE_8000 = Buffer.from('400bfa00000000000000', 'hex');
  return big(
    'FORM',
    'AIFC',
    big('COMM', bigEndian(2, 1), bigEndian(4, 0), bigEndian(2, bits), RATE_8000, type),
    big('SSND', Buffer.alloc(8), samples),
    ...more.map((fields) => big(...fields)),
  );
}
