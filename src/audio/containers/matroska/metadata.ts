// Matroska's tags, chapters and attached pictures.
import { FRONT_COVER } from '../../tags/picture-types.js';
import { pictureOf } from '../../tags/pictures.js';
import { ITEM_COST, PRECEDENCE, type TagStore, TEXT_BYTE_COST } from '../../tags/tag-store.js';
import type { ReadFrame, ReadText, Tag } from '../../tags/types.js';
import { Element, ID } from './ebml.js';
import { ALBUM_LEVEL, type Field, framesByLevel, TRACK_LEVEL } from './tag-levels.js';

export const METADATA: readonly number[] = [ID.tags, ID.chapters, ID.attachments];
const OTHER_PICTURE = 0;
/** What a search is charged for an element that it finds, and for one that it passes over. */
const [FOUND_COST, PASSED_COST] = [ITEM_COST / 2, 16];

/** The UIDs that a field is about. None stands for all. */
type Targets = Record<'tracks' | 'editions' | 'chapters' | 'attachments', ReadonlySet<string | undefined>>;

type TargetedField = Field & { targets: Targets };

function textOf(element: Element | undefined, readText: ReadText): string | undefined {
  return element && readText(element.bytes, () => element.text);
}

function textFrame(id: string, element: Element, readText: ReadText): ReadFrame {
  return { tag: 'Matroska', id, values: [textOf(element, readText)!], data: element.bytes };
}

/** `onTitle` gets the title that a tag gives to its targets. */
function* fieldsIn(tags: Element, onTitle: (title: string, targets: Targets) => void): Tag<TargetedField> {
  for (const tag of tags.all(ID.tag)) {
    const stated = tag.child(ID.targets);
    const [tracks, editions, chapters, attachments] = [
      ID.tagTrackUid,
      ID.tagEditionUid,
      ID.tagChapterUid,
      ID.tagAttachmentUid,
    ].map((id) => {
      const uids = new Set(Array.from(stated?.all(id) ?? [], ({ uid }) => uid));
      if (uids.has('0')) uids.clear();
      return uids;
    });
    const targets = { tracks, editions, chapters, attachments };
    const level = stated?.child(ID.targetTypeValue)?.number || ALBUM_LEVEL;
    let title: string | undefined;
    for (const field of tag.all(ID.simpleTag)) {
      const [name, value] = [field.child(ID.tagName), field.child(ID.tagString)];
      const isTranslation = field.numberIn(ID.tagDefault, 1) === 0;
      yield (readText) => {
        const id = textOf(name, readText);
        if (!id || !value) return undefined;
        const frame = textFrame(id, value, readText);
        if (id === 'TITLE' && !isTranslation) title = frame.values![0];
        return { ...frame, level, isTranslation, targets };
      };
    }
    if (title !== undefined) onTitle(title, targets);
  }
}

function* chapterFrames(edition: Element): Tag {
  const secondsOf = (atom: Element | undefined, id: number): number => (atom?.child(id)?.number ?? NaN) / 1e9;
  // The list grows as it is read, so that nesting takes no stack.
  const parents = [{ element: edition, end: Infinity }];
  for (const parent of parents) {
    const atoms = parent.element.all(ID.chapterAtom);
    for (let atom = atoms.next().value, next; atom; atom = next) {
      next = atoms.next().value;
      if (atom.numberIn(ID.chapterFlagEnabled, 1) === 0) continue;
      const start = secondsOf(atom, ID.chapterTimeStart) || 0;
      const ends = [
        secondsOf(atom, ID.chapterTimeEnd),
        next ? secondsOf(next, ID.chapterTimeStart) : parent.end,
      ];
      const end = ends.find((each) => each >= start) ?? NaN;
      if (atom.child(ID.chapterAtom)) parents.push({ element: atom, end });
      if (atom.child(ID.chapterFlagHidden)?.number) continue;
      const title = atom.child(ID.chapterDisplay)?.child(ID.chapterString);
      const [id, data] = [atom.child(ID.chapterUid)?.uid ?? '', atom.bytes];
      yield (readText) => {
        const chapter = { id, title: textOf(title, readText), start, end };
        return { tag: 'Matroska', id: 'ChapterAtom', data, chapter };
      };
    }
  }
}

function* pictureFrames(element: Element): Tag {
  for (const file of element.all(ID.attachedFile)) {
    const [content, name, mediaType] = [ID.fileData, ID.fileName, ID.fileMediaType].map((id) =>
      file.child(id),
    );
    yield (readText) => {
      const [description = '', stated = ''] = [textOf(name, readText), textOf(mediaType, readText)];
      if (!content || !stated.startsWith('image/')) return undefined;
      const type = /^cover/i.test(description) ? FRONT_COVER : OTHER_PICTURE;
      const data = content.bytes;
      return {
        tag: 'Matroska',
        id: 'AttachedFile',
        data,
        picture: pictureOf(data, stated, type, description),
      };
    };
  }
}

/** Of one segment. Its elements name one another and come in any order, so they are joined when they are read. */
export class SegmentMetadata {
  trackUid: string | undefined;
  private editionUid: string | undefined;
  private readonly chapterTitles = new Map<string | undefined, string>();
  /** The bytes of the first chapter with each UID. A title is charged once for a UID, so only that chapter gets it. */
  private readonly chaptersByUid = new Map<string, Uint8Array>();

  constructor(readonly store: TagStore) {}

  /** For `ID.info`, or one of `METADATA`. */
  add(id: number, element: Element, position: number): void {
    const { store } = this;
    if (id === ID.info) return this.addTitle(element.child(ID.title)?.bytes, position);
    element = element.bounded((isMatch) => store.charge(isMatch ? FOUND_COST : PASSED_COST));
    if (id === ID.attachments) store.add(position, PRECEDENCE.own, pictureFrames(element));
    else if (id === ID.tags) this.addTags(element, position);
    else this.addChapters(element, position);
  }

  private addTitle(bytes: Uint8Array | undefined, position: number): void {
    if (!bytes || !this.store.admits(position, bytes.length, 'Matroska')) return;
    // A copy, or the whole of the header around it would be kept.
    const title = new Element(bytes.slice());
    this.store.add(position, PRECEDENCE.chunks, [(readText) => textFrame('TITLE', title, readText)]);
  }

  private addTags(element: Element, position: number): void {
    const covers = (uids: Targets['tracks'], uid: string | undefined): boolean =>
      uids.size === 0 || uids.has(uid);
    const fields = fieldsIn(element, (title, { chapters }) => {
      for (const uid of chapters)
        if (this.store.charge(title.length * TEXT_BYTE_COST)) this.chapterTitles.set(uid, title);
    });
    this.store.add(position, PRECEDENCE.own, fields, (kept) => {
      const ours = kept.filter(
        ({ targets: { tracks, editions, attachments } }) =>
          covers(tracks, this.trackUid) &&
          (!this.editionUid || covers(editions, this.editionUid)) &&
          attachments.size === 0,
      );
      return framesByLevel(
        ours.filter(({ targets }) => targets.chapters.size === 0),
        ours.some(({ level }) => level === TRACK_LEVEL),
      );
    });
  }

  private addChapters(element: Element, position: number): void {
    let edition = element.child(ID.editionEntry);
    for (const each of element.all(ID.editionEntry)) {
      if (!each.child(ID.editionFlagDefault)?.number) continue;
      edition = each;
      break;
    }
    this.editionUid = edition?.child(ID.editionUid)?.uid;
    this.store.add(position, PRECEDENCE.own, edition ? chapterFrames(edition) : [], (frames) => {
      for (const { chapter, data } of frames) {
        const { id } = chapter!;
        if (!this.chaptersByUid.has(id)) this.chaptersByUid.set(id, data);
        if (this.chaptersByUid.get(id) === data)
          chapter!.title = this.chapterTitles.get(id) ?? chapter!.title;
      }
      return frames;
    });
  }
}
