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

export function formatBody({ tag = 1, channels = 1, bits = 16, sampleRate = 8000, extension, ...more } = {}) {
  const { blockBytes = channels * Math.ceil(bits / 8) } = more;
  return concat(
    numbers(
      [2, tag],
      [2, channels],
      [4, sampleRate],
      [4, sampleRate * blockBytes],
      [2, blockBytes],
      [2, bits],
    ),
    extension ? [numbers([2, extension.length]), extension] : [],
  );
}

export const formatChunk = (format) => chunk('fmt ', formatBody(format));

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
