import { expect } from 'vitest';
import { readArchiveSync } from '../../src/index.js';
import { chunked, thrownBy } from './bytes.js';

const MARKS = { symlink: '->', hardlink: '=>' };

function lines(source, options) {
  return Array.from(readArchiveSync(source, options), (entry) => {
    const { name, type, linkTarget } = entry;
    if (type === 'file') return `${name}: ${entry.text()}`;
    return type in MARKS ? `${name} ${MARKS[type]} ${linkTarget}` : `${name} (${type})`;
  });
}

/** A line for each entry. The archive must give the same whole and byte by byte. */
export function entriesOf(bytes, options) {
  const whole = lines(bytes, options);
  expect(lines(chunked(bytes, 1), { ...options, onWarning() {} })).toEqual(whole);
  return whole;
}

/** The code and the message of the error. It must come whether or not bodies are read, and from a stream too. */
export function faultOf(bytes, options) {
  const error = thrownBy(() => lines(bytes, options));
  expect(thrownBy(() => [...readArchiveSync(bytes, options)])?.code).toBe(error?.code);
  expect(thrownBy(() => lines(chunked(bytes, 7), options))?.code).toBe(error?.code);
  return error ? `${error.code}: ${error.message}` : 'none';
}

export function warningsOf(bytes, options) {
  const warnings = [];
  lines(bytes, { ...options, onWarning: (message, { code }) => warnings.push(`${code}: ${message}`) });
  return warnings;
}

/** The lengths, from `first` on, at which a cut archive gives anything but `TRUNCATED`. */
export const unnoticedCuts = (bytes, first) =>
  [...bytes.keys()]
    .slice(first)
    .filter((length) => !faultOf(bytes.subarray(0, length)).startsWith('TRUNCATED'));
