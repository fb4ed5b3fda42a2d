// 7z's encryption: AES-256 in CBC mode, with a key from many rounds of SHA-256.
import type { Decoding } from '../../../compression/decoding.js';
import { concatBytes } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { AES_BLOCK_BYTES, type Ciphers } from '../../ciphers/types.js';
import { AES_METHOD, type Coder } from './streams-info.js';

const KEY_BYTES = 32;
/** In place of the rounds' logarithm: the salt and the password are the key as they are. */
const UNHASHED = 0x3f;
const COUNTER_BYTES = 8;
const ROUNDS_PER_STEP = 2048;

function parametersOf(
  [first = 0, second = 0, ...rest]: number[],
  input: FormatInput,
): { power: number; salt: Uint8Array; iv: Uint8Array } {
  const [saltBytes, ivBytes] = [(first >> 7) + (second >> 4), ((first >> 6) & 1) + (second & 15)];
  if (rest.length !== saltBytes + ivBytes) throw input.corrupt('the properties of its cipher are invalid');
  const iv = new Uint8Array(AES_BLOCK_BYTES);
  iv.set(rest.slice(saltBytes));
  return { power: first & 0x3f, salt: Uint8Array.from(rest.slice(0, saltBytes)), iv };
}

function* stretch(secret: Uint8Array, rounds: number, ciphers: Ciphers): Task<Uint8Array> {
  const hash = ciphers.sha256();
  const step = Math.min(rounds, ROUNDS_PER_STEP);
  const roundBytes = secret.length + COUNTER_BYTES;
  const message = new Uint8Array(step * roundBytes);
  const view = new DataView(message.buffer);
  for (let i = 0; i < step; i++) message.set(secret, i * roundBytes);
  for (let round = 0; round < rounds; yield) {
    for (let at = secret.length; at < message.length; at += roundBytes, round++) {
      view.setUint32(at, round, true);
      view.setUint32(at + 4, round / 2 ** 32, true);
    }
    hash.update(message);
  }
  return hash.digest();
}

/** The keys of one archive. Each is derived once, and the rounds for each password together are limited. */
export class Keys {
  private readonly known = new Map<string, number[]>();
  /** Wrong passwords must not use up the rounds that the right one needs. */
  private readonly rounds = new Map<string, number>();

  constructor(private readonly input: FormatInput) {}

  /** A copy of a folder's coders, with their keys. What was decoded under other keys stays with the old ones. */
  *apply(coder: Coder, password: string, ciphers: Ciphers): Task<Coder> {
    const copy: Coder = { ...coder, inputs: [] };
    for (const input of coder.inputs)
      copy.inputs.push('method' in input ? yield* this.apply(input, password, ciphers) : input);
    if (coder.method === AES_METHOD) copy.key = yield* this.keyFor(coder, password, ciphers);
    return copy;
  }

  private *keyFor({ properties }: Coder, password: string, ciphers: Ciphers): Task<number[]> {
    const { input } = this;
    const { power, salt } = parametersOf(properties, input);
    const secret = concatBytes([
      salt,
      new Uint8Array(2 * password.length).map((_, i) => password.charCodeAt(i >> 1) >> (8 * (i & 1))),
    ]);
    if (power === UNHASHED) return Array.from({ length: KEY_BYTES }, (_, i) => secret[i] ?? 0);
    const name = `${power} ${secret.join()}`;
    if (!this.known.has(name)) {
      const rounds = (this.rounds.get(password) ?? 0) + 2 ** power;
      if (rounds > input.settings.limits.maxKeyRounds)
        throw input.overLimit('maxKeyRounds', 'the number of rounds that make its keys');
      this.known.set(name, [...(yield* stretch(secret, 2 ** power, ciphers))]);
      this.rounds.set(password, rounds);
    }
    return this.known.get(name)!;
  }
}

export function* decrypt(input: FormatInput, { properties, key, size }: Coder, ciphers: Ciphers): Decoding {
  const decipher = ciphers.aesCbcDecrypter(Uint8Array.from(key!), parametersOf(properties, input).iv);
  const { cursor } = input;
  for (let left = size; left > 0 && (yield* cursor.fill(AES_BLOCK_BYTES));) {
    const plain = decipher(
      cursor.take(Math.min(cursor.available - (cursor.available % AES_BLOCK_BYTES), 128 * KIB)),
    );
    yield new Uint8Array(plain.buffer, plain.byteOffset, Math.min(plain.length, left));
    left -= plain.length;
  }
}
