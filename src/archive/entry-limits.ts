import { limitError, type Limits } from '../core/limits.js';
import { nameToBytes } from '../text/names.js';
import { quoted } from '../text/printable.js';
import type { ArchiveReader, EntryRecord } from './entry.js';

/** `count` is the entry's number, from 1. */
export function checkEntryLimits(
  entry: EntryRecord,
  count: number,
  limits: Limits,
  reader: ArchiveReader,
): void {
  const { storedName: name, linkTarget } = entry;
  let exceeded: [keyof Limits, string] | undefined;
  if (count > limits.maxEntries) {
    exceeded = ['maxEntries', 'the number of entries'];
  } else if (entry.rawName.length > limits.maxPathBytes) {
    exceeded = ['maxPathBytes', `the name ${quoted(name)}`];
  } else if (
    linkTarget.length * 3 > limits.maxPathBytes &&
    nameToBytes(linkTarget).length > limits.maxPathBytes
  ) {
    exceeded = ['maxPathBytes', `the link target of ${quoted(name)}`];
  } else if (name.length > limits.maxPathDepth && depthOf(name) > limits.maxPathDepth) {
    exceeded = ['maxPathDepth', `the depth of ${quoted(name)}`];
  }
  if (exceeded)
    throw limitError(limits, ...exceeded, { format: reader.format, offset: reader.offset, entry: name });
}

function depthOf(name: string): number {
  return name.split('/').filter((part) => part !== '' && part !== '.').length;
}
