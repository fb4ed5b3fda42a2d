import type { Ciphers } from '../archive/ciphers/types.js';
import { builtin } from './builtin.js';

/** Loading it takes longer than a small job does. */
const crypto = (): typeof import('node:crypto') => builtin('node:crypto');

export const NODE_CIPHERS: Ciphers = {
  sha256: () => crypto().createHash('sha256'),
  hmacSha1: (key) => crypto().createHmac('sha1', key),
  pbkdf2Sha1: (password, salt, rounds, length) => crypto().pbkdf2Sync(password, salt, rounds, length, 'sha1'),
  aesEcbEncrypter(key) {
    const cipher = crypto()
      .createCipheriv(`aes-${8 * key.length}-ecb`, key, null)
      .setAutoPadding(false);
    return (blocks) => cipher.update(blocks);
  },
  aesCbcDecrypter(key, iv) {
    const decipher = crypto().createDecipheriv('aes-256-cbc', key, iv).setAutoPadding(false);
    return (blocks) => decipher.update(blocks);
  },
};
