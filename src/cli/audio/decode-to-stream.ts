import { fstatSync, ftruncateSync } from 'node:fs';
import { PCM_FORMATS, pcmHeader, type PcmLayout, pcmPadding } from '../../audio/wav.js';
import type { Task } from '../../core/task.js';
import type { FoundFile } from '../../node/audio/walk.js';
import { PcmWriter } from '../../node/audio/pcm-writer.js';
import { readerIn } from '../../node/audio/scope.js';
import { writeAll } from '../../node/files/descriptors.js';
import { STDOUT, writeOutput } from '../output.js';
import { type Reporter, UsageError } from '../reporter.js';
import { audioOptions, type DecodeFlags, warnIfEmpty } from './decode-flags.js';
import { refuseBinaryOnTerminal } from './destination.js';
import { forEachClip } from './inputs.js';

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

  function* visit(clip: FoundFile): Task<void> {
    if (PCM_FORMATS[format].hasHeader && (inputs.length > 1 || clip.origin !== 'file')) {
      throw new UsageError(
        'a WAV stream holds one clip; give a folder with -o, or use --format s16le or f32le',
      );
    }
    const reader = readerIn(flags.scope, clip.open(), {
      ...options,
      onWarning: (message, remedy) => reporter.warn(clip.label, message, remedy),
    });
    try {
      yield* reader.open();
      const layout = { format, ...reader.layout };
      options.sampleRate = layout.sampleRate;
      options.channels = layout.channels;
      const expected =
        PCM_FORMATS[format].hasHeader && reader.canSeek ? yield* reader.measureLength() : undefined;
      write(pcmHeader(layout, expected));
      const writer = new PcmWriter(reader, format, write);
      yield* writer.run();
      const isFilledIn =
        writer.length !== expected &&
        before.isFile() &&
        before.size === 0 &&
        fillInLength(descriptor, layout, writer.length);
      if (isFilledIn || expected !== undefined) write(pcmPadding(layout, writer.length));
      warnIfEmpty(writer.length, clip.label, flags, reporter);
    } finally {
      void reader.close();
    }
  }
  await forEachClip(inputs, flags, reporter, visit);
}

/** For output that a shell has sent to a file. False if the header stays as it was. */
function fillInLength(descriptor: number, layout: PcmLayout, length: number): boolean {
  const header = pcmHeader(layout, length);
  if (header.length !== pcmHeader(layout, undefined).length) return false;
  const { size } = fstatSync(descriptor);
  writeAll(descriptor, header, 0);
  // A file that was opened to append to puts every write at its end.
  if (fstatSync(descriptor).size === size) return true;
  ftruncateSync(descriptor, size);
  return false;
}
