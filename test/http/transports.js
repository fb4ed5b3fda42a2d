import { createHash } from 'node:crypto';
import { afterEach, beforeEach, vi } from 'vitest';
import { openSource } from '../../src/core/sources/open.js';
import { runAsync } from '../../src/core/task.js';
import { openUrl as onFetch } from '../../src/index.js';
import { openUrl as onNode } from '../../src/node/index.js';

export const TRANSPORTS = [
  ['fetch', onFetch],
  ['node:http', onNode],
];

/** Settings for `serve`. */
export const ONE_TIME = { intercept: (_, response, count) => count > 1 && response.writeHead(410).end() };

export const IDLE_MS = 2000;

/** The time of an unread first answer runs out only if a test advances the clock, and not in a pause. */
export function holdIdleAnswers() {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
  afterEach(() => void vi.useRealTimers());
}

export const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** What a parser sees of a source. */
export async function readToEnd(source) {
  const [stream, hash] = [openSource(source), createHash('sha256')];
  try {
    for (let chunk; (chunk = await runAsync(stream.read()));) hash.update(chunk);
    return { digest: hash.digest('hex'), endDoubt: stream.facts.endDoubt };
  } finally {
    stream.close();
  }
}
