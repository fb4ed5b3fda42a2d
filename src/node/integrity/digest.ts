import { wrongType } from '../../core/errors.js';
import { quoted } from '../../text/printable.js';

export interface ExpectedDigest {
  readonly algorithm: string;
  /** Any one of these will do. */
  readonly values: readonly Buffer[];
  /** In the caller's own notation. */
  readonly show: (value: Buffer) => string;
}

/** By the bytes of a digest. */
const ALGORITHMS = new Map([[20, 'sha1'], [32, 'sha256'], [48, 'sha384'], [64, 'sha512']]); // prettier-ignore
/** What follows a question mark is an option of Subresource Integrity, which defines none. */
const NOTATION = /^(sha-?(1|256|384|512)[-:=])?([\w+/-]+={0,2})(\?.*)?$/i;

function parseOne(text: string): ExpectedDigest {
  const [, prefix = '', number, digits = ''] = NOTATION.exec(text) ?? [];
  // Base64 of a digest's length is never hexadecimal of the same algorithm.
  for (const encoding of prefix ? (['hex', 'base64'] as const) : (['hex'] as const)) {
    const value = Buffer.from(digits, encoding);
    const algorithm = ALGORITHMS.get(value.length);
    const isWhole = encoding === 'base64' || digits.length === 2 * value.length;
    if (algorithm && isWhole && (!prefix || algorithm === `sha${number}`))
      return { algorithm, values: [value], show: (each) => prefix + each.toString(encoding) };
  }
  throw new RangeError(
    `integrity must be a SHA-1, SHA-256, SHA-384 or SHA-512 digest, as sha512-<base64>, sha256:<hex> or bare hex, not ${quoted(text)}`,
  );
}

/** Of several digests, as in npm's lock files, those of the strongest algorithm count. */
export function parseIntegrity(text: unknown): ExpectedDigest {
  if (typeof text !== 'string') throw wrongType('integrity', 'a string', text);
  const digests = text.trim().split(/\s+/).map(parseOne);
  const [strongest] = digests.sort((a, b) => b.values[0].length - a.values[0].length);
  const equals = digests.filter(({ algorithm }) => algorithm === strongest.algorithm);
  return { ...strongest, values: equals.flatMap(({ values }) => values) };
}
