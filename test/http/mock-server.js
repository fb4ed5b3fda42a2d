// A server and a fetch in one, with no socket, so that the clock can be faked.
import { constants, gunzipSync } from 'node:zlib';
import { afterEach, beforeEach, vi } from 'vitest';
import { openUrl } from '../../src/http/open-url.js';
import { collect, noise } from '../support/bytes.js';
import { answerOf, serverState } from '../support/server.js';

export const HEAD = 2 ** 18;
export const DATA = noise(700_000);
export const ADDRESS = 'http://127.0.0.1/file';
const SAFELISTED = ['content-length', 'last-modified'];
const CHUNK_BYTES = 50_000;
const ENDLESS_REQUESTS = 100;

/** The clock jumps to the next timer whenever nothing else is left to do. */
export function useFakeClock() {
  beforeEach(() => {
    vi.useFakeTimers({
      toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'],
      now: 1e12,
    });
    vi.setTimerTickMode('nextTimerAsync');
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
    vi.unstubAllEnvs();
  });
}

function streamOf(bytes, { cutAfter, stalls, endsQuietly }, request) {
  let at = 0;
  const pull = (controller) => {
    const chunk = bytes.subarray(at, Math.min(at + CHUNK_BYTES, cutAfter));
    at += chunk.length;
    request.sent = at;
    if (chunk.length > 0) return controller.enqueue(chunk);
    if (at === cutAfter && stalls) return;
    request.isOpen = false;
    if (at < cutAfter || endsQuietly) controller.close();
    else controller.error(new TypeError('terminated'));
  };
  request.isOpen = true;
  return new ReadableStream({ pull, cancel: () => void (request.isOpen = false) }, { highWaterMark: 0 });
}

/**
 * Has the settings of `serve`, and these: `later` are settings from the second request on, and so that there is one,
 * they cap the first range at `HEAD` bytes. `edit` changes an answer, and
 * `exposed` makes it a browser's view of another origin, with those headers besides the safe ones.
 */
export function mockServer(settings, bytes = DATA) {
  const state = serverState(bytes, settings);
  if (state.exposed) vi.stubGlobal('origin', 'http://localhost');
  state.fetch = async (url, { headers: given, signal }) => {
    const request = { url, time: Date.now(), signal, headers: { ...given } };
    const count = state.requests.push(request);
    if (count > ENDLESS_REQUESTS) return new Response(null, { status: 508 });
    if (count === 2) Object.assign(state, state.later);
    if (state.exposed || !given['accept-encoding'])
      request.headers['accept-encoding'] = given.range ? 'identity' : 'gzip';
    const longestRange = Math.min(state.longestRange, count === 1 && state.later ? HEAD : Infinity);
    const answer = answerOf({ ...state, longestRange }, request.headers);
    await state.edit?.(answer, request, count);
    const body =
      /gzip/i.test(answer.headers['content-encoding']) && answer.body.length > 0
        ? gunzipSync(answer.body, { finishFlush: constants.Z_SYNC_FLUSH })
        : answer.body;
    const isShown = ([name, value]) =>
      value !== undefined && (!state.exposed || [...SAFELISTED, ...state.exposed].includes(name));
    return {
      ok: answer.status < 300,
      status: answer.status,
      statusText: '',
      type: answer.type ?? (state.exposed ? 'cors' : 'basic'),
      headers: new Headers(Object.entries(answer.headers).filter(isShown)),
      body: streamOf(body, state, request),
    };
  };
  state.open = (options) => openUrl(state.address ?? ADDRESS, { fetch: state.fetch, ...options });
  state.download = async (options) => Buffer.concat(await collect(await state.open(options)));
  state.gives = async (expected = DATA, options = {}) => (await state.download(options)).equals(expected);
  state.asked = (name) => state.requests.map(({ headers }) => headers[name]);
  state.waits = () => state.requests.slice(1).map(({ time }, i) => time - state.requests[i].time);
  return state;
}

export const chunked = ({ headers }) => void delete headers['content-length'];
