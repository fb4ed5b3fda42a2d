/** A URL or a `Response` could not be read. Its message has no user, password or query. */
export class HttpError extends Error {
  override readonly name = 'HttpError';

  constructor(
    /** Empty for a `Response` that was made by hand. */
    url: URL | string,
    /** The message without the URL. */
    readonly problem: string,
    /** `STATUS`: the server refused. `CHANGED`: it has another file now. `PROTOCOL`: its answer makes no sense. */
    readonly code: 'STATUS' | 'NETWORK' | 'CHANGED' | 'PROTOCOL',
    readonly status?: number,
  ) {
    super(url ? `${withoutSecrets(url)}: ${problem}` : problem);
  }
}

export function withoutSecrets(url: URL | string): string {
  return String(url).replace(/(?<=^\w+:\/\/)[^/?#]*@|[?#].*/gs, '');
}
