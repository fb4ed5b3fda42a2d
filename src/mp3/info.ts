import { type ByteSource, openSource } from '../core/sources.js';
import { TaskQueue } from '../core/task-queue.js';
import type { Task } from '../core/task.js';
import type { Encoding } from '../text/encodings.js';
import { exactLength } from './header.js';
import { Mp3File } from './mp3-file.js';
import type { Mp3Options } from './options.js';
import type { Mp3Tags } from './tags/types.js';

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

export interface Bitrates {
  mean: number;
  isConstant: boolean;
}

/** Opens the file and walks all of its frames, after which its length and its tags are known. */
export function* measure(file: Mp3File): Task<Bitrates> {
  yield* file.open(false);
  let frames = 0;
  let sum = 0;
  let isConstant = true;
  yield* file.walkFrames(({ header, length, stride }) => {
    frames += stride?.count ?? 1;
    sum += stride?.bitrateSum ?? (header.bitrate || length / exactLength(header, 1));
    isConstant &&= header.bitrate === file.firstFrame.header.bitrate && stride?.isUniform !== false;
  });
  return { mean: sum / frames, isConstant };
}

export function describeFile(
  file: Mp3File,
  { mean, isConstant }: Bitrates,
  encoding: Encoding | undefined,
): Mp3Info {
  const { header, segment } = file.firstFrame;
  const tags = file.tags.summary(encoding, segment.vbr);
  return {
    sampleRate: file.sampleRate,
    channels: file.channels,
    layer: header.layer,
    mpegVersion: header.version,
    bitrate: Math.round(mean),
    bitrateMode: segment.vbr?.statedMode ?? (isConstant ? 'cbr' : 'vbr'),
    samples: file.knownLength,
    duration: file.knownLength / file.sampleRate,
    encoder: segment.vbr?.encoder ?? tags.frames.find(({ id }) => id === 'TSSE')?.values?.[0],
    tags,
    warnings: [...file.warnings.keys()],
  };
}

/** Reads the tags and every frame header, without decoding. */
export async function readMp3Info(source: ByteSource, options: Mp3Options = {}): Promise<Mp3Info> {
  const file = new Mp3File(openSource(source), options);
  const bitrates = await new TaskQueue(() => file.close(), options.signal).runLast(measure(file));
  return describeFile(file, bitrates, options.encoding);
}
