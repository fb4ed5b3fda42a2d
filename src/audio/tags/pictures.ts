import { type Bytes, byteString } from '../../core/bytes.js';
import type { Mp3Picture } from './types.js';

const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^\xff\xd8\xff/, 'jpeg'],
  [/^\x89PNG/, 'png'],
  [/^GIF8/, 'gif'],
  [/^RIFF.{4}WEBP/s, 'webp'],
  [/^BM/, 'bmp'],
];

/** By content where possible: tags say "jpg", "JPG", "image/jpg" or nothing, and are often wrong. */
function pictureMimeType(data: Uint8Array, stated: string): string {
  const head = byteString(data.subarray(0, 12));
  const subtype =
    SIGNATURES.find(([signature]) => signature.test(head))?.[1] ??
    /^(?:image\/)?([\w.+-]+)$/.exec(stated.toLowerCase())?.[1].replace('jpg', 'jpeg');
  return subtype ? `image/${subtype}` : 'application/octet-stream';
}

/** `data` is part of a tag's own copy of its bytes. */
export function pictureOf(
  data: Uint8Array,
  statedMimeType: string,
  type: number,
  description: string,
): Mp3Picture {
  return { mimeType: pictureMimeType(data, statedMimeType), type, description, data: data as Bytes };
}
