// Whether two answers are of the same file (RFC 9110, 8.8).
import { isCors, PARTIAL, timeOf } from './fields.js';
import type { ResponseHead } from './transport.js';

const hasStrongTag = (headers: Headers): boolean => /^"/.test(headers.get('etag') ?? '');

/** For If-Range: a validator that changes whenever a byte does. */
export function strongValidatorOf(response: ResponseHead): string | null {
  const { headers } = response;
  // If-Range would need a preflight, which few servers allow.
  if (isCors(response)) return null;
  if (headers.has('etag')) return hasStrongTag(headers) ? headers.get('etag') : null;
  // A file may change again within the second that its date names.
  return timeOf(headers, 'date') > timeOf(headers, 'last-modified') ? headers.get('last-modified') : null;
}

/** A range may come without them, but a whole file has them as it had. */
export function hasSameValidators(first: Headers, { headers, status }: ResponseHead): boolean {
  const valueOf = (from: Headers, name: string): string | undefined => from.get(name)?.replace('W/', '');
  const isSame = (name: string): boolean =>
    !first.has(name) ||
    (headers.has(name) ? valueOf(headers, name) === valueOf(first, name) : status === PARTIAL);
  // Mirrors of one file may have different dates.
  return isSame('etag') && ((hasStrongTag(first) && hasStrongTag(headers)) || isSame('last-modified'));
}
