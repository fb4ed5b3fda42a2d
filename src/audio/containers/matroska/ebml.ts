// EBML (RFC 8794), and the IDs of the Matroska elements (RFC 9559) that audio needs.
import { bulkCrc32 } from '../../../compression/bulk-crc32.js';
import { beforeNul, readBigEndian, readLittleEndian } from '../../../core/bytes.js';
import { type TextReader, textReader } from '../../../text/encodings.js';

export const ID = {
  header: 0x1a45dfa3, docType: 0x4282, segment: 0x18538067, void: 0xec, crc32: 0xbf,
  seekHead: 0x114d9b74, seek: 0x4dbb, seekId: 0x53ab, seekPosition: 0x53ac, cues: 0x1c53bb6b,
  info: 0x1549a966, timestampScale: 0x2ad7b1, title: 0x7ba9, writingApp: 0x5741,
  tracks: 0x1654ae6b, trackEntry: 0xae, trackNumber: 0xd7, trackUid: 0x73c5, trackType: 0x83, codecId: 0x86,
  codecPrivate: 0x63a2, codecDelay: 0x56aa, audio: 0xe1, samplingFrequency: 0xb5, channels: 0x9f, bitDepth: 0x6264,
  contentEncodings: 0x6d80, contentEncoding: 0x6240, encodingScope: 0x5032, encodingType: 0x5033, compression: 0x5034,
  compressionAlgorithm: 0x4254, compressionSettings: 0x4255,
  cluster: 0x1f43b675, timestamp: 0xe7, position: 0xa7, previousSize: 0xab, simpleBlock: 0xa3, blockGroup: 0xa0,
  block: 0xa1, discardPadding: 0x75a2,
  tags: 0x1254c367, tag: 0x7373, targets: 0x63c0, targetTypeValue: 0x68ca, tagTrackUid: 0x63c5,
  tagEditionUid: 0x63c9, tagChapterUid: 0x63c4, tagAttachmentUid: 0x63c6, simpleTag: 0x67c8, tagName: 0x45a3,
  tagString: 0x4487, tagDefault: 0x4484,
  chapters: 0x1043a770, editionEntry: 0x45b9, editionUid: 0x45bc, editionFlagDefault: 0x45db, chapterAtom: 0xb6,
  chapterUid: 0x73c4, chapterTimeStart: 0x91, chapterTimeEnd: 0x92, chapterFlagHidden: 0x98,
  chapterFlagEnabled: 0x4598, chapterDisplay: 0x80, chapterString: 0x85,
  attachments: 0x1941a469, attachedFile: 0x61a7, fileName: 0x466e, fileMediaType: 0x4660, fileData: 0x465c,
} as const; // prettier-ignore

export const MAX_ELEMENT_HEADER_BYTES = 12;

export interface ElementHeader {
  id: number;
  /** `Infinity` if it is not known. */
  size: number;
  length: number;
}

/** A variable-length integer has as many bytes as its first byte has leading zeros, and one. */
export function integerLength(firstByte: number): number {
  return Math.clz32(firstByte) - 23;
}

export function readInteger(bytes: Uint8Array, at: number): number {
  const length = integerLength(bytes[at]);
  let value = bytes[at] & (0xff >> length);
  for (let i = 1; i < length; i++) value = value * 256 + bytes[at + i];
  return value;
}

/** A size whose bits are all ones is not known. */
function readSize(bytes: Uint8Array, at: number): number {
  const length = integerLength(bytes[at]);
  let isAllOnes = bytes[at] === 0xff >> (length - 1);
  for (let i = 1; i < length; i++) isAllOnes &&= bytes[at + i] === 0xff;
  return isAllOnes ? Infinity : readInteger(bytes, at);
}

export function parseElementHeader(bytes: Uint8Array, at: number): ElementHeader | undefined {
  const idLength = integerLength(bytes[at]);
  const length = idLength + integerLength(bytes[at + idLength]);
  if (idLength > 4 || length - idLength > 8 || at + length > bytes.length) return undefined;
  return { id: readBigEndian(bytes, at, idLength), size: readSize(bytes, at + idLength), length };
}

/** Whether the body of an element starts with a CRC-32 that the rest does not have. */
export function hasWrongCrc(body: Uint8Array): boolean {
  const first = parseElementHeader(body, 0);
  if (first?.id !== ID.crc32 || first.size !== 4) return false;
  return bulkCrc32(body.subarray(first.length + 4), 0) !== readLittleEndian(body, first.length, 4);
}

let readUtf8: TextReader | undefined;

/** The body of an element that is in memory. */
export class Element {
  constructor(
    readonly bytes: Uint8Array,
    private readonly onDamage?: () => void,
    /** Asked at each child that a search comes to, at any depth. False ends the search. */
    private readonly mayVisit?: (isMatch: boolean) => boolean,
  ) {}

  /** The same element, with a bound on the work of searching it. */
  bounded(mayVisit: (isMatch: boolean) => boolean): Element {
    return new Element(this.bytes, this.onDamage, mayVisit);
  }

  /** The children with this ID, up to any damage. */
  *all(id: number): Generator<Element, undefined> {
    const { bytes, onDamage, mayVisit } = this;
    for (let at = 0; at < bytes.length;) {
      const header = parseElementHeader(bytes, at);
      if (!header || (at += header.length + header.size) > bytes.length) return void onDamage?.();
      if (mayVisit?.(header.id === id) === false) return;
      if (header.id === id) yield new Element(bytes.subarray(at - header.size, at), onDamage, mayVisit);
    }
  }

  child(id: number): Element | undefined {
    return this.all(id).next().value;
  }

  /** An element that is missing or empty has its default value (RFC 8794, 6.1). */
  numberIn(id: number, defaultValue: number): number {
    const child = this.child(id);
    return child?.bytes.length ? child.number : defaultValue;
  }

  floatIn(id: number, defaultValue: number): number {
    const bytes = this.child(id)?.bytes;
    if (!bytes?.length) return defaultValue;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return bytes.length === 4 ? view.getFloat32(0) : bytes.length === 8 ? view.getFloat64(0) : NaN;
  }

  get number(): number {
    return readBigEndian(this.bytes, 0, Math.min(this.bytes.length, 8));
  }

  /** In decimal, since a number cannot hold 64 bits. */
  get uid(): string {
    return String(this.bytes.subarray(0, 8).reduce((value, byte) => value * 256n + BigInt(byte), 0n));
  }

  get signedNumber(): number {
    return this.bytes
      .subarray(0, 8)
      .reduce((value, byte) => value * 256 + byte, this.bytes[0] >= 0x80 ? -1 : 0);
  }

  get text(): string {
    return (readUtf8 ??= textReader('utf-8'))(beforeNul(this.bytes));
  }
}
