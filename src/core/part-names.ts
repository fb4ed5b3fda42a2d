// The names that 7-Zip and split give to the parts of a file: a prefix that they share, and a counter.
import { parseName } from './suffixes.js';

export interface PartName {
  /** The name of the file that was cut up, which may be empty. */
  readonly stem: string;
  /** All that comes before the counter. */
  readonly prefix: string;
  readonly counter: string;
  /** The counters that such a set may start with, the likelier first. */
  readonly firstCounters: readonly string[];
  /** The stem has the suffix of an archive or of a compressed file. */
  readonly namesArchive: boolean;
  /** The name itself says that it is a part, as `a.zip.00` and `a.part00` do, and `backup.00` does not. */
  readonly isDeclared: boolean;
}

/** Letters past `az` are not told from a suffix, but a set is found from its first part. */
const PART = /^(.*?)((?:^|[._-])part[._-]?|[._-]?)((?<!\d)(?:\d{1,3}|0\d+)|a+[a-z])$/s;
/** Such a part counts its positions from its own start, and is found in another way. */
const SPANNED_ZIP = /\.z\d+$/i;
const MAX_NAME_LENGTH = 1024;

/** Of a file name such as `a.7z.001`, `a.tar.gz.partaa`, `a.00` or `xaa`. */
export function parsePartName(name: string): PartName | undefined {
  const match = name.length <= MAX_NAME_LENGTH && !SPANNED_ZIP.test(name) && PART.exec(name);
  if (!match) return undefined;
  const [, stem, label, counter] = match;
  const isLabelled = label.includes('part');
  const namesArchive = parseName(stem).stem !== stem;
  const isDeclared = isLabelled || namesArchive;
  // One digit is the mark of a rotated log. "x" is the prefix that split takes if it is given none.
  if ((counter.length < 2 && !isLabelled) || !(isDeclared || label === '.' || stem + label === 'x'))
    return undefined;
  const [zero, one] = ['0', '1'].map((digit) => digit.padStart(counter.length, '0'));
  const numbers = counter.length === 2 ? [zero, one] : [one, zero];
  const firstCounters = counter[0] === 'a' ? ['a'.repeat(counter.length)] : numbers;
  return { stem, prefix: stem + label, counter, firstCounters, namesArchive, isDeclared };
}

export const isFirstPart = ({ counter, firstCounters }: PartName): boolean => firstCounters.includes(counter);

/** The name of the whole file, from that of its first part. Any other name stays as it is. */
export function withoutPartSuffix(name: string): string {
  const part = parsePartName(name);
  return (part && isFirstPart(part) && part.stem) || name;
}

/** There are two where GNU split widens its counter, unless it was given a length: `yz`, `zaaa` and `89`, `9000`. */
export function nextCounters(counter: string): string[] {
  const [lowest, highest] = /\d/.test(counter) ? '09' : 'az';
  const at = counter.search(new RegExp(`[^${highest}]${highest}*$`));
  if (at < 0) return lowest === '0' ? [`1${lowest.repeat(counter.length)}`] : [];
  const raised = counter.slice(0, at) + String.fromCharCode(counter.charCodeAt(at) + 1);
  const next = raised.padEnd(counter.length, lowest);
  const widens = raised === highest.repeat(counter.length / 2) && counter.length % 2 === 0;
  return widens ? [next, next + lowest + lowest] : [next];
}
