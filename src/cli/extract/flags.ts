import type { ArchiveOptions } from '../../archive/archive.js';
import type { Reporter } from '../reporter.js';

export interface Flags {
  directory: string;
  list?: boolean;
  test?: boolean;
  stdout?: boolean;
  raw?: boolean;
  json?: boolean;
  verbose?: boolean;
  quiet?: boolean;
  stripComponents?: number;
  include?: string[];
  exclude?: string[];
  keepOldFiles?: boolean;
  keepPartial?: boolean;
  allowExternalLinks?: boolean;
  sameOwner?: boolean;
  encoding?: string;
  threads?: number;
  maxOutput?: number;
}

export function archiveOptions(name: string, flags: Flags, reporter: Reporter): ArchiveOptions {
  return {
    encoding: flags.encoding,
    limits: { maxOutputBytes: flags.maxOutput },
    signal: reporter.signal,
    onWarning: (message, detail) => reporter.warn(name, message, detail),
  };
}
