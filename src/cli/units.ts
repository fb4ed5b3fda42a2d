import { InvalidArgumentError } from 'commander';

const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), SIZE_UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power > 0 ? 1 : 0)} ${SIZE_UNITS[power]}`;
}

/** As `m:ss` or `h:mm:ss`, with `digits` decimals. */
export function formatTime(seconds: number, digits = 0): string {
  const rounded = Number(seconds.toFixed(digits));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded - minutes * 60).toFixed(digits).padStart(digits > 0 ? digits + 3 : 2, '0');
  return minutes < 60
    ? `${minutes}:${rest}`
    : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

export function formatCount(count: number, one: string, many = `${one}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? one : many}`;
}

export function parseSize(text: string): number {
  const [, number, unit] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(text) ?? [];
  if (!number) throw new InvalidArgumentError('Give a size such as 500000, 200M or 1.5G.');
  return Math.floor(Number(number) * 1024 ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0));
}

export function parseTime(text: string): number {
  if (!/^(\d+:){0,2}(\d+(\.\d*)?|\.\d+)s?$/.test(text))
    throw new InvalidArgumentError('Give a time such as 90, 1:30 or 1:02:30.5.');
  return text.split(':').reduce((seconds, part) => seconds * 60 + parseFloat(part), 0);
}

export function integerParser(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}
