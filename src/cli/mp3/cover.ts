import { dirname, join } from 'node:path';
import { measure } from '../../mp3/info.js';
import type { Reporter } from '../reporter.js';
import { formatSize } from '../units.js';
import { refuseOverwritingInput, saveBytes, withSuffix } from './output-file.js';
import { withSingleClip } from './single-clip.js';

export interface CoverFlags {
  output?: string;
  force?: boolean;
}

const FRONT_COVER = 3;
/** The suffix is never taken from the tag itself. */
const SUFFIXES: Readonly<Record<string, string | undefined>> = {
  'image/jpeg': '.jpg',
  'image/png': '.png',
  'image/gif': '.gif',
  'image/webp': '.webp',
  'image/bmp': '.bmp',
};

export function saveCover(input: string, flags: CoverFlags, reporter: Reporter): Promise<void> {
  return withSingleClip(input, {}, reporter, function* (file, clip) {
    yield* measure(file);
    const { pictures } = file.tags.summary(undefined, undefined);
    const picture = pictures.find(({ type }) => type === FRONT_COVER) ?? pictures.at(0);
    if (!picture)
      throw new Error(
        [
          'it has no picture',
          ...[...file.warnings].flatMap(([text, code]) =>
            code === 'DAMAGED_TAG' || code === 'LIMIT' ? text : [],
          ),
        ].join('; '),
      );
    const besideInput = join(dirname(input), withSuffix(clip.name, SUFFIXES[picture.mimeType] ?? '.bin'));
    const output = flags.output ?? (input === '-' ? '-' : besideInput);
    refuseOverwritingInput(clip.path, output);
    saveBytes(output, picture.data, flags.force ?? false);
    if (output !== '-') reporter.summarize(`saved ${output} (${formatSize(picture.data.length)})`);
  });
}
