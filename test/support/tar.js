// A tar writer that can write what real ones will not.
import { concat } from './bytes.js';

export const END = Buffer.alloc(1024);
export const padded = (body) => concat(body, Buffer.alloc(-Buffer.byteLength(body) & 511));
export const octal = (value, width) => `${value.toString(8).padStart(width - 1, '0')}\0`;

export function base256(value, width) {
  const bytes = Buffer.from(
    BigInt.asUintN(8 * width, BigInt(value))
      .toString(16)
      .padStart(2 * width, '0'),
    'hex',
  );
  bytes[0] |= 0x80;
  return bytes;
}

export function withChecksum(block, isSigned = false) {
  block.fill(' ', 148, 156);
  const sum = (isSigned ? new Int8Array(block) : block).reduce((total, byte) => total + byte, 0);
  block.write(octal(sum, 7), 148);
  return block;
}

/** A number is written in octal, and anything else as it is. `at` has further bytes by their offset. */
export function header({
  name,
  type = '0',
  size = 0,
  mode = 0o644,
  mtime = 1e9,
  uid = 0,
  gid = 0,
  link = '',
  ...more
}) {
  const { magic = 'ustar\u000000', at = {}, isSigned } = more;
  const block = Buffer.alloc(512);
  const fields = [
    [0, 100, name],
    [100, 8, mode],
    [108, 8, uid],
    [116, 8, gid],
    [124, 12, size],
    [136, 12, mtime],
    [156, 1, type],
    [157, 100, link],
    [257, 8, magic],
  ];
  for (const [offset, width, value] of [
    ...fields,
    ...Object.entries(at).map(([key, bytes]) => [Number(key), 512, bytes]),
  ]) {
    Buffer.from(typeof value === 'number' ? octal(value, width) : value).copy(block, offset, 0, width);
  }
  return withChecksum(block, isSigned);
}

export const entry = (fields, body = '') =>
  concat(header({ size: Buffer.byteLength(body), ...fields }), padded(body));

/** `records` is an object, or pairs where a key repeats. */
export function pax(records, type = 'x') {
  const lines = (Array.isArray(records) ? records : Object.entries(records)).map(([key, value]) => {
    const rest = Buffer.byteLength(` ${key}=${value}\n`);
    return `${rest + String(rest + String(rest).length).length} ${key}=${value}\n`;
  });
  return entry({ name: 'pax', type }, lines.join(''));
}

function named(name, fields, body) {
  const long = (type, text) =>
    Buffer.byteLength(text) > 100 ? entry({ name: '././@LongLink', type }, concat(text, '\0')) : [];
  return concat(long('L', name), long('K', fields.link ?? ''), entry({ name, ...fields }, body));
}

export const file = (name, body = '', fields = {}) => named(name, fields, body);
export const directory = (name, fields = {}) => named(`${name}/`, { type: '5', mode: 0o755, ...fields });
export const symlink = (name, link, fields = {}) => named(name, { type: '2', link, ...fields });
export const hardLink = (name, link) => named(name, { type: '1', link });
export const tar = (...entries) => concat(entries.flat(), END);

/** A file of 20,000 bytes with two runs of data, in each of GNU's forms. */
export const SPARSE = (() => {
  const [first, second] = [Buffer.alloc(512, 'a'), Buffer.alloc(700, 'b')];
  const content = Buffer.alloc(20_000);
  first.copy(content, 1024);
  second.copy(content, 8192);
  const data = concat(first, second);
  const run = (offset, length) => octal(offset, 12) + octal(length, 12);
  const size = ['GNU.sparse.size', 20_000];
  const name = ['GNU.sparse.name', 'sparse'];
  const runs = [
    [1024, 512],
    [8192, 700],
  ].flatMap(([offset, length]) => [
    ['GNU.sparse.offset', offset],
    ['GNU.sparse.numbytes', length],
  ]);
  const forms = {
    old: concat(
      header({
        name: 'sparse',
        type: 'S',
        size: data.length,
        magic: 'ustar  ',
        at: { 386: run(1024, 512), 482: [1], 483: octal(20_000, 12) },
      }),
      padded(run(8192, 700)),
      padded(data),
    ),
    '0.0': concat(pax([size, ...runs]), file('sparse', data)),
    0.1: concat(pax([size, name, ['GNU.sparse.map', '1024,512,8192,700']]), file('other', data)),
    '1.0': concat(
      pax([['GNU.sparse.major', 1], ['GNU.sparse.minor', 0], name, ['GNU.sparse.realsize', 20_000]]),
      file('other', concat(padded('2\n1024\n512\n8192\n700\n'), data)),
    ),
  };
  return { content, forms };
})();
