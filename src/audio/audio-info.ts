import type { Task } from '../core/task.js';
import { describeSource } from './containers/mpeg/describe.js';
import type { AudioReader } from './reader.js';
import type { SourceDescription } from './source.js';
import type { AudioTags } from './tags/types.js';

/** What a file holds, and what decoding it with the same options gives. */
export interface AudioInfo {
  /** `mpeg`, `adts`, `wav`, `w64`, `aiff`, `caf`, `au`, `sphere`, `flac`, `ogg`, `webm` or `matroska`, or `raw` with `pcmInput`. */
  container: string;
  /** `mp1`, `mp2`, `mp3`, `pcm`, `ima-adpcm`, `ima4`, `ms-adpcm`, `flac`, `vorbis` or `opus`. */
  codec: string;
  sampleRate: number;
  channels: number;
  /** For PCM and FLAC. */
  bitsPerSample: number | undefined;
  /** The mean, in kbit/s. */
  bitrate: number;
  /** Per channel: exactly what decoding yields. */
  samples: number;
  /** In seconds. */
  duration: number;
  /** As a header or a tag names it. */
  encoder: string | undefined;
  tags: AudioTags;
  /** Faults in the framing and the tags. Damage inside a frame shows only when it is decoded. */
  warnings: string[];
}

export function* describeAudio(
  reader: AudioReader,
): Task<{ info: AudioInfo; mpeg: SourceDescription['mpeg'] }> {
  yield* reader.open(false);
  const { container, codec, bitsPerSample, bitrate, encoder, mpeg, reach } = yield* describeSource(
    reader.source,
    reader.endSeconds,
  );
  const { sampleRate, channels } = reader.layout;
  const samples = reader.lengthTo(reach);
  const tags = reader.tags.summary();
  const info = {
    container,
    codec,
    sampleRate,
    channels,
    bitsPerSample,
    bitrate: Number.isFinite(bitrate) ? Math.round(bitrate) : 0,
    samples,
    duration: samples / sampleRate,
    encoder: encoder ?? tags.frames.find(({ id }) => /^(TSSE|ISFT|encoder)$/i.test(id))?.values?.[0],
    tags,
    warnings: [...reader.warnings.keys()],
  };
  return { info, mpeg };
}
