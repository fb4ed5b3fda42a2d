import { runAsync, type Task } from '../../core/task.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import type { Mp3Options } from '../../mp3/options.js';
import { type Reporter, UsageError } from '../reporter.js';
import { type Clip, walkInputs } from './clips.js';

/** For the commands that take one file. */
export async function withSingleClip(
  input: string,
  options: Mp3Options,
  reporter: Reporter,
  work: (file: Mp3File, clip: Clip) => Task<void>,
): Promise<void> {
  function* visit(clip: Clip): Task<void> {
    if (clip.origin !== 'file')
      throw new UsageError(`this command takes one audio file, and ${input} is a folder or an archive`);
    const file = new Mp3File(clip.open(), options);
    try {
      yield* work(file, clip);
    } finally {
      void file.close();
    }
  }
  await runAsync(walkInputs([input], { reporter, visit }));
}
