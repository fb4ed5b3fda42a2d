import { cbc, ecb } from '@noble/ciphers/aes.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha1 } from '@noble/hashes/legacy.js';
import { pbkdf2 } from '@noble/hashes/pbkdf2.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { AES_BLOCK_BYTES, type Ciphers } from './types.js';

const UNPADDED = { disablePadding: true };

export const PORTABLE_CIPHERS: Ciphers = {
  sha256: () => sha256.create(),
  hmacSha1: (key) => hmac.create(sha1, key),
  pbkdf2Sha1: (password, salt, c, dkLen) => pbkdf2(sha1, password, salt, { c, dkLen }),
  aesEcbEncrypter: (key) => (blocks) => ecb(key, UNPADDED).encrypt(blocks),
  aesCbcDecrypter: (key, iv) => (blocks) => {
    const plain = cbc(key, iv, UNPADDED).decrypt(blocks);
    iv = blocks.slice(-AES_BLOCK_BYTES);
    return plain;
  },
};
