export const OWNER_ALL = 0o700;
export const OWNER_WRITE = 0o200;
export const SETUID = 0o4000;
export const SETGID = 0o2000;
export const STICKY = 0o1000;
/** Beyond this many seconds from 1970 a time does not fit the system call. */
const MAX_SECONDS = 2 ** 40;

/** What an entry is to have on disk. */
export interface Attributes {
  /** The disk takes the umask or the folder's default ACL off it, unless `isModeExact`. */
  mode: number;
  isModeExact: boolean;
  /** `NaN` leaves the time of writing. */
  mtimeSeconds: number;
  owner: [uid: number, gid: number] | undefined;
}

/** Node takes a negative number for "now", but passes a string on as it is. */
export function fileTime(seconds: number): number | string {
  return seconds < 0 ? String(Math.max(seconds, -MAX_SECONDS)) : Math.min(seconds, MAX_SECONDS);
}

/** A disk that cannot hold a time, or does not let us set one, has the content all the same. */
export function isRefusedTime(code: string | undefined): code is string {
  return /^(EINVAL|EPERM|EACCES|ENOTSUP|ENOSYS|EOVERFLOW|ERANGE)$/.test(code ?? '');
}
