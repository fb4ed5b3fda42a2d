import { type ByteSource, openSource } from '../core/sources.js';
import { TaskQueue } from '../core/task-queue.js';
import type { Task } from '../core/task.js';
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

/** `chooseEncoding` is asked once every tag has been found. */
export function* inspect(file: Mp3File, chooseEncoding: () => string | undefined): Task<Mp3Info> {
  yield* file.open(false);
  const { header, segment } = file.firstFrame;
  let frames = 0;
  let bitrateSum = 0;
  let isConstant = true;
  yield* file.walkFrames((frame) => {
    frames++;
    bitrateSum += frame.header.bitrate || frame.length / exactLength(frame.header, 1);
    isConstant &&= frame.header.bitrate === header.bitrate;
  });
  const tags = file.tags.summary(chooseEncoding(), segment.vbr);
  return {
    sampleRate: file.sampleRate,
    channels: file.channels,
    layer: header.layer,
    mpegVersion: header.version,
    bitrate: Math.round(bitrateSum / frames),
    bitrateMode: segment.vbr?.statedMode ?? (isConstant ? 'cbr' : 'vbr'),
    samples: file.knownLength,
    duration: file.knownLength / file.sampleRate,
    encoder: segment.vbr?.encoder ?? tags.frames.find(({ id }) => id === 'TSSE')?.values?.[0],
    tags,
    warnings: [...file.warnings],
  };
}

/** Reads the tags and every frame header, without decoding. */
export async function readMp3Info(source: ByteSource, options: Mp3Options = {}): Promise<Mp3Info> {
  const file = new Mp3File(openSource(source), options);
  return new TaskQueue(() => file.close(), options.signal).runLast(inspect(file, () => options.encoding));
}
