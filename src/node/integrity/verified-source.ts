import type { Hash } from 'node:crypto';
import { ARCHIVE_KINDS, COMPRESSION_KINDS } from '../../core/archive-kinds.js';
import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import { byteString } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { KIB, limitError } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Pause, Task } from '../../core/task.js';
import { builtin } from '../builtin.js';
import { mostSourceBytes, spool } from '../files/spool.js';
import { type ExpectedDigest, parseIntegrity } from './digest.js';

/** Hashing more at once would hold up the event loop. */
const STEP_BYTES = 512 * KIB;

/** Passes every byte of a source through a hash, once and in order. */
class HashingStream implements ByteStream {
  position = 0;
  private readonly hash: Hash;
  private digest: Buffer | undefined;
  private readonly cursor: ByteCursor;
  /** A reader may give up in the middle of a read, and the next one then takes it over. */
  private filling: Task<boolean> | undefined;
  private pause: Pause;
  private failure: { error: unknown } | undefined;

  constructor(source: ByteStream, algorithm: string) {
    this.cursor = new ByteCursor(source);
    this.hash = builtin<typeof import('node:crypto')>('node:crypto').createHash(algorithm);
  }

  *read(): Task<Uint8Array | null> {
    if (this.digest || !(yield* this.fill())) return ((this.digest ??= this.hash.digest()), null);
    const chunk = this.cursor.take(STEP_BYTES);
    this.hash.update(chunk);
    this.position += chunk.length;
    return chunk;
  }

  /** Reads the rest. `undefined` if that goes past `limit`. */
  *finish(limit: number): Task<Buffer | undefined> {
    while (yield* this.read()) if (this.position > limit) return undefined;
    return this.digest;
  }

  close(): void {}

  private *fill(): Task<boolean> {
    for (;;) {
      yield this.pause;
      if (this.failure) throw this.failure.error;
      try {
        const step = (this.filling ??= this.cursor.fill(1)).next();
        [this.filling, this.pause] = step.done ? [] : [this.filling, step.value];
        if (step.done) return step.value;
      } catch (error) {
        throw (this.failure = { error }).error;
      }
    }
  }
}

/**
 * A source that is held to a digest. The bytes that come out of it are the very ones that are hashed, so it seeks only
 * in a private copy. Call `open` before it is read, and `verify` before anything that came from it is used.
 */
export class VerifiedSource implements ByteStream {
  private readonly expected: ExpectedDigest;
  private readonly hashing: HashingStream;
  private readonly cursor: ByteCursor;
  private copy: ByteStream | undefined;

  constructor(
    private readonly source: ByteStream,
    integrity: unknown,
  ) {
    this.expected = parseIntegrity(integrity);
    this.hashing = new HashingStream(source, this.expected.algorithm);
    this.cursor = new ByteCursor(this.hashing);
  }

  /** The digest proves the end, and nothing may read the source past the hash. */
  get facts(): SourceFacts {
    const { size, name, attributes, volumes, mayBlock, hasLostStart } = this.source.facts ?? {};
    return { size, mayBlock, ...this.copy?.facts, name, attributes, volumes, hasLostStart };
  }

  get seek(): ByteStream['seek'] {
    return this.copy?.seek;
  }

  get fork(): ByteStream['fork'] {
    return this.copy?.fork;
  }

  /** Copies and verifies the source now if its reader may want to seek, or if `isCopied`. */
  *open(settings: Settings, isCopied = false): Task<void> {
    const head = byteString(yield* this.cursor.peek(KIB));
    const kind = [...COMPRESSION_KINDS, ...ARCHIVE_KINDS].find(({ signature }) => signature?.test(head));
    if (!isCopied && !(this.source.seek && (kind?.isIndexed ?? !kind))) return;
    this.copy = yield* spool(this.cursor, settings, kind?.name ?? 'file');
    yield* this.verify(settings);
  }

  *read(): Task<Uint8Array | null> {
    const { copy, cursor } = this;
    if (copy) return yield* copy.read();
    return cursor.available > 0 ? cursor.take(cursor.available) : yield* this.hashing.read();
  }

  /** `fault` is what reading has already failed with. */
  *verify({ limits }: Settings, fault?: DecodeError): Task<void> {
    const { values, show } = this.expected;
    const digest = yield* this.hashing.finish(mostSourceBytes(limits));
    const place = { format: fault?.format ?? 'unknown', offset: this.hashing.position };
    if (!digest) throw fault ?? limitError(limits, 'maxOutputBytes', 'the source', place);
    if (values.some((value) => value.equals(digest))) return;
    const mismatch = `the source fails its integrity check: expected ${values.map(show).join(' or ')}, got ${show(digest)}`;
    const hint = fault?.problem ?? fault?.message ?? this.source.facts?.endDoubt;
    throw new DecodeError('INTEGRITY', hint ? `${mismatch}; also, ${hint}` : mismatch, place);
  }

  /** Bad data is most likely the wrong data. Gives the error that says so, or else `error`. */
  *explain(error: unknown, settings: Settings): Task<unknown> {
    if (!(error instanceof DecodeError) || error.code === 'LIMIT' || error.code === 'INTEGRITY') return error;
    try {
      yield* this.verify(settings, error);
    } catch (later) {
      if (later instanceof DecodeError && later.code === 'INTEGRITY') return later;
    }
    return error;
  }

  close(): void | Promise<void> {
    void this.copy?.close();
    return this.source.close();
  }
}
