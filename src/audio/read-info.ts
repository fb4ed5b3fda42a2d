import type { ByteSource } from '../core/sources/types.js';
import { readerOfAnyFormat } from './decode.js';
import { holdAudio } from './icy.js';
import { type AudioInfo, describeAudio } from './audio-info.js';
import type { AudioOptions } from './options.js';

/** The format, the exact length and the tags, without decoding. */
export async function readAudioInfo(source: ByteSource, options: AudioOptions = {}): Promise<AudioInfo> {
  const [reader, queue] = holdAudio(source, options, (stream) => readerOfAnyFormat(stream, options));
  return (await queue.runLast(describeAudio(reader))).info;
}
