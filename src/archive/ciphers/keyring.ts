import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError, type ErrorPlace, wrongType } from '../../core/errors.js';
import { type Task, waitFor } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import type { Ciphers } from './types.js';

/** A function is called with an entry's name when that needs a password, and with `''` for encrypted names. */
export type Password = string | ((name: string) => string | undefined | PromiseLike<string | undefined>);

/** A person at a terminal, who may mistype. The commands give one as their `Password`. */
export interface PasswordPrompt {
  (name: string): Promise<string | undefined>;
  /** Hears that the last answer was wrong, and says whether the next call will ask again. */
  tryAgain(): boolean;
}

/** One archive's passwords, and the ciphers, which are loaded only once one is used. */
export class Keyring {
  private hasTriedPrompt = false;

  constructor(
    private readonly password: Password | undefined,
    private ciphers: Ciphers | undefined,
    private readonly isBlocking: boolean,
  ) {
    if (password !== undefined && typeof password !== 'string' && typeof password !== 'function')
      throw wrongPasswordType();
  }

  get mayHavePassword(): boolean {
    return this.password !== undefined;
  }

  /** A prompt's first answers are put to `trial` before any data is handed out, while there is still a way back. */
  *passwordFor(name: string, trial: (password: string) => Task<unknown>): Task<string | undefined> {
    const prompt = this.password as Partial<PasswordPrompt> | undefined;
    let password = yield* this.ask(name);
    if (!prompt?.tryAgain || this.hasTriedPrompt) return password;
    this.hasTriedPrompt = true;
    while (password !== undefined && (yield* showsWrongPassword(trial(password))) && prompt.tryAgain())
      password = yield* this.ask(name);
    return password;
  }

  private *ask(name: string): Task<string | undefined> {
    let password = typeof this.password === 'function' ? this.password(name) : this.password;
    if (typeof password === 'object' && password !== null) {
      if (this.isBlocking)
        throw wrongType('the result of password', 'a string in a synchronous call', password);
      password = yield* waitFor(password);
    }
    if (typeof (password ?? '') !== 'string') throw wrongPasswordType();
    return password ?? undefined;
  }

  *loadCiphers(): Task<Ciphers> {
    return (this.ciphers ??= (yield* waitFor(import('./portable.js'))).PORTABLE_CIPHERS);
  }
}

/** Any other fault in the archive is left for the real read to report. */
function* showsWrongPassword(trial: Task<unknown>): Task<boolean> {
  try {
    yield* trial;
    return false;
  } catch (error) {
    if (error instanceof DecodeError) return error.code === 'PASSWORD';
    throw error;
  }
}

/** An encrypted body. Any fault in it may come from a wrong password, which `forget` must then drop. */
export class EncryptedBody implements ByteStream {
  constructor(
    private readonly body: ByteStream,
    private readonly forget: () => void,
  ) {}

  *read(): Task<Uint8Array | null> {
    try {
      return yield* this.body.read();
    } catch (error) {
      if (error instanceof DecodeError) this.forget();
      throw error;
    }
  }

  close(): void | Promise<void> {
    return this.body.close();
  }
}

/** Unlike other such errors, it does not show the value. */
const wrongPasswordType = (): TypeError =>
  new TypeError('password must be a string, or a function that gives one');

/** Without a name, it is about the whole archive. */
export function missingPassword(name: string | undefined, place: ErrorPlace): DecodeError {
  const problem = `${name === undefined ? 'the archive' : quoted(name)} is encrypted, and needs a password`;
  return new DecodeError('UNSUPPORTED', `${problem}; set password`, {
    ...place,
    entry: name ?? place.entry,
    option: 'password',
    problem,
  });
}

/** `damage` is what went wrong, where the format cannot tell a wrong password from that. */
export function wrongPassword(place: ErrorPlace, damage?: DecodeError): DecodeError {
  return new DecodeError('PASSWORD', `the password is wrong${damage ? `, or ${damage.message}` : ''}`, {
    format: place.format,
    offset: place.offset,
  });
}
