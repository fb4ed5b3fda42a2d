// Writing Matroska files.
import { concat } from './bytes.js';
import { bigEndian } from './id3.js';

export const element = (id, ...body) =>
  concat(Buffer.from(id, 'hex'), bigEndian(4, 0x10000000 + concat(...body).length), ...body);
export const unsized = (id, ...body) => concat(Buffer.from(`${id}ff`, 'hex'), ...body);
export const byte = (...values) => Buffer.from(values);

export const number = (id, value) => element(id, bigEndian(4, value));

/** The `Audio` element of a track. */
export function audioFormat(sampleRate, channels, bits) {
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(sampleRate);
  return element('e1', element('b5', rate), number('9f', channels), bits ? number('6264', bits) : []);
}

/** One track, with a block for each packet and `milliseconds` between them. */
export function matroska(codec, details, packets, milliseconds = 0) {
  const entry = element('ae', number('d7', 1), number('83', 2), element('86', codec), details);
  const blocks = packets.map((packet, i) =>
    element('a3', byte(0x81), bigEndian(2, Math.round(i * milliseconds)), byte(0x80), packet),
  );
  return concat(
    element('1a45dfa3', element('4282', 'matroska')),
    element(
      '18538067',
      element('1549a966', number('2ad7b1', 1e6)),
      element('1654ae6b', entry),
      element('1f43b675', number('e7', 0), blocks),
    ),
  );
}

/** The `ContentEncodings` of a track whose frames lack these first bytes. */
export const stripping = (bytes, algorithm = 3, ...more) =>
  element(
    '6d80',
    element('6240', element('5034', number('4254', algorithm), element('4255', bytes)), ...more),
  );
