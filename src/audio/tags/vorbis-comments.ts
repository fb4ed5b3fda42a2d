// The tags of FLAC, Vorbis and Opus: fields of `NAME=value`, and pictures.
import { byteString, readBigEndian, readLittleEndian } from '../../core/bytes.js';
import { readValidUtf8 } from '../../text/encodings.js';
import { FRONT_COVER } from './picture-types.js';
import { pictureOf } from './pictures.js';
import { PRECEDENCE, type TagStore, TEXT_BYTE_COST } from './tag-store.js';
import type { FrameReader, Mp3Picture, ReadFrame, ReadText, Tag } from './types.js';

const EQUALS = 0x3d;
/** In place of a media type, it says that the data is a URL. */
const LINK = '-->';
/** Width, height, depth and number of colours. */
const PICTURE_FORMAT_BYTES = 16;
const BYTES_PER_BASE64_DIGIT = 3 / 4;
/** More than the hours, minutes and seconds that there should be. */
const MAX_TIME_PARTS = 8;

/** Cuts pieces that each follow their length. */
class Pieces {
  constructor(
    private readonly bytes: Uint8Array,
    private readonly readNumber: typeof readBigEndian,
    public at = 0,
  ) {}

  number(): number {
    return (this.at += 4) <= this.bytes.length ? this.readNumber(this.bytes, this.at - 4, 4) : Infinity;
  }

  next(): Uint8Array | undefined {
    const length = this.number();
    return (this.at += length) <= this.bytes.length
      ? this.bytes.subarray(this.at - length, this.at)
      : undefined;
  }
}

type PictureReader = (readText: ReadText) => Mp3Picture | undefined;

/** The body of FLAC's picture block (RFC 9639, 8.8). */
function pictureIn(block: Uint8Array): PictureReader | undefined {
  const pieces = new Pieces(block, readBigEndian);
  const [type, mimeType, description] = [pieces.number(), pieces.next(), pieces.next()];
  pieces.at += PICTURE_FORMAT_BYTES;
  const data = pieces.next();
  if (!data) return undefined;
  if (mimeType!.length === LINK.length && byteString(mimeType!) === LINK) return () => undefined;
  return (readText) =>
    pictureOf(
      data,
      readText(mimeType!, byteString),
      type,
      readText(description!, (bytes) => readValidUtf8(bytes) ?? ''),
    );
}

function pictureFrame(id: string, data: Uint8Array, readPicture: PictureReader): FrameReader {
  return (readText) => ({ tag: 'Vorbis', id, data, picture: readPicture(readText) });
}

function fromBase64(text: Uint8Array): Uint8Array | undefined {
  try {
    const binary = atob(byteString(text));
    return new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
  } catch {
    return undefined;
  }
}

function encodedPicture(id: string, text: Uint8Array): PictureReader | undefined {
  const data = fromBase64(text);
  if (!data || id === 'METADATA_BLOCK_PICTURE') return data && pictureIn(data);
  return () => pictureOf(data, '', FRONT_COVER, '');
}

/** `CHAPTER001=00:01:30.5` has its title in `CHAPTER001NAME`. */
function withChapters(frames: ReadFrame[]): ReadFrame[] {
  const values = new Map(frames.map(({ id, values }) => [id.toUpperCase(), values?.[0]]));
  // A field serves only one chapter, or many with one number could multiply a long title.
  const take = (id: string): string | undefined => {
    const value = values.get(id);
    values.delete(id);
    return value;
  };
  for (const frame of frames) {
    const id = frame.id.toUpperCase();
    const start = /^CHAPTER\d+$/.test(id)
      ? frame.values![0].split(':', MAX_TIME_PARTS).reduce((sum, part) => 60 * sum + Number(part), 0)
      : NaN;
    if (!Number.isFinite(start)) continue;
    const [title, url] = [take(`${id}NAME`), take(`${id}URL`)];
    frame.chapter = { id, title, start, end: NaN, ...(url && { url }) };
  }
  return frames;
}

/** `block` becomes the store's. */
export function addPicture(block: Uint8Array, position: number, tags: TagStore): void {
  const picture = pictureIn(block);
  if (picture) tags.add(position, PRECEDENCE.own, [pictureFrame('PICTURE', block, picture)]);
  else tags.settings.warn('DAMAGED_TAG', `the picture at byte ${position} is damaged`);
}

function* fieldsIn(pieces: Pieces, count: number, position: number, tags: TagStore): Tag {
  const warn = (): undefined =>
    void tags.settings.warn('DAMAGED_TAG', `the Vorbis comments at byte ${position} are damaged`);
  for (; count > 0; count--) {
    const field = pieces.next();
    if (!field) return warn();
    const split = field.indexOf(EQUALS);
    const [id, data] = [byteString(field.subarray(0, Math.max(split, 0))), field.subarray(split + 1)];
    if (split < 0) {
      yield;
    } else if (!/^(METADATA_BLOCK_PICTURE|COVERART)$/i.test(id)) {
      yield (readText) => ({ tag: 'Vorbis', id, data, values: [readText(data, readValidUtf8)] });
    } else if (tags.charge(data.length * BYTES_PER_BASE64_DIGIT)) {
      const picture = encodedPicture(id.toUpperCase(), data);
      yield picture ? pictureFrame(id, data, picture) : warn();
    } else {
      yield;
    }
  }
}

/** `block` becomes the store's. */
export function addComments(block: Uint8Array, position: number, tags: TagStore): void {
  const pieces = new Pieces(block, readLittleEndian);
  const vendor = pieces.next();
  if (vendor && tags.charge(vendor.length * TEXT_BYTE_COST))
    tags.vendor ??= readValidUtf8(vendor) || undefined;
  const count = pieces.number();
  if (count > 0) tags.add(position, PRECEDENCE.own, fieldsIn(pieces, count, position, tags), withChapters);
}
