import { basename, dirname, join } from 'node:path';
import { findTags } from '../../audio/read-tags.js';
import { FRONT_COVER } from '../../audio/tags/picture-types.js';
import type { AudioTags, Mp3Picture } from '../../audio/tags/types.js';
import type { Task } from '../../core/task.js';
import type { WarningListener } from '../../core/warnings.js';
import type { FoundFile } from '../../node/audio/walk.js';
import { MirrorFolder, refuseOverwritingInput } from '../../node/audio/output-file.js';
import { openerIn, withSuffix } from '../../node/audio/scope.js';
import type { Reporter } from '../reporter.js';
import { formatSize } from '../units.js';
import { isUrl } from '../urls.js';
import { namesFolder, saveBytes, warnOfSuffix } from './destination.js';
import { type CommonFlags, withSingleClip } from './inputs.js';

export interface CoverFlags extends CommonFlags {
  output?: string;
  force?: boolean;
}

/** The suffix is never taken from the tag itself. */
const SUFFIXES: Readonly<Record<string, string | undefined>> = {
  'image/jpeg': '.jpg',
  'image/png': '.png',
  'image/gif': '.gif',
  'image/webp': '.webp',
  'image/bmp': '.bmp',
};

function coverOf({ pictures, chapters }: AudioTags): Mp3Picture | undefined {
  return (
    pictures.find(({ type }) => type === FRONT_COVER) ??
    pictures.at(0) ??
    chapters.find(({ picture }) => picture)?.picture
  );
}

function* findCover(clip: FoundFile, { scope }: CommonFlags): Task<Mp3Picture> {
  const reasons = ['it has no picture'];
  const onWarning: WarningListener = (message, { code }) =>
    void ((code === 'DAMAGED_TAG' || code === 'LIMIT') && reasons.push(message));
  const picture = coverOf(
    yield* findTags(
      clip.open(),
      { onWarning },
      { open: openerIn(scope), isEnough: (tags) => coverOf(tags) !== undefined },
    ),
  );
  if (!picture) throw new Error(reasons.join('; '));
  return picture;
}

export function saveCover(input: string, flags: CoverFlags, reporter: Reporter): Promise<void> {
  return withSingleClip(input, flags, reporter, function* (clip) {
    const { mimeType, data } = yield* findCover(clip, flags);
    const suffix = SUFFIXES[mimeType] ?? '.bin';
    const name = basename(withSuffix(input === '-' ? 'cover' : clip.name, suffix));
    let output = flags.output ?? (input === '-' ? '-' : isUrl(input) ? './' : join(dirname(input), name));
    if (namesFolder(output)) output = new MirrorFolder(output).pathFor(name);
    else if (suffix !== '.bin')
      warnOfSuffix(output, mimeType, new RegExp(suffix.replace('jpg', 'jpe?g')), reporter);
    refuseOverwritingInput(clip.path, output);
    saveBytes(output, data, flags.force ?? false);
    if (output !== '-') reporter.summarize(`saved ${output} (${formatSize(data.length)})`);
  });
}
