import type { HttpError } from '../core/http-error.js';

export { HttpError, withoutSecrets } from '../core/http-error.js';

/** For what may go well the next time. */
export class RetryableError extends Error {
  constructor(
    readonly error: HttpError,
    /** As long as the server has asked for. */
    readonly waitMs = 0,
  ) {
    super(error.message);
  }
}
