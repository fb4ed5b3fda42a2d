// Matroska's tags, chapters and attached pictures.
import { pictureOf } from '../tags/pictures.js';
import type { ReadFrame } from '../tags/types.js';
import { type Element, ID } from './ebml.js';

/** What a tag is about: an album, unless it says otherwise. */
const [TRACK_LEVEL, ALBUM_LEVEL] = [30, 50];
/** The names that mean something else for an album than for a track. */
const FOR_ALBUM = new Map([
  ['TITLE', 'ALBUM'],
  ['ARTIST', 'ALBUM_ARTIST'],
  ['PART_NUMBER', 'DISC'],
]);
const [OTHER_PICTURE, FRONT_COVER] = [0, 3];

export function textFrame(id: string, element: Element): ReadFrame {
  return { tag: 'Matroska', id, values: [element.text], data: element.bytes };
}

function* tagFrames(element: Element, trackUid: number | undefined): Generator<ReadFrame> {
  const target = (tag: Element, id: number): number | undefined =>
    tag.child(ID.targets)?.child(id)?.number || undefined;
  const tags = [...element.all(ID.tag)].filter(
    (tag) =>
      !target(tag, ID.tagChapterUid) &&
      !target(tag, ID.tagAttachmentUid) &&
      (target(tag, ID.tagTrackUid) ?? trackUid) === trackUid,
  );
  // Many writers put everything at the album's level, and mean the track.
  const hasLevels = tags.some((tag) => target(tag, ID.targetTypeValue) === TRACK_LEVEL);
  for (const tag of tags) {
    const isAlbum = hasLevels && (target(tag, ID.targetTypeValue) ?? ALBUM_LEVEL) >= ALBUM_LEVEL;
    for (const field of tag.all(ID.simpleTag)) {
      const [name, value] = [field.child(ID.tagName)?.text, field.child(ID.tagString)];
      if (name && value) yield textFrame((isAlbum && FOR_ALBUM.get(name)) || name, value);
    }
  }
}

function* chapterFrames(element: Element): Generator<ReadFrame> {
  for (const atom of element.child(ID.editionEntry)?.all(ID.chapterAtom) ?? []) {
    const [start, end] = [ID.chapterTimeStart, ID.chapterTimeEnd].map(
      (id) => (atom.child(id)?.number ?? NaN) / 1e9,
    );
    const chapter = {
      id: String(atom.child(ID.chapterUid)?.number ?? ''),
      title: atom.child(ID.chapterDisplay)?.child(ID.chapterString)?.text,
      start: start || 0,
      end,
    };
    yield { tag: 'Matroska', id: 'ChapterAtom', data: atom.bytes, chapter };
  }
}

function* pictureFrames(element: Element): Generator<ReadFrame> {
  for (const file of element.all(ID.attachedFile)) {
    const [data, description = '', stated = ''] = [
      file.child(ID.fileData)?.bytes,
      file.child(ID.fileName)?.text,
      file.child(ID.fileMediaType)?.text,
    ];
    if (!data || !stated.startsWith('image/')) continue;
    const type = /^cover/i.test(description) ? FRONT_COVER : OTHER_PICTURE;
    yield {
      tag: 'Matroska',
      id: 'AttachedFile',
      data,
      picture: pictureOf(data, stated, type, description),
    };
  }
}

export const METADATA_READERS = new Map<
  number,
  (element: Element, trackUid: number | undefined) => Iterable<ReadFrame>
>([
  [ID.tags, tagFrames],
  [ID.chapters, chapterFrames],
  [ID.attachments, pictureFrames],
]);
