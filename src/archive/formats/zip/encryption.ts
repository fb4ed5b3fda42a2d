// How a member is encrypted, and the way from a password to its plain data.
import { type ByteStream, MemoryStream } from '../../../core/byte-stream.js';
import { copyOf, readLittleEndian } from '../../../core/bytes.js';
import { ByteCursor } from '../../../core/cursor.js';
import type { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { type Keyring, missingPassword, wrongPassword } from '../../ciphers/keyring.js';
import { type PasswordForms, passwordForms } from '../../ciphers/password-bytes.js';
import type { Ciphers } from '../../ciphers/types.js';
import { findExtraField, FLAG, type MemberHeader } from './records.js';
import { aesDecrypter, aesHeaderBytes } from './winzip-aes.js';
import { ZIP_CRYPTO_HEADER_BYTES, zipCryptoDecrypter } from './zip-crypto.js';

/** Plain data, for any thread. */
export type Encryption = { passwords: PasswordForms } & (
  | { kind: 'traditional'; checkBytes: number[] }
  | { kind: 'aes'; keyBytes: number; method: number; hasCrc: boolean }
);

const AES_METHOD = 99;
const AES_FIELD = { id: 0x9901, bytes: 7, strength: 4, method: 5 };

type DataPeeker = (count: number) => Task<Uint8Array>;

function headerBytesOf(encryption: Encryption): number {
  return encryption.kind === 'aes' ? aesHeaderBytes(encryption.keyBytes) : ZIP_CRYPTO_HEADER_BYTES;
}

export class MemberUnlocker {
  private last: { password: string; forms: PasswordForms } | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly keyring: Keyring,
  ) {}

  *ciphersFor(encryption: Encryption | undefined): Task<Ciphers | undefined> {
    return encryption?.kind === 'aes' ? yield* this.keyring.loadCiphers() : undefined;
  }

  /** `undefined` if no password is to be had. `peekData` gives the first bytes of the member's data. */
  *encryptionOf(header: MemberHeader, name: string, peekData: DataPeeker): Task<Encryption | undefined> {
    // No password would help, so none is asked for. A call that has none skips this like any encrypted member.
    if (header.flags & FLAG.strongEncryption && this.keyring.mayHavePassword)
      throw this.strongEncryptionError();
    const password = yield* this.keyring.passwordFor(name, (answer) => this.check(header, answer, peekData));
    return password === undefined ? undefined : this.encryptionUnder(header, password);
  }

  private *check(header: MemberHeader, password: string, peekData: DataPeeker): Task<void> {
    const encryption = this.encryptionUnder(header, password);
    const ciphers = yield* this.ciphersFor(encryption);
    const start = new ByteCursor(new MemoryStream(yield* peekData(headerBytesOf(encryption))));
    yield* readCandidates(new FormatInput('zip', start, this.input.settings), encryption, ciphers);
  }

  private encryptionUnder(
    { flags, method, extra, crc, dosTime }: MemberHeader,
    password: string,
  ): Encryption {
    const field = method === AES_METHOD ? findExtraField(extra, AES_FIELD.id) : undefined;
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

  /** For a member that `encryptionOf` could not unlock. */
  lockedError({ flags }: MemberHeader, name: string): DecodeError {
    return flags & FLAG.strongEncryption
      ? this.strongEncryptionError()
      : missingPassword(name, this.input.place);
  }

  private strongEncryptionError(): DecodeError {
    return this.input.error(
      'UNSUPPORTED',
      "a member is encrypted with PKWARE's strong encryption, which is not supported",
    );
  }
}

/** A form of the password that has passed a member's quick check, as a wrong one may by chance. */
export interface Candidate {
  form: number[];
  decrypt: (input: FormatInput) => ByteStream;
}

/** Reads the header of a member's encrypted data. Gives at least one candidate, the likeliest first. */
export function* readCandidates(
  input: FormatInput,
  encryption: Encryption,
  ciphers: Ciphers | undefined,
): Task<Candidate[]> {
  const isAes = encryption.kind === 'aes';
  const header = copyOf(yield* input.read(headerBytesOf(encryption), 'a member'));
  const { all, isFirstProven } = encryption.passwords;
  const candidates: Candidate[] = [];
  for (const form of all) {
    const decrypt = isAes
      ? aesDecrypter(header, form, encryption.keyBytes, ciphers!)
      : zipCryptoDecrypter(header, form, encryption.checkBytes);
    if (!decrypt) continue;
    candidates.push({ form, decrypt });
    // Each further key would take a thousand rounds of hashing.
    if (isAes && isFirstProven && form === all[0]) break;
  }
  if (candidates.length > 0) return candidates;
  throw wrongPassword(input.place, isAes ? undefined : input.corrupt("a member's first bytes are damaged"));
}
