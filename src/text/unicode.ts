// UTF-8 and UTF-16 for a runtime that has no `TextDecoder`, such as an AudioWorklet.
import { byteString } from '../core/bytes.js';

/** Takes a character for each byte, and gives `undefined` if they are not valid UTF-8. */
export function decodeValidUtf8(bytes: string): string | undefined {
  try {
    return decodeURIComponent(
      bytes.replace(/[%\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    );
  } catch {
    return undefined;
  }
}

/** `encoding` is `utf-8`, `utf-16le` or `utf-16be`. A byte-order mark is dropped, and invalid bytes become U+FFFD. */
export function decodeUnicode(data: Uint8Array, encoding: string): string {
  const high = encoding === 'utf-16be' ? 0 : 1;
  const readUnit = (_: string, at: number): string =>
    at + 1 < data.length ? String.fromCharCode((data[at + high] << 8) | data[at + 1 - high]) : '\ufffd';
  const text =
    encoding === 'utf-8'
      ? byteString(data).replace(/[\x80-\xff][\x80-\xbf]*/g, (bytes) => decodeValidUtf8(bytes) ?? '\ufffd')
      : byteString(data)
          .replace(/..?/gs, readUnit)
          .replace(/[\ud800-\udfff]/gu, '\ufffd');
  return text.replace(/^\ufeff/, '');
}
