import { runAsync, type Task, waitFor } from '../../core/task.js';
import { describeFile, type Mp3Info, measure } from '../../mp3/info.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import { printableJson } from '../../text/printable.js';
import { colorsFor } from '../colors.js';
import { printLine, STDOUT } from '../output.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatTime } from '../units.js';
import { type Clip, walkInputs } from './clips.js';
import type { Guess } from './guess-encoding.js';
import { infoAsText } from './info-text.js';

export interface InfoFlags {
  json?: boolean;
  encoding?: string;
}

function* guessTagEncoding(file: Mp3File): Task<Guess | undefined> {
  const pieces = file.tags.legacyText().filter((piece) => piece.some((byte) => byte > 0x7f));
  if (pieces.length === 0) return undefined;
  const { guessEncoding } = yield* waitFor(import('./guess-encoding.js'));
  return yield* guessEncoding(pieces);
}

function* inspectClip(clip: Clip, encoding: string | undefined): Task<Mp3Info> {
  const file = new Mp3File(clip.open(), {});
  try {
    const bitrates = yield* measure(file);
    const guess = encoding === undefined ? yield* guessTagEncoding(file) : undefined;
    const info = describeFile(file, bitrates, encoding ?? guess?.encoding);
    if (guess?.encoding)
      info.warnings.push(`guessed that the tags are in ${guess.encoding}; --encoding sets another`);
    else if (guess?.looksForeign)
      info.warnings.push('the tags seem to be in a local code page; name it with --encoding');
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
