import { describeAudio } from '../../audio/audio-info.js';
import type { AudioTags } from '../../audio/tags/types.js';
import type { Task } from '../../core/task.js';
import type { FoundFile } from '../../node/audio/walk.js';
import { readerIn } from '../../node/audio/scope.js';
import { printableJson } from '../../text/printable.js';
import { colorsFor } from '../colors.js';
import { guessingTags } from '../guessing.js';
import { printLine, STDOUT } from '../output.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatTime } from '../units.js';
import { type ClipInfo, infoAsText } from './info-text.js';
import { type CommonFlags, forEachClip } from './inputs.js';

export interface InfoFlags extends CommonFlags {
  json?: boolean;
}

function* inspectClip(clip: FoundFile, { scope, encoding, pcmInput }: InfoFlags): Task<ClipInfo> {
  const notes: string[] = [];
  const reader = readerIn(scope, clip.open(), {
    pcmInput,
    encoding: encoding ?? guessingTags((note) => notes.push(note)),
  });
  try {
    const { info, mpeg } = yield* describeAudio(reader);
    const { tags, warnings, ...format } = info;
    return { ...format, ...mpeg, tags, warnings: [...warnings, ...notes] };
  } finally {
    void reader.close();
  }
}

const sized = <T extends { data: Uint8Array }>({ data, ...rest }: T): object => ({
  ...rest,
  size: data.length,
});

/** Bytes are left out, and their number stands in their place. */
function withoutBytes(tags: AudioTags): object {
  const chapters = tags.chapters.map((chapter) => ({
    ...chapter,
    picture: chapter.picture && sized(chapter.picture),
  }));
  return { ...tags, pictures: tags.pictures.map(sized), chapters, frames: tags.frames.map(sized) };
}

export async function showInfo(inputs: string[], flags: InfoFlags, reporter: Reporter): Promise<void> {
  const colors = await colorsFor(STDOUT);
  let count = 0;
  let seconds = 0;
  function* visit(clip: FoundFile): Task<void> {
    const info = yield* inspectClip(clip, flags);
    if (count++ > 0 && !flags.json) printLine('');
    seconds += info.duration;
    printLine(
      flags.json
        ? printableJson({ file: clip.label, ...info, tags: withoutBytes(info.tags) })
        : infoAsText(clip.label, info, colors),
    );
  }
  await forEachClip(inputs, flags, reporter, visit);
  if (count < 2 || flags.json) return;
  printLine(`\n${colors.bold('Total:')} ${formatCount(count, 'file')}, ${formatTime(seconds, 3)}`);
}
