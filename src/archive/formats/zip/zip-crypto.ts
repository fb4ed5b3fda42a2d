// Zip's traditional encryption (APPNOTE.TXT, 6.1). No library of ciphers has it, since it is broken.
import { crc32TableEntry } from '../../../compression/crc32.js';
import type { ByteStream } from '../../../core/byte-stream.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';

export const ZIP_CRYPTO_HEADER_BYTES = 12;

/** Gives a way to decrypt what follows the header, if the password makes its last byte one of `checkBytes`. */
export function zipCryptoDecrypter(
  header: Uint8Array,
  password: number[],
  checkBytes: number[],
): ((input: FormatInput) => ByteStream) | undefined {
  if (!checkBytes.includes(new ZipCryptoKeys(password).decrypt(header).at(-1)!)) return undefined;
  return ({ cursor }) => {
    const keys = new ZipCryptoKeys(password);
    keys.decrypt(header);
    return new ZipCryptoStream(cursor, keys);
  };
}

let table: Int32Array | undefined;

function crcTable(): Int32Array {
  return (table ??= new Int32Array(256).map(crc32TableEntry));
}

class ZipCryptoKeys {
  private readonly keys = Int32Array.of(0x12345678, 0x23456789, 0x34567890);

  constructor(password: readonly number[]) {
    this.run(Uint8Array.from(password), 0);
  }

  decrypt(bytes: Uint8Array): Uint8Array {
    return this.run(bytes, 0xff);
  }

  /** The keys move on by each plain byte. A `mask` of 0 takes the bytes for plain already. */
  private run(bytes: Uint8Array, mask: number): Uint8Array {
    const crcs = crcTable();
    const plain = new Uint8Array(bytes.length);
    let [first, second, third] = this.keys;
    for (let i = 0; i < bytes.length; i++) {
      const low = (third & 0xffff) | 2;
      const byte = (plain[i] = bytes[i] ^ ((Math.imul(low, low ^ 1) >>> 8) & mask));
      first = (first >>> 8) ^ crcs[(first ^ byte) & 0xff];
      second = (Math.imul(second + (first & 0xff), 134775813) + 1) | 0;
      third = (third >>> 8) ^ crcs[(third ^ (second >>> 24)) & 0xff];
    }
    this.keys.set([first, second, third]);
    return plain;
  }
}

class ZipCryptoStream implements ByteStream {
  constructor(
    private readonly cursor: ByteCursor,
    private readonly keys: ZipCryptoKeys,
  ) {}

  *read(): Task<Uint8Array | null> {
    return (yield* this.cursor.fill(1)) ? this.keys.decrypt(this.cursor.take(64 * KIB)) : null;
  }

  close(): void {}
}
