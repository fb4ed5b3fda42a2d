// What the headers of an answer say. A number that is missing or cannot be read is `NaN`.
import type { ResponseHead } from './transport.js';

export interface ContentRange {
  start: number;
  end: number;
  size: number;
}

export const PARTIAL = 206;

const numberOf = (text: string | null): number => (/^\d+$/.test(text ?? '') ? Number(text) : NaN);

/** Of the body as it was sent, which may be encoded. */
export const lengthOf = ({ headers }: ResponseHead): number => numberOf(headers.get('content-length'));

/** The content codings, in the order in which they were applied. */
export const codingsOf = ({ headers }: ResponseHead): string[] =>
  (
    headers
      .get('content-encoding')
      ?.toLowerCase()
      .match(/[^\s,]+/g) ?? []
  )
    .filter((coding) => coding !== 'identity')
    .map((coding) => (coding === 'x-gzip' ? 'gzip' : coding));

export const isEncoded = (response: ResponseHead): boolean => codingsOf(response).length > 0;

export const isChunked = ({ headers }: ResponseHead): boolean =>
  /chunked$/i.test(headers.get('transfer-encoding') ?? '');

export const isBrowser = (): boolean => 'origin' in globalThis;

/** A browser hides most headers of another origin. Node gives the same type, and hides none. */
export const isCors = ({ type }: ResponseHead): boolean => type === 'cors' && isBrowser();

/** A header has a character for each byte, which a URL would encode as UTF-8 a second time. */
export const locationOf = ({ headers }: ResponseHead): string | null =>
  headers
    .get('location')
    ?.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`) ?? null;

/** `undefined` where there is none, or CORS hides it. */
export function contentRangeOf({ headers }: ResponseHead): ContentRange | undefined {
  const text = headers.get('content-range');
  const [start, last, size] = (/^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(text ?? '') ?? []).slice(1).map(Number);
  return text === null ? undefined : { start: Number(start), end: last + 1, size: Number(size) };
}

/** Some servers send a range with the status 200. */
export const isPartial = (response: ResponseHead): boolean =>
  response.status === PARTIAL || (contentRangeOf(response)?.end ?? 0) > 0;

/** Whether it says that it has the file from its first byte to its last. */
export function isWhole(response: ResponseHead): boolean {
  const range = contentRangeOf(response);
  return response.ok && (!isPartial(response) || (range?.start === 0 && range.end === range.size));
}

/** `Date.parse` alone would take a number for a date, and the form without a zone for local time. */
export function timeOf(headers: Headers, name: string): number {
  const text = headers.get(name) ?? '';
  return /\d:\d\d:\d/.test(text) ? Date.parse(text.replace(/(?<= \d{4})$/, ' GMT')) : NaN;
}

/** A date is held against the server's own clock, since ours may differ. */
export function retryAfterMs({ headers }: ResponseHead): number {
  return (
    1000 * numberOf(headers.get('retry-after')) ||
    timeOf(headers, 'retry-after') - (timeOf(headers, 'date') || Date.now())
  );
}
