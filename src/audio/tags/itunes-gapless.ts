/** What iTunes keeps in the comment `iTunSMPB`, in samples per channel. */
export interface ItunesGapless {
  readonly delay: number;
  readonly padding: number;
  /** Of the real audio with both. */
  readonly total: number;
}

/** More than any encoder adds. On a stream, the delay is lost for good before the total can be checked. */
export const MAX_UNVERIFIED_SAMPLES = 16_384;

export function parseItunesGapless(comment: string): ItunesGapless | undefined {
  const [, delay, padding, samples] = comment
    .trim()
    .split(/\s+/, 4)
    .map((field) => parseInt(field, 16));
  return delay >= 0 && padding >= 0 && samples > 0
    ? { delay, padding, total: delay + padding + samples }
    : undefined;
}
