// What is inside the frames of an ID3v2 tag.
import { byteString, readBigEndian } from '../../core/bytes.js';
import { readValidUtf8, type TextReader, textReader } from '../../text/encodings.js';
import { CHAPTER_FIELD_BYTES, type Id3v2Version, type RawFrame } from './id3v2-frames.js';
import { pictureOf } from './pictures.js';
import type { ReadFrame, ReadText } from './types.js';

/** The three-letter IDs of version 2.2, each with its successor. */
const RENAMED_IDS =
  'TT1TIT1 TT2TIT2 TT3TIT3 TP1TPE1 TP2TPE2 TP3TPE3 TP4TPE4 TALTALB TYETYER TDATDAT TIMTIME TRKTRCK TPATPOS ' +
  'TCOTCON TCMTCOM TXTTEXT TCRTCOP TPBTPUB TENTENC TSSTSSE TBPTBPM TKETKEY TLATLAN TLETLEN TRCTSRC TCPTCMP ' +
  'TXXTXXX WXXWXXX COMCOMM ULTUSLT SLTSYLT PICAPIC WFDWFED GP1GRP1 MVNMVNM MVIMVIN';

/** The podcast's feed, the grouping, and the movement's name and number. */
const APPLE_TEXT_IDS = ['WFED', 'GRP1', 'MVNM', 'MVIN'];

const LATIN_1 = 0;
const UTF_16 = 1;
const UTF_16_BE = 2;
const UTF_8 = 3;
const MAX_VALUES = 1024;
const MILLISECONDS = 1000;

/** By byte order. Making a reader takes longer than reading a value does. */
const wideReaders: Record<string, TextReader | undefined> = {};

/** Reads the fields of a frame that starts with a text encoding. */
class FieldReader {
  at = 1;
  private readonly encoding: number;
  /** A string without a byte-order mark follows the one before. */
  private byteOrder: string | undefined;

  constructor(
    private readonly data: Uint8Array,
    private readonly readText: ReadText,
  ) {
    // Some writers leave the encoding out.
    if (data[0] > UTF_8) this.at = 0;
    this.encoding = data[0] > UTF_8 ? LATIN_1 : data[0];
  }

  get hasMore(): boolean {
    return this.at < this.data.length;
  }

  take(count = Infinity): Uint8Array {
    return this.data.subarray(this.at, (this.at += count));
  }

  /** Up to a terminator or the end. */
  terminated(unitBytes: number): Uint8Array {
    const { data } = this;
    let end = this.at;
    while (end < data.length && (data[end] || data[end + unitBytes - 1])) end += unitBytes;
    const bytes = data.subarray(this.at, end);
    this.at = end + unitBytes;
    return bytes;
  }

  text(): string {
    if (this.encoding === UTF_16 || this.encoding === UTF_16_BE)
      return this.readText(this.terminated(2), (bytes) => this.wideText(bytes));
    return this.readText(this.terminated(1), this.encoding === UTF_8 ? readUnmarkedUtf8 : undefined);
  }

  /** A URL, an ID or a media type, whatever the frame's encoding. */
  plainText(): string {
    return this.readText(this.terminated(1), byteString);
  }

  /** The rest of the frame. Only a terminator parts values, never a slash. */
  values(): string[] {
    const values = [];
    for (let i = 0; this.hasMore && i < MAX_VALUES; i++) values.push(this.text());
    return values.filter((value) => value !== '');
  }

  private wideText(bytes: Uint8Array): string {
    let start = 0;
    // Where marks are doubled, the last one is the text's own.
    for (; bytes[start] + bytes[start + 1] === 0xff + 0xfe; start += 2) {
      this.byteOrder = bytes[start] === 0xff ? 'utf-16le' : 'utf-16be';
    }
    const text = bytes.subarray(start, bytes.length - (bytes.length % 2));
    const order = this.byteOrder ?? (this.encoding === UTF_16_BE ? 'utf-16be' : guessByteOrder(text));
    return (wideReaders[order] ??= textReader(order))(text);
  }
}

function readUnmarkedUtf8(bytes: Uint8Array): string | undefined {
  return readValidUtf8(bytes)?.replace(/^\ufeff/, '');
}

/** Most text has more zeros in its high bytes. With no such sign, writers that drop the mark are Windows ones. */
function guessByteOrder(text: Uint8Array): string {
  let balance = 0;
  for (let i = 0; i < text.length; i++) if (text[i] === 0) balance += i % 2 ? 1 : -1;
  return balance < 0 ? 'utf-16be' : 'utf-16le';
}

function modernId(id: string): string {
  if (id.length > 3) return id;
  const renamed = RENAMED_IDS.split(' ').find((pair) => pair.startsWith(id));
  return renamed?.slice(id.length) ?? id;
}

export function readFrameContent(raw: RawFrame, version: Id3v2Version, readText: ReadText): ReadFrame {
  const { data } = raw;
  const id = modernId(raw.id);
  const frame: ReadFrame = { tag: `ID3v2.${version}`, id, data };
  const fields = new FieldReader(data, readText);
  if (id === 'COMM' || id === 'USLT' || id === 'SYLT') {
    frame.language = byteString(fields.take(3));
    // The format of the times, and the kind of text.
    if (id === 'SYLT') fields.take(2);
    frame.description = fields.text();
    frame.values = id === 'SYLT' ? timedLines(fields) : fields.values();
  } else if (id.startsWith('T') || APPLE_TEXT_IDS.includes(id)) {
    if (id === 'TXXX') frame.description = fields.text();
    frame.values = fields.values();
  } else if (id.startsWith('W')) {
    if (id === 'WXXX') frame.description = fields.text();
    else fields.at = 0;
    frame.values = [fields.plainText()];
  } else if (id === 'APIC') {
    const statedType = raw.id === 'PIC' ? byteString(fields.take(3)) : fields.plainText();
    const type = fields.take(1)[0] ?? 0;
    const description = (frame.description = fields.text());
    const picture = fields.take();
    // That "type" marks a link to a picture.
    if (picture.length > 0 && statedType !== '-->') {
      frame.picture = pictureOf(picture, statedType, type, description);
    }
  } else if (id === 'CHAP') {
    fields.at = 0;
    const chapterId = fields.plainText();
    const times = fields.take(CHAPTER_FIELD_BYTES);
    const parts = raw.children.map((child) => readFrameContent(child, version, readText));
    const title = parts.find((part) => part.id === 'TIT2')?.values?.[0];
    const picture = parts.find((part) => part.picture)?.picture;
    const url = parts.find((part) => part.id.startsWith('W'))?.values?.[0];
    const [start, end] = [0, 4].map((at) => readBigEndian(times, at, 4) / MILLISECONDS);
    if (times.length === CHAPTER_FIELD_BYTES)
      frame.chapter = { id: chapterId, title, start, end, ...(picture && { picture }), ...(url && { url }) };
  }
  return frame;
}

/** Each line is followed by its time. */
function timedLines(fields: FieldReader): string[] {
  const lines = [];
  while (fields.hasMore && lines.length < 16 * MAX_VALUES) {
    lines.push(fields.text());
    fields.take(4);
  }
  return lines;
}
