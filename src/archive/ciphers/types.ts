export interface Hash {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

/** Takes whole blocks, and gives as many. */
export type BlockCipher = (blocks: Uint8Array) => Uint8Array;

/** The primitives that encrypted archives need, from whichever library the runtime has. */
export interface Ciphers {
  sha256(): Hash;
  hmacSha1(key: Uint8Array): Hash;
  pbkdf2Sha1(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Uint8Array;
  aesEcbEncrypter(key: Uint8Array): BlockCipher;
  aesCbcDecrypter(key: Uint8Array, iv: Uint8Array): BlockCipher;
}

export const AES_BLOCK_BYTES = 16;
