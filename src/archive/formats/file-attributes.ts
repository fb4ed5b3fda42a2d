// What several formats take from DOS, Windows and Unix.

const DOS_READ_ONLY = 0x01;
export const DOS_DIRECTORY = 0x10;
export const [UNIX_TYPE_MASK, UNIX_DIRECTORY, UNIX_SYMLINK] = [0o170000, 0o040000, 0o120000];
export const PERMISSION_BITS = 0o7777;

const TICKS_PER_SECOND = 1e7;
const SECONDS_FROM_1601_TO_1970 = 11_644_473_600;

export function secondsOfFiletime(ticks: number): number {
  return ticks / TICKS_PER_SECOND - SECONDS_FROM_1601_TO_1970;
}

/** For an entry that has no Unix mode. */
export function usualMode(isDirectory: boolean, dosAttributes: number): number {
  return isDirectory ? 0o755 : dosAttributes & DOS_READ_ONLY ? 0o444 : 0o644;
}
