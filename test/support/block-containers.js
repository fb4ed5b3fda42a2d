// Writers of Wave64, CAF, AU and SPHERE. By default the samples are mono and have 16 bits, at 8 kHz.
import { concat } from './bytes.js';
import { bigEndian } from './id3.js';
import { formatBody } from './riff.js';
import { numbers } from './zip.js';

const guid = (id) =>
  concat(id, Buffer.from(id === 'riff' ? '2e91cf11a5d628db04c10000' : 'f3acd3118cd100c04f8edb8a', 'hex'));
const UNKNOWN = Buffer.alloc(8, 0xff);
const large = (value) => concat(bigEndian(4, Math.floor(value / 2 ** 32)), bigEndian(4, value % 2 ** 32));

export function wave64Chunk(id, body, size = body.length) {
  return concat(
    guid(id),
    size === Infinity ? UNKNOWN : numbers([8, size + 24]),
    body,
    Buffer.alloc(-body.length & 7),
  );
}

export function wave64(format, samples, { size, after = [] } = {}) {
  return wave64Chunk(
    'riff',
    concat(guid('wave'), wave64Chunk('fmt ', formatBody(format)), wave64Chunk('data', samples, size), after),
  );
}

export function cafChunk(id, body, size = Buffer.byteLength(body)) {
  return concat(id, size === Infinity ? UNKNOWN : large(size), body);
}

/** Seven bits a byte, and the top bit says that more follow. */
const variable = (value, isLast = true) => [
  ...(value > 127 ? variable(Math.floor(value / 128), false) : []),
  (value % 128) + (isLast ? 0 : 128),
];

export function packetTable(valid, priming, remainder, entries = [], count = entries.length) {
  const head = concat(large(count), large(valid), bigEndian(4, priming), bigEndian(4, remainder));
  return cafChunk('pakt', concat(head, Buffer.from(entries.flatMap((entry) => variable(entry)))));
}

export function caf(format, samples, { size = samples.length, before = [], after = [] } = {}) {
  const { id = 'lpcm', flags = 2, packetBytes = 2, packetFrames = 1, channels = 1, bits = 16 } = format;
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(format.sampleRate ?? 8000);
  const fields = [flags, packetBytes, packetFrames, channels, bits].map((value) => bigEndian(4, value));
  return concat(
    'caff\0\x01\0\0',
    cafChunk('desc', concat(rate, id, fields)),
    before,
    cafChunk('data', concat(Buffer.alloc(4), samples), size + 4),
    after,
  );
}

export function au({ encoding = 3, channels = 1, sampleRate = 8000, annotation = '', ...stated }, samples) {
  const { offset = 24 + annotation.length, size = samples.length } = stated;
  return concat(
    '.snd',
    [offset, size, encoding, sampleRate, channels].map((value) => bigEndian(4, value)),
    annotation,
    samples,
  );
}

export function sphere(fields, samples, headerBytes = 1024) {
  const all = { channel_count: 1, sample_rate: 8000, sample_n_bytes: 2, sample_byte_format: '01', ...fields };
  const lines = Object.entries(all).map(
    ([name, value]) => `${name} ${typeof value === 'string' ? `-s${value.length}` : '-i'} ${value}\n`,
  );
  return concat(
    `NIST_1A\n${String(headerBytes).padStart(7)}\n${lines.join('')}end_head\n`.padEnd(headerBytes),
    samples,
  );
}
