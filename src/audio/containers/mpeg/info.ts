import type { ByteSource } from '../../../core/sources/types.js';
import { describeAudio } from '../../audio-info.js';
import type { Mp3Options } from '../../options.js';
import type { Mp3Tags } from '../../tags/types.js';
import { holdMp3 } from './decode.js';

/** What a file holds, and what decoding it with the same options gives. */
export interface Mp3Info {
  sampleRate: number;
  channels: number;
  layer: 1 | 2 | 3;
  mpegVersion: 1 | 2 | 2.5;
  /** The mean over all frames, in kbit/s. */
  bitrate: number;
  bitrateMode: 'cbr' | 'vbr' | 'abr';
  /** Per channel: exactly what decoding yields. */
  samples: number;
  /** In seconds. */
  duration: number;
  /** As the LAME header or a tag names it. */
  encoder: string | undefined;
  tags: Mp3Tags;
  /** Faults in the framing and the tags. Damage inside a frame shows only when it is decoded. */
  warnings: string[];
}

/** Reads the tags and every frame header, without decoding. */
export async function readMp3Info(source: ByteSource, options: Mp3Options = {}): Promise<Mp3Info> {
  const [reader, queue] = holdMp3(source, options);
  const { info, mpeg } = await queue.runLast(describeAudio(reader));
  const { sampleRate, channels, bitrate, samples, duration, encoder, tags, warnings } = info;
  const { layer, mpegVersion, bitrateMode } = mpeg!;
  return {
    sampleRate,
    channels,
    layer,
    mpegVersion,
    bitrate,
    bitrateMode,
    samples,
    duration,
    encoder,
    tags,
    warnings,
  };
}
