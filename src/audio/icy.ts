// Internet radio. If it is asked to, a server puts a block of metadata after every so many bytes of audio: one
// byte of length, in sixteens, and text such as `StreamTitle='…';`.
import type { ByteStream } from '../core/byte-stream.js';
import { byteString } from '../core/bytes.js';
import { ByteCursor } from '../core/cursor.js';
import { type ByteSource, withSource } from '../core/sources.js';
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

/** {@link withSource}, without the metadata of a radio station. */
export function withAudioStream<T>(source: ByteSource, take: (stream: AudioStream) => T): T {
  return withSource(source, (stream) => {
    const interval = Number((source as Partial<Response>).headers?.get?.('icy-metaint'));
    return take(Number.isInteger(interval) && interval > 0 ? new IcyStream(stream, interval) : stream);
  });
}

export function openAudioStream(source: ByteSource): AudioStream {
  return withAudioStream(source, (stream) => stream);
}
