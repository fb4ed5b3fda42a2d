// Writers of ar, deb, cpio and rpm.
import { gzipSync } from 'node:zlib';
import { concat, sha256 } from './bytes.js';
import { file, tar } from './tar.js';

const paddedTo = (alignment, ...parts) =>
  concat(parts, Buffer.alloc(-concat(parts).length & (alignment - 1)));

function bigEndian(width, ...values) {
  return concat(values.map((value) => Buffer.from(value.toString(16).padStart(2 * width, '0'), 'hex')));
}

export function arMember(name, body = '', fields = {}) {
  const { mtime = 1e9, uid = 1, gid = 2, mode = '100640', size = Buffer.byteLength(body) } = fields;
  const text = [[mtime, 12], [uid, 6], [gid, 6], [mode, 8], [size, 10]].map(([value, width]) => String(value).padEnd(width)); // prettier-ignore
  const header = concat(concat(name, ' '.repeat(16)).subarray(0, 16), text, '`\n');
  return concat(header, body, Buffer.byteLength(body) % 2 ? '\n' : '');
}

export const bsdMember = (name, body = '') => arMember(`#1/${Buffer.byteLength(name)}`, concat(name, body));
export const symbolTable = (positions, width = 4) =>
  arMember(width === 4 ? '/' : '/SYM64/', concat(bigEndian(width, positions.length, ...positions), 'f\0'.repeat(positions.length))); // prettier-ignore
export const ar = (...members) => concat('!<arch>\n', members);

export const CONTROL = gzipSync(tar(file('./control', 'Package: a\n')));
export const deb = (
  data,
  { suffix = '', control = CONTROL, version = '2.0\n', before = [], after = [] } = {},
) =>
  ar(
    arMember('debian-binary', version),
    arMember('control.tar.gz', control),
    ...before,
    arMember(`data.tar${suffix}`, data),
    ...after,
  );

export const CPIO_VARIANTS = ['newc', 'crc', 'odc', 'little-endian', 'big-endian'];
export const MODE = { file: 0o100640, directory: 0o40750, symlink: 0o120777 };

export function cpioEntry(variant, { name, body = '', mode = MODE.file, inode = 0, links = 1, ...fields }) {
  const data = Buffer.from(body);
  const stored = concat(name, '\0');
  const { mtime = 1e9, size = data.length, nameSize = stored.length, device = 0 } = fields;
  const { sum = variant === 'crc' ? data.reduce((total, byte) => total + byte, 0) : 0 } = fields;
  const digits = (radix, width, ...values) =>
    values.map((value) => value.toString(radix).padStart(width, '0'));
  const old = [device, inode, mode, 1, 2, links, 0];
  if (variant === 'odc') {
    const long = (value) => digits(8, 11, value);
    return concat(
      '070707',
      digits(8, 6, ...old),
      long(mtime),
      digits(8, 6, nameSize),
      long(size),
      stored,
      data,
    );
  }
  if (variant.endsWith('endian')) {
    const header = concat(
      bigEndian(2, 0o70707, ...old),
      bigEndian(4, mtime),
      bigEndian(2, nameSize),
      bigEndian(4, size),
    );
    return concat(
      paddedTo(2, variant === 'big-endian' ? header : header.swap16(), stored),
      paddedTo(2, data),
    );
  }
  const numbers = digits(16, 8, inode, mode, 1, 2, links, mtime, size, device, 0, 0, 0, nameSize, sum);
  return concat(paddedTo(4, variant === 'crc' ? '070702' : '070701', ...numbers, stored), paddedTo(4, data));
}

export const cpio = (variant, ...entries) =>
  concat([...entries, { name: 'TRAILER!!!', mode: 0 }].map((entry) => cpioEntry(variant, entry)));

/** Each value is `[type, ...values]`. */
function tagTable(tags) {
  const [index, values] = [[], []];
  for (const [tag, [type, ...items]] of Object.entries(tags)) {
    index.push(bigEndian(4, Number(tag), type, concat(values).length, items.length));
    const data = type < 6 ? bigEndian(2 ** (type - 2), ...items) : concat(items.map((text) => `${text}\0`));
    values.push(paddedTo(8, data));
  }
  return concat(bigEndian(4, 0x8eade801, 0, index.length, concat(values).length + 1), index, values, '\0');
}

/** Without `hasDigests`, it is as rpm wrote before 4.14. */
export function rpm(payload, { tags = {}, signature = {}, hasDigests = true } = {}) {
  const digests = hasDigests && { 5092: [8, sha256(payload)], 5093: [4, 8] };
  const header = tagTable({ 1124: [6, 'cpio'], ...digests, ...tags });
  const signed = {
    1000: [4, header.length + payload.length],
    ...(hasDigests && { 273: [6, sha256(header)] }),
  };
  const lead = concat(bigEndian(4, 0xedabeedb, 0x03000000), Buffer.alloc(88));
  return concat(lead, paddedTo(8, tagTable({ ...signed, ...signature })), header, payload);
}

/** The files lie in /opt. One with `isStored: false` has no body in the payload, and a ghost no entry. */
export function strippedRpm(files, { tags, ...options } = {}) {
  const column = (type, valueOf) => [type, ...files.map(valueOf)];
  const entries = files.map(({ body = '', isStored = true, isGhost, index }, i) =>
    isGhost
      ? ''
      : concat(`07070X${(index ?? i).toString(16).padStart(8, '0')}\0\0`, paddedTo(4, isStored ? body : '')),
  );
  const described = {
    1030: column(3, ({ mode = MODE.file }) => mode),
    1034: column(4, () => 1e9),
    1037: column(4, ({ isGhost }) => (isGhost ? 64 : 0)),
    1095: column(4, () => 1),
    1096: column(4, ({ inode }, i) => inode ?? 100 + i),
    1116: column(4, () => 0),
    1117: column(8, ({ name }) => name),
    1118: [8, '/opt/'],
    5008: column(5, ({ body = '' }) => body.length),
  };
  return rpm(concat(entries, cpio('newc')), { tags: { ...described, ...tags }, ...options });
}
