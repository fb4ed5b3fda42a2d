// The tags of iTunes, of QuickTime and of 3GPP.
import { beforeNul, hasText, NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import type { Task } from '../../../core/task.js';
import { encodingByMark, readValidUtf8 } from '../../../text/encodings.js';
import { decodeUnicode } from '../../../text/unicode.js';
import { admittedBytes } from '../../tags/chunk-tags.js';
import { GENRES } from '../../tags/genres.js';
import { FRONT_COVER } from '../../tags/picture-types.js';
import { pictureOf } from '../../tags/pictures.js';
import { PRECEDENCE, type TagStore } from '../../tags/tag-store.js';
import type { FrameReader, ReadText, Tag } from '../../tags/types.js';
import {
  type Box,
  type BoxReader,
  boxesIn,
  findBox,
  flagsOf,
  HEADER_BYTES,
  uint32,
  VERSION_BYTES,
} from './boxes.js';

type Item = [type: string, body: Uint8Array];

/** A value follows its type and its locale. */
const VALUE_AT = 8;
const TYPE = { implicit: 0, utf8: 1, utf16: 2, jpeg: 13, png: 14, signed: 21, unsigned: 22, bmp: 27 };
const PICTURE_TYPES = [TYPE.jpeg, TYPE.png, TYPE.bmp];
/** 3GPP TS 26.244, 8.2. The text follows a version and a language. */
const THIRD_GENERATION_TEXTS = ['titl', 'perf', 'auth', 'albm', 'gnre', 'dscp', 'cprt'];
const LANGUAGE_BYTES = 2;

/** UTF-8, or UTF-16 with a byte-order mark. */
export function readUnicode(bytes: Uint8Array): string | undefined {
  const encoding = encodingByMark(bytes, 'utf-16');
  return encoding
    ? decodeUnicode(bytes, encoding).replace(/^\ufeff|\0.*/gs, '')
    : readValidUtf8(beforeNul(bytes));
}

function textOf(id: string, type: number, value: Uint8Array, readText: ReadText): string | undefined {
  const number = (at: number, size: number): number => readBigEndian(value, at, size) || 0;
  if (type === TYPE.utf8) return readText(value, readUnicode);
  if (type === TYPE.utf16) return readText(value, (bytes) => decodeUnicode(bytes, 'utf-16be'));
  if (id === 'trkn' || id === 'disk') return `${number(2, 2)}${number(4, 2) ? `/${number(4, 2)}` : ''}`;
  if (id === 'gnre') return GENRES[number(0, value.length) - 1];
  if (type === TYPE.signed || type === TYPE.unsigned) return String(number(0, Math.min(value.length, 8)));
  return type === TYPE.implicit && id[0] === '©' ? readText(value, readUnicode) : undefined;
}

/** `keys` name the items that have a number in place of a type. */
function* itemFrames(items: Item[], keys: Uint8Array[], onDamage: () => void): Tag {
  for (const [stated, item] of items) {
    const key = keys[
      uint32(
        Uint8Array.from(stated, (letter) => letter.charCodeAt(0)),
        0,
      ) - 1
    ] as Uint8Array | undefined;
    const name = findBox(item, 'name')?.subarray(VERSION_BYTES);
    for (const [box, body] of boxesIn(item, onDamage)) {
      const [type, data] = [flagsOf(body), body.subarray(VALUE_AT)];
      if (box !== 'data') {
        yield;
        continue;
      }
      yield (readText) => {
        const id = key ? readText(key, readValidUtf8) : stated;
        if (id === 'covr' || PICTURE_TYPES.includes(type))
          return data.length > 0
            ? { tag: 'MP4', id, data, picture: pictureOf(data, '', FRONT_COVER, '') }
            : undefined;
        const text = textOf(id, type, data, readText);
        const description = name && readText(name, readValidUtf8);
        return { tag: 'MP4', id, description, values: text === undefined ? undefined : [text], data };
      };
    }
  }
}

function userDataFrame([id, data]: Item): FrameReader {
  const text =
    id[0] === '©'
      ? data.subarray(2 + LANGUAGE_BYTES, 2 + LANGUAGE_BYTES + readBigEndian(data, 0, 2))
      : data.subarray(VERSION_BYTES + LANGUAGE_BYTES);
  return (readText) => {
    const value = id === 'yrrc' ? String(readBigEndian(data, VERSION_BYTES, 2)) : readText(text, readUnicode);
    return { tag: 'MP4', id, values: [value], data };
  };
}

function* readBody({ input: { cursor } }: BoxReader, box: Box, tags: TagStore): Task<Uint8Array | undefined> {
  return yield* admittedBytes(cursor, box.end - box.start, 'MP4', tags);
}

/** Each item is admitted by itself, so that a huge cover does not cost the title. */
function* readItemList(reader: BoxReader, meta: Box, tags: TagStore): Task<void> {
  const { cursor } = reader.input;
  const warn = (): void =>
    tags.settings.warn('DAMAGED_TAG', `the MP4 tags at byte ${meta.position} are damaged`);
  // QuickTime's box has no version.
  const head = yield* cursor.peek(Math.min(HEADER_BYTES, meta.end - meta.start));
  if (head.length === HEADER_BYTES && !hasText(head, 4, 'hdlr')) cursor.at += VERSION_BYTES;
  const [items, keys]: [Item[], Uint8Array[]] = [[], []];
  yield* reader.forEachIn(meta, function* (box) {
    if (box.type === 'keys') {
      const list = (yield* readBody(reader, box, tags))?.subarray(VERSION_BYTES + 4) ?? NO_BYTES;
      for (const [, key] of boxesIn(list)) if (!tags.charge() || !keys.push(key)) break;
    }
    if (box.type !== 'ilst') return;
    const isWhole = yield* reader.forEachIn(box, function* (item) {
      const body = item.type === 'free' ? undefined : yield* readBody(reader, item, tags);
      if (body) items.push([item.type, body]);
    });
    if (!isWhole) warn();
  });
  if (items.length > 0) tags.add(meta.position, PRECEDENCE.own, itemFrames(items, keys, warn));
}

/** For any box of the movie, with the cursor at its body. It gives the body of Nero's list of chapters. */
export function* readMetadata(reader: BoxReader, parent: Box, tags: TagStore): Task<Uint8Array | undefined> {
  if (parent.type === 'meta') yield* readItemList(reader, parent, tags);
  if (parent.type !== 'udta') return undefined;
  const texts: Item[] = [];
  let chapters: Uint8Array | undefined;
  yield* reader.forEachIn(parent, function* (box) {
    const { type } = box;
    if (type === 'meta') yield* readItemList(reader, box, tags);
    if (type === 'chpl') chapters = yield* readBody(reader, box, tags);
    const isText = type[0] === '©' || type === 'yrrc' || THIRD_GENERATION_TEXTS.includes(type);
    const body = isText && (yield* readBody(reader, box, tags));
    if (body) texts.push([type, body]);
  });
  if (texts.length > 0) tags.add(parent.position, PRECEDENCE.chunks, texts.map(userDataFrame));
  return chapters;
}
