// Telling whether the holder of a lock still runs, from the name that it has left there.
import { readFileSync, readlinkSync } from 'node:fs';
import { crc32 } from '../../../compression/crc32.js';
import { builtin } from '../../builtin.js';
import { errorCode } from '../../files/descriptors.js';
import { uniqueName } from '../../files/disk-path.js';

/** Where its process IDs are valid, its process or thread, when that started if known, and a serial. */
const OWNER_NAME = /^(\w+)-(\d+)-(\d*)-\w+$/;
/** Among the fields of /proc/<id>/stat that follow the name. */
const [STATE, START_TIME] = [0, 19];

let identity: [realm: string, id: number, startTime: string] | undefined;

function readStat(id: number | string): { id: number; isEnded: boolean; startTime: string } {
  const stat = readFileSync(`/proc/${id}/stat`, 'latin1');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return { id: parseInt(stat), isEnded: 'ZX'.includes(fields[STATE]), startTime: fields[START_TIME] };
}

function ownIdentity(): NonNullable<typeof identity> {
  const digest = (text: string): string => crc32(Buffer.from(text)).toString(36);
  try {
    // Containers share a kernel, and each counts its processes from 1.
    const realm =
      readFileSync('/proc/sys/kernel/random/boot_id', 'latin1') + readlinkSync('/proc/self/ns/pid');
    const { id, startTime } = readStat('thread-self');
    if (readStat('self').id === process.pid) return [digest(realm), id, startTime];
  } catch {
    // Only Linux has these files.
  }
  try {
    return [digest(builtin<typeof import('node:os')>('node:os').hostname()), process.pid, ''];
  } catch {
    return [uniqueName(), process.pid, ''];
  }
}

export function newOwnerName(): string {
  return [...(identity ??= ownIdentity()), uniqueName()].join('-');
}

export function isOwnerName(name: string): boolean {
  return OWNER_NAME.test(name);
}

/** `unknown` for another machine or container, and where an ID may have gone to a later process. */
export function stateOfOwner(name: string): 'running' | 'ended' | 'unknown' {
  const [, realm, id, startTime] = OWNER_NAME.exec(name)!;
  if (realm !== (identity ??= ownIdentity())[0] || Number(id) === 0) return 'unknown';
  try {
    process.kill(Number(id), 0);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return 'ended';
  }
  try {
    const stat = readStat(id);
    return !startTime ? 'unknown' : stat.isEnded || stat.startTime !== startTime ? 'ended' : 'running';
  } catch {
    return 'unknown';
  }
}
