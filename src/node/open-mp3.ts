import { closeSync, fstatSync, openSync } from 'node:fs';
import { MP3Decoder } from '../audio/containers/mpeg/mp3-decoder.js';
import type { Mp3Options } from '../audio/options.js';
import { readSome } from './files/descriptors.js';
import { pathOf } from './files/path-stream.js';

class FileDecoder extends MP3Decoder {
  #descriptor: number | undefined;

  constructor(descriptor: number, options: Mp3Options) {
    const stats = fstatSync(descriptor);
    const canSeek = stats.isFile();
    let position = 0;
    const reader = (buffer: Uint8Array): number => {
      const count = readSome(descriptor, buffer, buffer.length, canSeek ? position : null);
      position += count;
      return count;
    };
    const seeker = (where: number): number => {
      position = where;
      return canSeek ? 0 : -1;
    };
    super(reader, seeker, canSeek ? { ...options, size: stats.size } : options);
    this.#descriptor = descriptor;
  }

  override close(): void {
    super.close();
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }
}

/** A decoder for a file. Its `close()` closes the file too. */
export function openMp3(path: string | URL, options: Mp3Options = {}): MP3Decoder {
  const descriptor = openSync(pathOf('the path', path), 'r');
  try {
    return new FileDecoder(descriptor, options);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
