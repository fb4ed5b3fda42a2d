// What the headers make of their fields.
import type { DecodeError } from '../../core/errors.js';
import type { FormatInput } from '../../core/format-input.js';
import type { SampleFormat } from '../codecs/pcm/sample-formats.js';
import type { Track } from '../codecs/types.js';
import type { Layout } from '../layout.js';

export function pcmTrack(layout: Layout, sampleFormat: SampleFormat): Track {
  return { codec: 'pcm', headers: [], layout, sampleFormat };
}

export function unsupportedCodec(input: FormatInput, container: string, codec: string): DecodeError {
  return input.error('UNSUPPORTED', `the ${container} file has ${codec} audio, which arsd does not decode`);
}
