/**
 * What a warning is about.
 *
 * - `LEADING_DATA`, `TRAILING_DATA`: bytes before or after the data were ignored.
 * - `INCOMPLETE`: the file seems to be cut short, and what is there was read.
 * - `SKIPPED`: an entry or a file was left out.
 * - `ABSOLUTE_NAME`: a root or a drive was dropped from names.
 * - `RENAMED`: an entry was written under another name.
 * - `ATTRIBUTES`: an owner, a time or a mode could not be set.
 * - `CLEAN_UP`: something temporary could not be removed.
 * - `DAMAGED_AUDIO`: audio is damaged or missing, or has other bytes among it.
 * - `DAMAGED_TAG`: a tag, or a part of one, could not be read.
 * - `LAYOUT_CHANGE`: the sample rate or the channels change, and the output's do not.
 * - `SILENT_MIX`: a mix has lost the sound, which cancels out or is on a channel that the mix leaves out.
 * - `REDUCED`: only part of the audio's quality is decoded, as of HE-AAC.
 * - `THREADS`: a worker could not start, so the work is slower.
 * - `LIMIT`: something was left out because it is over a limit.
 */
export type WarningCode =
  | 'LEADING_DATA'
  | 'TRAILING_DATA'
  | 'INCOMPLETE'
  | 'SKIPPED'
  | 'ABSOLUTE_NAME'
  | 'RENAMED'
  | 'ATTRIBUTES'
  | 'CLEAN_UP'
  | 'DAMAGED_AUDIO'
  | 'DAMAGED_TAG'
  | 'LAYOUT_CHANGE'
  | 'SILENT_MIX'
  | 'REDUCED'
  | 'THREADS'
  | 'LIMIT';

/** For a message that ends with advice, which a program with settings of its own may want to word itself. */
export interface Remedy {
  /** The option that the advice is about, such as `limits.maxWindowBytes`. */
  option?: string | undefined;
  /** The message without the advice. */
  problem?: string | undefined;
}

export interface WarningDetail extends Remedy {
  code: WarningCode;
}

export type WarningListener = (message: string, detail: WarningDetail) => void;

/** How the library itself warns. `fault` is the message without what was done about it, for an error in its place. */
export type Warn = (code: WarningCode, message: string, remedy?: Remedy, fault?: string) => void;

/** A warning as a value, to be given later or on another thread. */
export type Warning = Parameters<Warn>;

export function listenerOf(warn: Warn): WarningListener {
  return (message, { code, ...remedy }) => warn(code, message, remedy);
}
