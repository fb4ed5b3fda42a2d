import type { EntryInfo } from '../../archive/entries/info.js';
import type { EntryType } from '../../archive/entries/entry.js';
import { printable, printableJson } from '../../text/printable.js';

const TYPE_LETTERS: Record<EntryType, string> = {
  file: '-',
  directory: 'd',
  symlink: 'l',
  hardlink: 'h',
  'character-device': 'c',
  'block-device': 'b',
  fifo: 'p',
};

export function entryAsJson(entry: EntryInfo): string {
  const { name, type, size, mode, mtime, linkTarget, uid, gid, ownerName, groupName, pax } = entry;
  const rawName = Buffer.from(entry.rawName).toString('base64');
  return printableJson({
    name,
    rawName,
    type,
    size,
    mode,
    mtime,
    linkTarget,
    uid,
    gid,
    ownerName,
    groupName,
    pax,
    isEncrypted: entry.isEncrypted || undefined,
  });
}

export function entryAsName({ name, type }: EntryInfo): string {
  return printable(type === 'directory' && !name.endsWith('/') ? `${name}/` : name);
}

/** In the manner of `tar -tv`. */
export function entryAsRow(entry: EntryInfo): string {
  const owner =
    entry.uid < 0 ? '-' : printable(`${entry.ownerName || entry.uid}/${entry.groupName || entry.gid}`);
  const arrow = entry.type === 'symlink' ? '->' : 'link to';
  const link = entry.linkTarget === undefined ? '' : ` ${arrow} ${printable(entry.linkTarget)}`;
  const size = String(entry.size).padStart(11);
  return `${TYPE_LETTERS[entry.type]}${permissions(entry.mode)} ${owner} ${size} ${localTime(entry.mtime)} ${entryAsName(entry)}${link}`;
}

function permissions(mode: number): string {
  // For the owner, the group and others: the bit that setuid, setgid or sticky has, and its letter.
  const specials = [
    [0o4000, 's'],
    [0o2000, 's'],
    [0o1000, 't'],
  ] as const;
  const triples = specials.map(([special, letter], i) => {
    const bits = mode >> (6 - 3 * i);
    const execute = mode & special ? (bits & 1 ? letter : letter.toUpperCase()) : bits & 1 ? 'x' : '-';
    return `${bits & 4 ? 'r' : '-'}${bits & 2 ? 'w' : '-'}${execute}`;
  });
  return triples.join('');
}

function localTime(time: Date): string {
  const two = (value: number): string => String(value).padStart(2, '0');
  const day = `${time.getFullYear()}-${two(time.getMonth() + 1)}-${two(time.getDate())}`;
  return `${day} ${two(time.getHours())}:${two(time.getMinutes())}`;
}
