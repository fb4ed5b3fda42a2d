// A zip writer that can write what real ones will not.
import { createCipheriv, createHmac, pbkdf2Sync } from 'node:crypto';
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

/** Encrypts byte after byte, or decrypts. Each character of the password is a byte. */
function traditionalCipher(password) {
  const step = (crc, byte) => {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  };
  let keys = [0x12345678, 0x23456789, 0x34567890];
  const mask = () => (Math.imul(keys[2] | 2, (keys[2] | 2) ^ 1) >>> 8) & 0xff;
  const encrypt = (byte) => {
    const encrypted = byte ^ mask();
    const first = step(keys[0], byte);
    const second = (Math.imul(keys[1] + (first & 0xff), 134775813) + 1) | 0;
    keys = [first, second, step(keys[2], second >>> 24)];
    return encrypted;
  };
  const decrypt = (byte) => {
    const plain = byte ^ mask();
    encrypt(plain);
    return plain;
  };
  Buffer.from(password, 'latin1').forEach(encrypt);
  return { encrypt, decrypt };
}

const traditionalHeader = (seed, checkByte) => numbers([4, seed], [4, 0], [3, 0], [1, checkByte]);

/** Whether the header that `password` encrypts looks right under `other` too. */
export function passesTraditionalCheck(password, other, seed, checkByte) {
  const header = traditionalHeader(seed, checkByte).map(traditionalCipher(password).encrypt);
  return header.map(traditionalCipher(other).decrypt).at(-1) === checkByte;
}

/** A member under the traditional encryption. */
export function traditional(name, body, password, seed = 0, method = 8) {
  const header = traditionalHeader(seed, crc32(Buffer.from(body)) >>> 24);
  const plain = concat(header, method === 8 ? deflateRawSync(body) : body);
  return { name, body, method, flags: 1, data: plain.map(traditionalCipher(password).encrypt) };
}

/** A member under WinZip's AES-128. Each character of the password is a byte. Only version 1 has a CRC. */
export function winZipAes(name, body, password, { seed = 0, method = 8, version = 2 } = {}) {
  const salt = numbers([8, seed]);
  const keys = pbkdf2Sync(Buffer.from(password, 'latin1'), salt, 1000, 34, 'sha1');
  const plain = method === 8 ? deflateRawSync(body) : Buffer.from(body);
  const counters = Buffer.alloc(16 * Math.ceil(plain.length / 16));
  for (let at = 0; at < counters.length; at += 16) counters.writeUInt32LE(at / 16 + 1, at);
  const stream = createCipheriv('aes-128-ecb', keys.subarray(0, 16), null).update(counters);
  const encrypted = plain.map((byte, i) => byte ^ stream[i]);
  const mac = createHmac('sha1', keys.subarray(16, 32)).update(encrypted).digest();
  return {
    name,
    body,
    method: 99,
    flags: 1,
    extra: extraField(0x9901, concat(numbers([2, version]), 'AE', numbers([1, 1], [2, method]))),
    data: concat(salt, keys.subarray(32), encrypted, mac.subarray(0, 10)),
    ...(version === 2 && { crc: 0 }),
  };
}

/** Many empty members with one name, written quickly. `placeOf` gives the local header of each directory record. */
export function emptyFilesZip(count, { name = 'a', placeOf = (index) => index } = {}) {
  const one = zip([{ name, method: 0 }]);
  const [local, central] = [one.subarray(0, 30 + name.length), one.subarray(30 + name.length, -22)];
  const [locals, directory] = [local, central].map((record) => Buffer.alloc(count * record.length, record));
  for (let i = 0; i < count; i++) directory.writeUInt32LE(placeOf(i) * local.length, i * central.length + 42);
  const end = numbers([4, 0], [2, 0xffff], [2, 0xffff], [4, directory.length], [4, locals.length], [2, 0]);
  return Buffer.concat([locals, directory, Buffer.from('PK\x05\x06'), end]);
}
