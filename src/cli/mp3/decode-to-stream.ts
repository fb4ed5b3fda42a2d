import { fstatSync, ftruncateSync } from 'node:fs';
import { runAsync, type Task } from '../../core/task.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import { writeSamples } from '../../node/audio/pcm-writer.js';
import { PCM_FORMATS, pcmHeader, type PcmLayout } from '../../node/audio/wav.js';
import { writeAll } from '../../node/descriptors.js';
import { STDOUT, writeOutput } from '../output.js';
import { type Reporter, UsageError } from '../reporter.js';
import { type Clip, walkInputs } from './clips.js';
import { audioOptions, type DecodeFlags, warnIfEmpty } from './decode-flags.js';
import { refuseBinaryOnTerminal } from './output-file.js';

/** Without a header, clips can follow one another. They all get the first one's rate and channels. */
export async function decodeToStream(
  inputs: string[],
  flags: DecodeFlags,
  reporter: Reporter,
  descriptor: number,
): Promise<void> {
  refuseBinaryOnTerminal(descriptor);
  const { format } = flags;
  const options = audioOptions(flags);
  const write = descriptor === STDOUT ? writeOutput : (bytes: Uint8Array) => writeAll(descriptor, bytes);
  const before = fstatSync(descriptor);

  function* visit(clip: Clip): Task<void> {
    if (PCM_FORMATS[format].hasHeader && (inputs.length > 1 || clip.origin !== 'file')) {
      throw new UsageError(
        'a WAV stream holds one clip; give a folder with -o, or use --format s16le or f32le',
      );
    }
    const file = new Mp3File(clip.open(), {
      ...options,
      onWarning: (message) => reporter.warn(clip.label, message),
    });
    try {
      yield* file.open();
      const layout = {
        format,
        sampleRate: (options.sampleRate = file.sampleRate),
        channels: (options.channels = file.channels),
      };
      write(pcmHeader(layout, file.canSeek ? yield* file.measureLength() : undefined));
      const length = yield* writeSamples(file, format, write);
      if (!file.canSeek && before.isFile() && before.size === 0) fillInLength(descriptor, layout, length);
      warnIfEmpty(length, clip.label, flags, reporter);
    } finally {
      void file.close();
    }
  }
  await runAsync(walkInputs(inputs, { reporter, visit }));
}

/** For output that a shell has sent to a file. */
function fillInLength(descriptor: number, layout: PcmLayout, length: number): void {
  const header = pcmHeader(layout, length);
  if (header.length !== pcmHeader(layout, undefined).length) return;
  const { size } = fstatSync(descriptor);
  writeAll(descriptor, header, 0);
  // A file that was opened to append to puts every write at its end.
  if (fstatSync(descriptor).size > size) ftruncateSync(descriptor, size);
}
