// WinZip's AES (AE-1 and AE-2): a salt, two bytes to check the password, data in counter mode, and a MAC.
import type { ByteStream } from '../../../core/byte-stream.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { AES_BLOCK_BYTES, type BlockCipher, type Ciphers, type Hash } from '../../ciphers/types.js';

const ROUNDS = 1000;
const VERIFIER_BYTES = 2;
const MAC_BYTES = 10;
const MAX_PIECE_BYTES = 64 * KIB;

export const aesHeaderBytes = (keyBytes: number): number => keyBytes / 2 + VERIFIER_BYTES;

/** Gives a way to decrypt what follows the header, if the password passes the header's check. */
export function aesDecrypter(
  header: Uint8Array,
  password: number[],
  keyBytes: number,
  ciphers: Ciphers,
): ((input: FormatInput) => ByteStream) | undefined {
  const keys = ciphers.pbkdf2Sha1(
    Uint8Array.from(password),
    header.subarray(0, -VERIFIER_BYTES),
    ROUNDS,
    2 * keyBytes + VERIFIER_BYTES,
  );
  if (keys.at(-2) !== header.at(-2) || keys.at(-1) !== header.at(-1)) return undefined;
  return (input) =>
    new AesStream(
      input,
      ciphers.aesEcbEncrypter(keys.subarray(0, keyBytes)),
      ciphers.hmacSha1(keys.subarray(keyBytes, 2 * keyBytes)),
    );
}

/** The counter is little-endian, which no library's counter mode is. */
class AesStream implements ByteStream {
  private counter = 0;
  private hasEnded = false;

  constructor(
    private readonly input: FormatInput,
    private readonly encrypt: BlockCipher,
    private readonly mac: Hash,
  ) {}

  *read(): Task<Uint8Array | null> {
    if (this.hasEnded) return null;
    const { input, mac } = this;
    const { cursor } = input;
    this.hasEnded = !(yield* cursor.fill(MAC_BYTES + AES_BLOCK_BYTES));
    const length = Math.min(cursor.available - MAC_BYTES, MAX_PIECE_BYTES);
    if (length < 0) throw input.truncated('a member');
    const piece = cursor.take(this.hasEnded ? length : length - (length % AES_BLOCK_BYTES));
    mac.update(piece);
    const stored = this.hasEnded ? cursor.take(MAC_BYTES) : undefined;
    const digest = stored && mac.digest();
    if (stored?.some((byte, i) => byte !== digest![i]))
      throw input.corrupt('the authentication code does not match');
    return piece.length > 0 ? this.decrypt(piece) : null;
  }

  close(): void {}

  private decrypt(piece: Uint8Array): Uint8Array {
    const words = new Int32Array(4 * Math.ceil(piece.length / AES_BLOCK_BYTES));
    const bytes = new Uint8Array(words.buffer);
    for (let i = 0; i < words.length; i += 4) {
      words[i] = ++this.counter;
      words[i + 1] = this.counter / 2 ** 32;
    }
    const stream = this.encrypt(bytes);
    const keys = new DataView(stream.buffer, stream.byteOffset, stream.length);
    bytes.set(piece);
    for (let i = 0; i < words.length; i++) words[i] ^= keys.getInt32(4 * i, true);
    return bytes.subarray(0, piece.length);
  }
}
