// Windows keeps a link's target in a REPARSE_DATA_BUFFER ([MS-FSCC], 2.1.2), which 7-Zip stores as the content.
import { readLittleEndian } from '../../../core/bytes.js';
import { decodeName } from '../../../text/escaped-bytes.js';

const TAG = { symlink: 0xa000000c, junction: 0xa0000003, wsl: 0xa000001d };
const [LENGTH_AT, DATA_AT] = [4, 8];
/** In the data. A symlink has flags before its names. */
const NAMES_AT = { symlink: 12, junction: 8 };
const WSL = { version: 2, targetAt: 4 };
/** Windows allows no more. */
const MAX_BYTES = 16_384;

export function fitsReparseData(size: number): boolean {
  return size > DATA_AT && size <= MAX_BYTES;
}

/** `undefined` if the bytes describe no link. */
export function reparseTarget(bytes: Uint8Array): string | undefined {
  const data = bytes.subarray(DATA_AT);
  if (data.length <= WSL.targetAt || readLittleEndian(bytes, LENGTH_AT, 2) !== data.length) return undefined;
  switch (readLittleEndian(bytes, 0, 4)) {
    case TAG.symlink:
      return substituteName(data, NAMES_AT.symlink);
    case TAG.junction:
      return substituteName(data, NAMES_AT.junction);
    case TAG.wsl:
      return readLittleEndian(data, 0, 4) === WSL.version
        ? decodeName(data.subarray(WSL.targetAt))
        : undefined;
    default:
      return undefined;
  }
}

/** The name that Windows follows. The other one is only for show. */
function substituteName(data: Uint8Array, namesAt: number): string | undefined {
  const [start, length] = [namesAt + readLittleEndian(data, 0, 2), readLittleEndian(data, 2, 2)];
  if (length === 0 || length % 2 !== 0 || start + length > data.length) return undefined;
  const name = new TextDecoder('utf-16le', { ignoreBOM: true }).decode(data.subarray(start, start + length));
  // `//?/C:/a` is absolute on every system, where `C:/a` would pass for a relative path outside Windows.
  return name.replaceAll('\\', '/').replace(/^(\/\?\?\/|(?=[a-z]:\/))/i, '//?/');
}
