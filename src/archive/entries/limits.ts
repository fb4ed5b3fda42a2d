import { limitError, type Limits } from '../../core/limits.js';
import { nameToBytes } from '../../text/escaped-bytes.js';
import { quoted } from '../../text/printable.js';
import type { ArchiveReader, EntryRecord } from './entry.js';

/** `count` is the entry's number, from 1. */
export function checkEntryLimits(
  entry: EntryRecord,
  count: number,
  limits: Limits,
  reader: Pick<ArchiveReader, 'format' | 'offset'>,
): void {
  const { storedName: name, linkTarget } = entry;
  let exceeded: [keyof Limits, string] | undefined;
  if (count > limits.maxEntries) {
    exceeded = ['maxEntries', 'the number of entries'];
  } else if (
    entry.rawName ? entry.rawName.length > limits.maxPathBytes : isLonger(name, limits.maxPathBytes)
  ) {
    exceeded = ['maxPathBytes', `the name ${quoted(name)}`];
  } else if (isLonger(linkTarget, limits.maxPathBytes)) {
    exceeded = ['maxPathBytes', `the link target of ${quoted(name)}`];
  } else if (name.length > limits.maxPathDepth && depthOf(name) > limits.maxPathDepth) {
    exceeded = ['maxPathDepth', `the depth of ${quoted(name)}`];
  }
  if (exceeded)
    throw limitError(limits, ...exceeded, { format: reader.format, offset: reader.offset, entry: name });
}

function isLonger(text: string, bytes: number): boolean {
  const MAX_BYTES_PER_UNIT = 3;
  return text.length * MAX_BYTES_PER_UNIT > bytes && nameToBytes(text).length > bytes;
}

function depthOf(name: string): number {
  return name.split('/').filter((part) => part !== '' && part !== '.').length;
}
