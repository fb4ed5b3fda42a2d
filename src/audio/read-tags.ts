import { ByteCursor } from '../core/cursor.js';
import { DecodeError } from '../core/errors.js';
import { FormatInput } from '../core/format-input.js';
import { identify } from '../core/identify.js';
import type { ByteSource } from '../core/sources/types.js';
import type { Task } from '../core/task.js';
import { CODECS } from './codecs/table.js';
import { detectContainer } from './containers/detection.js';
import { openMpeg } from './containers/mpeg/mp3-source.js';
import { CONTAINERS } from './containers/table.js';
import { holdAudio } from './icy.js';
import { describeSource } from './containers/mpeg/describe.js';
import { IDENTIFYING_BYTES } from './containers/mpeg/framing/prologue.js';
import { type AudioOptions, resolveAudioSettings } from './options.js';
import type { AudioStream } from './reader.js';
import type { PcmSource, SourceContext, SourceOpener } from './source.js';
import { readClosingTags } from './tags/closing-tags.js';
import { readLeadingTag, readLeadingTags, searchId3v2 } from './tags/leading-tags.js';
import { TagStore } from './tags/tag-store.js';
import type { AudioTags } from './tags/types.js';
import { nameUnsupported } from './containers/unsupported.js';

/** How long a stream is waited for, in all, on the chance that more tags follow. */
const PATIENCE_MS = 200;

/** Runs a task, and leaves it unfinished if a source that cannot seek keeps it waiting. */
function* unlessSlow(task: Task<unknown>, cursor: ByteCursor): Task<void> {
  if (cursor.stream.seek) return void (yield* task);
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    let waitedMs = 0;
    for (const pause of task) {
      const start = Date.now();
      yield (
        pause &&
        new Promise<void>((resolve) => {
          void pause.then(resolve);
          timer = setTimeout(() => resolve(void (waitedMs = Infinity)), PATIENCE_MS - waitedMs);
        })
      );
      clearTimeout(timer);
      if (pause && (waitedMs += Date.now() - start) > PATIENCE_MS) return;
    }
  } finally {
    clearTimeout(timer);
  }
}

export interface TagSearch {
  /** In place of the format's own. */
  open?: SourceOpener;
  /** With this, a stream is read on for as long as it takes, to its end if need be, until the tags will do. */
  isEnough?: (tags: AudioTags) => boolean;
}

function* refuseOtherKinds({ cursor, settings }: SourceContext): Task<void> {
  const input = new FormatInput('mp3', cursor, settings);
  const other = yield* nameUnsupported(cursor);
  if (other) throw input.error('UNSUPPORTED', `not audio that arsd reads: it is ${other}`);
  const kind = identify(yield* cursor.peek(IDENTIFYING_BYTES));
  if (cursor.available === 0 || (kind && !mayHoldTags(cursor)))
    throw yield* input.wrongFormat('audio that arsd reads');
}

/** Bare frames need not be there at all for the tags around them to be read. */
function* findBareTags({ cursor, tags }: SourceContext, { isEnough }: TagSearch): Task<void> {
  const audioStart = cursor.position;
  const { seek } = cursor.stream;
  const { size } = cursor.facts;
  if (!seek && isEnough) return;
  if (!tags.hasId3v2) yield* unlessSlow(searchId3v2(cursor, tags), cursor);
  if (seek && size !== undefined) yield* readClosingTags(cursor, audioStart, size, undefined, tags);
  if (seek) cursor.seek(audioStart);
}

/** It starts as an MPEG frame does. */
function mayHoldTags({ bytes, at }: ByteCursor): boolean {
  return bytes[at] === 0xff && bytes[at + 1] >= 0xe0;
}

function* findFormatTags(context: SourceContext, search: TagSearch): Task<void> {
  const { cursor, tags } = context;
  const wantsMore = (): boolean => search.isEnough?.(tags.summary()) === false;
  yield* readLeadingTags(cursor, tags);
  const detected = yield* detectContainer(cursor);
  // Raw AAC is tagged as MP3 is.
  if (!detected || detected === CONTAINERS.adts) {
    if (!detected && tags.isEmpty) yield* refuseOtherKinds(context);
    yield* findBareTags(context, search);
    if (!wantsMore()) return;
  }
  let source: PcmSource | undefined;
  try {
    source = yield* (search.open ?? detected ?? openMpeg)(context);
    if (cursor.stream.seek) yield* source.findLaterTags();
    if (wantsMore()) yield* describeSource(source, Infinity);
  } catch (error) {
    const isAboutAudio = error instanceof DecodeError && error.code !== 'LIMIT';
    if (!isAboutAudio || tags.isEmpty) throw error;
  } finally {
    source?.release();
  }
}

export function* findTags(
  stream: AudioStream,
  options: AudioOptions,
  search: TagSearch = {},
): Task<AudioTags> {
  const settings = resolveAudioSettings(options);
  const [cursor, tags] = [new ByteCursor(stream), new TagStore(settings, options)];
  const context = {
    cursor,
    settings,
    tags,
    codecs: CODECS,
    gapless: true,
    needsSamples: false,
    onLayoutChange() {},
  };
  stream.onTitle = (title) => tags.addTitle(title);
  if (options.pcmInput) return tags.summary();
  // Once there is a tag, nothing after it is worth a long wait.
  const hasTag = yield* readLeadingTag(cursor, tags);
  const rest = findFormatTags(context, search);
  yield* hasTag && search.isEnough?.(tags.summary()) !== false ? unlessSlow(rest, cursor) : rest;
  return tags.summary();
}

/** The tags at the start, and at the end if the source can seek. It needs no audio, and reads hardly any. */
export async function readTags(source: ByteSource, options: AudioOptions = {}): Promise<AudioTags> {
  const [stream, queue] = holdAudio(source, options, (held) => held);
  return queue.runLast(findTags(stream, options));
}
