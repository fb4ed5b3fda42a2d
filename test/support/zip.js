// A zip writer that can write what real ones will not.
import { deflateRawSync, gzipSync } from 'node:zlib';
import { concat } from './bytes.js';

export const crc32 = (bytes) => gzipSync(bytes, { level: 0 }).subarray(-8).readUInt32LE();

/** Little-endian numbers, each as `[size, value]`. */
export function numbers(...fields) {
  return concat(fields.map(([size, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size)));
}

export const extraField = (id, data) => concat(numbers([2, id], [2, data.length]), data);

/** 2020-02-03 04:05:06. */
const DOS_TIME = ((((40 << 9) | (2 << 5) | 3) << 16) | (4 << 11) | (5 << 5) | 3) >>> 0;
const SEE_ZIP64 = 0xffffffff;

/**
 * A member has `name` and `body`. It may override `method`, `data`, `crc`, `size`, `flags`, `extra`, `host`,
 * `attributes` and `position`, and may have a `descriptor` that is `signed` or `bare`, bytes `after` it, and a directory
 * record that `repeats`.
 */
export function zip(members, { zip64 = false, comment = '', disk = 0 } = {}) {
  const locals = [];
  const centrals = [];
  let length = 0;
  for (const {
    name: text,
    body: content = '',
    method = 8,
    descriptor,
    extra = [],
    host = 3,
    ...given
  } of members) {
    const [name, body] = [Buffer.from(text), Buffer.from(content)];
    const {
      data = method === 8 ? deflateRawSync(body) : body,
      crc = crc32(body),
      size = body.length,
      position = length,
    } = given;
    const flags = (given.flags ?? 0) | (descriptor ? 8 : 0);
    const describe = (sum, sizes, ...wide) => {
      const fields = concat(
        extra,
        zip64 ? extraField(1, numbers(...[...sizes.toReversed(), ...wide].map((value) => [8, value]))) : [],
      );
      const stated = sizes.map((value) => [4, zip64 ? SEE_ZIP64 : value]);
      return [
        numbers(
          [2, 20],
          [2, flags],
          [2, method],
          [4, DOS_TIME],
          [4, sum],
          ...stated,
          [2, name.length],
          [2, fields.length],
        ),
        concat(name, fields),
      ];
    };
    const width = zip64 ? 8 : 4;
    const after = concat(
      descriptor === 'signed' ? 'PK\x07\x08' : '',
      numbers([4, crc], [width, data.length], [width, size]),
    );
    const local = concat(
      'PK\x03\x04',
      descriptor ? describe(0, [0, 0]) : describe(crc, [data.length, size]),
      data,
      descriptor ? after : '',
      given.after ?? '',
    );
    const [fixed, variable] = describe(crc, [data.length, size], position);
    const more = numbers([6, 0], [4, given.attributes ?? 0], [4, zip64 ? SEE_ZIP64 : position]);
    for (let i = given.isDeleted ? 0 : (given.repeats ?? 1); i > 0; i--)
      centrals.push(concat('PK\x01\x02', numbers([1, 30], [1, host]), fixed, more, variable));
    locals.push(local);
    length += local.length;
  }
  const [count, size] = [centrals.length, concat(centrals).length];
  const end64 = concat(
    ['PK\x06\x06', numbers([8, 44], [4, 45], [8, 0], [8, count], [8, count], [8, size], [8, length])],
    ['PK\x06\x07', numbers([4, 0], [8, length + size], [4, 1])],
  );
  const stated = zip64
    ? numbers([4, SEE_ZIP64], [4, SEE_ZIP64], [4, SEE_ZIP64])
    : numbers([2, count], [2, count], [4, size], [4, length]);
  return concat(
    locals,
    centrals,
    zip64 ? end64 : '',
    'PK\x05\x06',
    numbers([2, disk], [2, disk]),
    stated,
    numbers([2, comment.length]),
    comment,
  );
}

/** A member under the traditional encryption. Each character of the password is a byte. */
export function traditional(name, body, password, seed = 0) {
  const step = (crc, byte) => {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  };
  let keys = [0x12345678, 0x23456789, 0x34567890];
  const encrypt = (byte) => {
    const low = (keys[2] & 0xffff) | 2;
    const first = step(keys[0], byte);
    const second = (Math.imul(keys[1] + (first & 0xff), 134775813) + 1) | 0;
    keys = [first, second, step(keys[2], second >>> 24)];
    return byte ^ (Math.imul(low, low ^ 1) >>> 8);
  };
  Buffer.from(password, 'latin1').forEach(encrypt);
  const header = numbers([4, seed], [4, 0], [3, 0], [1, crc32(Buffer.from(body)) >>> 24]);
  return { name, body, flags: 1, data: concat(header, deflateRawSync(body)).map(encrypt) };
}
