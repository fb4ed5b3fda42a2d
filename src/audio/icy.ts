// Internet radio. If it is asked to, a server puts a block of metadata after every so many bytes of audio: one
// byte of length, in sixteens, and text such as `StreamTitle='…';`.
import type { ByteStream, SourceFacts } from '../core/byte-stream.js';
import { byteString } from '../core/bytes.js';
import { ByteCursor } from '../core/cursor.js';
import type { AbortOptions } from '../core/options.js';
import { holdSource } from '../core/sources/hold.js';
import type { ByteSource } from '../core/sources/types.js';
import type { TaskQueue } from '../core/task-queue.js';
import type { Task } from '../core/task.js';
import { readValidUtf8 } from '../text/encodings.js';
import type { AudioStream } from './reader.js';

const LENGTH_UNIT = 16;
const TITLE = /(?<=StreamTitle=').*?(?=';(\w+=|\0|$)|'\0*$)/s;

class IcyStream implements AudioStream {
  onTitle: AudioStream['onTitle'];
  private readonly cursor: ByteCursor;
  private untilMetadata: number;
  private lastTitle = '';

  constructor(
    source: ByteStream,
    private readonly interval: number,
  ) {
    this.cursor = new ByteCursor(source);
    this.untilMetadata = interval;
  }

  get facts(): SourceFacts {
    return { name: this.cursor.facts.name };
  }

  *read(): Task<Uint8Array | null> {
    const { cursor } = this;
    if (this.untilMetadata === 0 && (yield* cursor.fill(1))) {
      const length = 1 + LENGTH_UNIT * cursor.bytes[cursor.at];
      yield* cursor.fill(length);
      this.readTitle(cursor.take(length));
      this.untilMetadata = this.interval;
    }
    if (!(yield* cursor.fill(1))) return null;
    const audio = cursor.take(this.untilMetadata);
    this.untilMetadata -= audio.length;
    return audio;
  }

  close(): void | Promise<void> {
    return this.cursor.stream.close();
  }

  private readTitle(block: Uint8Array): void {
    const match = TITLE.exec(byteString(block));
    if (!match?.[0] || match[0] === this.lastTitle) return;
    this.lastTitle = match[0];
    const data = block.slice(match.index, match.index + match[0].length);
    this.onTitle?.((readText) => ({
      tag: 'ICY',
      id: 'StreamTitle',
      values: [readText(data, readValidUtf8)],
      data,
    }));
  }
}

/** The source's stream, without the metadata of a radio station. */
export function withoutIcyMetadata(source: ByteSource, stream: ByteStream): AudioStream {
  const interval = Number((source as Partial<Response>).headers?.get?.('icy-metaint'));
  return Number.isInteger(interval) && interval > 0 ? new IcyStream(stream, interval) : stream;
}

/** {@link holdSource} for audio. */
export function holdAudio<Reader extends Pick<ByteStream, 'close'>>(
  source: ByteSource,
  options: AbortOptions,
  take: (stream: AudioStream) => Reader,
): [Reader, TaskQueue] {
  return holdSource(source, options, (stream) => take(withoutIcyMetadata(source, stream)));
}
