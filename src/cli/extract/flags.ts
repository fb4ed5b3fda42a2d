import type { ArchiveOptions } from '../../archive/options.js';
import { guessingNames } from '../guessing.js';
import { passwordFor } from '../password.js';
import type { Reporter } from '../reporter.js';
import type { HeaderList } from '../urls.js';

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
  stripTopLevel?: boolean;
  oneTopLevel?: boolean;
  integrity?: string;
  include?: string[];
  exclude?: string[];
  wildcards?: boolean;
  /** The patterns that `wildcards` finds among the arguments. */
  members?: string[];
  keepOldFiles?: boolean;
  keepPartial?: boolean;
  allowExternalLinks?: boolean;
  sameOwner?: boolean;
  samePermissions?: boolean;
  touch?: boolean;
  encoding?: string;
  threads?: number;
  maxOutput?: number;
  maxWindow?: number;
  ignoreZeros?: boolean;
  password?: string;
  header?: HeaderList;
}

export function archiveOptions(name: string, flags: Flags, reporter: Reporter): ArchiveOptions {
  return {
    encoding: flags.encoding,
    zipEncoding: guessingNames((note) => reporter.warn(name, note)),
    ignoreZeros: flags.ignoreZeros,
    limits: { maxOutputBytes: flags.maxOutput, maxWindowBytes: flags.maxWindow },
    password: passwordFor(name, flags.password, reporter),
    signal: reporter.signal,
    onWarning: (message, detail) => reporter.warn(name, message, detail),
  };
}
