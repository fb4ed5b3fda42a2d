import { runAsync, type Task } from '../../core/task.js';
import { describeFile, type Mp3Info, measure } from '../../mp3/info.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import { printableJson } from '../../text/printable.js';
import { colorsFor } from '../colors.js';
import { guessingTags } from '../guessing.js';
import { printLine, STDOUT } from '../output.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatTime } from '../units.js';
import { type Clip, walkInputs } from './clips.js';
import { infoAsText } from './info-text.js';

export interface InfoFlags {
  json?: boolean;
  encoding?: string;
}

function* inspectClip(clip: Clip, encoding: string | undefined): Task<Mp3Info> {
  const file = new Mp3File(clip.open(), {});
  try {
    const bitrates = yield* measure(file);
    const notes: string[] = [];
    const info = describeFile(file, bitrates, encoding ?? guessingTags((note) => notes.push(note)));
    info.warnings.push(...notes);
    return info;
  } finally {
    void file.close();
  }
}

/** Bytes are left out, and their number stands in their place. */
function infoAsJson(file: string, info: Mp3Info): string {
  const sized = <T extends { data: Uint8Array }>({ data, ...rest }: T): object => ({
    ...rest,
    size: data.length,
  });
  const tags = { ...info.tags, pictures: info.tags.pictures.map(sized), frames: info.tags.frames.map(sized) };
  return printableJson({ file, ...info, tags });
}

export async function showInfo(inputs: string[], flags: InfoFlags, reporter: Reporter): Promise<void> {
  const colors = await colorsFor(STDOUT);
  let count = 0;
  let seconds = 0;
  function* visit(clip: Clip): Task<void> {
    const info = yield* inspectClip(clip, flags.encoding);
    if (count++ > 0 && !flags.json) printLine('');
    seconds += info.duration;
    printLine(flags.json ? infoAsJson(clip.label, info) : infoAsText(clip.label, info, colors));
  }
  await runAsync(walkInputs(inputs, { reporter, encoding: flags.encoding, visit }));
  if (count < 2 || flags.json) return;
  printLine(`\n${colors.bold('Total:')} ${formatCount(count, 'file')}, ${formatTime(seconds, 3)}`);
}
