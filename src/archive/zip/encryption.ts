// How a member is encrypted, and the way from a password to its plain data.
import type { ByteStream } from '../../core/byte-stream.js';
import { readLittleEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { type Keyring, wrongPassword } from '../ciphers/keyring.js';
import { passwordForms } from '../ciphers/password-bytes.js';
import type { Ciphers } from '../ciphers/types.js';
import { findExtraField, FLAG, type MemberHeader } from './records.js';
import { openAes } from './winzip-aes.js';
import { ZIP_CRYPTO_HEADER_BYTES, ZipCryptoKeys, ZipCryptoStream } from './zip-crypto.js';

/** Plain data, for any thread. */
export type Encryption = { passwords: number[][] } & (
  | { kind: 'traditional'; checkBytes: number[] }
  | { kind: 'aes'; keyBytes: number; method: number; hasCrc: boolean }
);

const AES_METHOD = 99;
const AES_FIELD = { id: 0x9901, bytes: 7, strength: 4, method: 5 };

export class MemberUnlocker {
  private last: { password: string; forms: number[][] } | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly keyring: Keyring,
  ) {}

  *ciphersFor(encryption: Encryption | undefined): Task<Ciphers | undefined> {
    return encryption?.kind === 'aes' ? yield* this.keyring.loadCiphers() : undefined;
  }

  /** `undefined` if no password is to be had. */
  *encryptionOf(
    { flags, method, extra, crc, dosTime }: MemberHeader,
    name: string,
  ): Task<Encryption | undefined> {
    const field = method === AES_METHOD ? findExtraField(extra, AES_FIELD.id) : undefined;
    const password = yield* this.keyring.passwordFor(name);
    if (password === undefined) return undefined;
    if (flags & FLAG.strongEncryption)
      throw this.input.error('UNSUPPORTED', "PKWARE's strong encryption is not supported");
    if (this.last?.password !== password) this.last = { password, forms: passwordForms(password) };
    const passwords = this.last.forms;
    // A writer that does not yet know the CRC uses the time.
    if (method !== AES_METHOD)
      return {
        kind: 'traditional',
        passwords,
        checkBytes: [crc >>> 24, ...(flags & FLAG.hasDescriptor ? [(dosTime >>> 8) & 0xff] : [])],
      };
    const strength = field?.[AES_FIELD.strength] ?? 0;
    if (!field || field.length < AES_FIELD.bytes || strength < 1 || strength > 3)
      throw this.input.corrupt("a member's AES field is missing or invalid");
    return {
      kind: 'aes',
      passwords,
      keyBytes: 8 + 8 * strength,
      method: readLittleEndian(field, AES_FIELD.method, 2),
      hasCrc: field[0] === 1,
    };
  }
}

/** `isRight` tries the start of the plain data, for when several forms of a password pass a check of one byte. */
export function* openEncrypted(
  input: FormatInput,
  encryption: Encryption,
  ciphers: Ciphers | undefined,
  isRight: (start: Uint8Array, isAll: boolean) => boolean,
): Task<ByteStream> {
  if (encryption.kind === 'aes')
    return yield* openAes(input, encryption.keyBytes, encryption.passwords, ciphers!);
  const header = (yield* input.read(ZIP_CRYPTO_HEADER_BYTES, 'a member')).slice();
  const keysAfterHeader = (password: number[]): ZipCryptoKeys | undefined => {
    const keys = new ZipCryptoKeys(password);
    return encryption.checkBytes.includes(keys.decrypt(header).at(-1)!) ? keys : undefined;
  };
  const passing = encryption.passwords.filter(keysAfterHeader);
  if (passing.length === 0) throw wrongPassword(input.place);
  const start = passing.length > 1 ? yield* input.cursor.peek(MIB) : undefined;
  const password =
    (start && passing.find((each) => isRight(keysAfterHeader(each)!.decrypt(start), start.length < MIB))) ??
    passing[0];
  return new ZipCryptoStream(input.cursor, keysAfterHeader(password)!);
}
