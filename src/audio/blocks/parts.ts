// Files that were joined are read as the parts of one.
import { DecodeError } from '../../core/errors.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { SourceContext } from '../source.js';
import type { TagStore } from '../tags/tag-store.js';
import type { BlockContainer, Header } from './types.js';

/** A file whose first header has been read. */
export interface BlockFile {
  readonly context: SourceContext;
  readonly container: BlockContainer;
  readonly input: FormatInput;
  readonly header: Header;
  /** Of the first samples. */
  readonly start: number;
}

export function warnOfRest({ context }: BlockFile, position: number): void {
  context.settings.warn('TRAILING_DATA', `ignored what follows the audio, from byte ${position} on`);
}

/** Reads the header at the cursor. If it is damaged, or `take` throws or gives nothing, the audio ends with a warning. */
export function* readLaterHeader<Part>(
  file: BlockFile,
  tags: TagStore | undefined,
  take: (header: Header) => Part | undefined,
): Task<Part | undefined> {
  const { container, input } = file;
  const { position } = input.cursor;
  try {
    const part = take(yield* container.readHeader(input, tags));
    if (part) return part;
  } catch (error) {
    // The source's own errors, such as an archive's, have another format.
    if (!(error instanceof DecodeError) || error.format !== input.format || error.code === 'LIMIT')
      throw error;
  }
  return void warnOfRest(file, position);
}
