import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { RetryableError } from '../../src/http/errors.js';
import { fileNameOf, openUrl } from '../../src/http/open-url.js';
import { withRetries } from '../../src/http/retry.js';
import { collect } from '../support/bytes.js';
import { ADDRESS, DATA, HEAD, mockServer, useFakeClock } from './mock-server.js';

useFakeClock();

const failing =
  (cause, message = 'fetch failed') =>
  () =>
    Promise.reject(new TypeError(message, { cause }));
const busy = (status, headers) => (answer, _, count) =>
  count === 1 && Object.assign(answer, { status, headers });
const never = () => new Promise(() => {});

describe('trying again', () => {
  test('takes longer each time, up to a bound, and ends', async () => {
    const server = mockServer({ later: { edit: failing() } });
    await expect(server.download({ retries: 6 })).rejects.toMatchObject({
      name: 'HttpError',
      code: 'NETWORK',
    });
    expect(server.waits()).toEqual([0, 100, 300, 900, 2700, 8100, 10_000]);
  });

  test('is by default done five times, after 20 s of silence', async () => {
    const server = mockServer({ edit: never });
    await expect(server.open()).rejects.toThrow('nothing came for 20 s');
    expect(server.requests.map(({ signal }) => signal.aborted)).toEqual(Array(6).fill(true));
  });

  test.each([
    [429, { 'retry-after': '1' }, 1000],
    [503, { 'retry-after': '600' }, 600_000],
    [503, { 'retry-after': 'Sun, 09 Sep 2001 01:46:47 GMT' }, 7000],
    [503, { 'retry-after': 'Sun, 06 Nov 1994 08:49:37 GMT', date: 'Sun, 06 Nov 1994 08:49:30 GMT' }, 7000],
    [503, { 'retry-after': 'Sunday, 06-Nov-94 08:49:37 GMT', date: 'Sun, 06 Nov 1994 08:49:30 GMT' }, 7000],
    [503, { 'retry-after': 'Sun Nov  6 08:49:37 1994', date: 'Sun, 06 Nov 1994 08:49:30 GMT' }, 7000],
    [503, { 'retry-after': 'Sun, 06 Nov 1994 08:49:37 GMT' }, 100],
    [503, { 'retry-after': '12.5' }, 100],
    [503, {}, 100],
    [408, {}, 100],
    [500, {}, 100],
    [502, {}, 100],
    [504, { 'retry-after': '2' }, 2000],
  ])('after %i with %j waits %i ms', async (status, headers, ms) => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    const server = mockServer({ edit: busy(status, headers) });
    expect([await server.gives(), server.waits()[0]]).toEqual([true, ms]);
  });

  test.each([[202], [204], [304], [404], [501], [503, { 'retry-after': '601' }]])(
    'is not done after %i',
    async (status, headers = {}) => {
      const server = mockServer({ edit: busy(status, headers) });
      await expect(server.open()).rejects.toMatchObject({ code: 'STATUS', status });
      expect(server.requests.map(({ isOpen }) => isOpen)).toEqual([false]);
    },
  );

  test("is not needed for a proxy's 203", async () => {
    expect(await mockServer({ hasRanges: false, edit: (answer) => (answer.status = 203) }).gives()).toBe(
      true,
    );
  });

  test.each([
    ['ENOTFOUND', 1],
    ['ERR_TLS_CERT_ALTNAME_INVALID', 1],
    ['CERT_HAS_EXPIRED', 1],
    ['DEPTH_ZERO_SELF_SIGNED_CERT', 1],
    ['SELF_SIGNED_CERT_IN_CHAIN', 1],
    ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', 1],
    ['ECONNREFUSED', 1],
    ['EPROTO', 1],
    ['ECONNRESET', 6],
    ['ERR_HTTP2_STREAM_ERROR', 6],
  ])('after %s makes %i requests', async (code, requests) => {
    const server = mockServer({ edit: failing({ code }) });
    await expect(server.open()).rejects.toThrow(`the connection failed (${code})`);
    expect(server.requests).toHaveLength(requests);
  });

  test.each(['ENOTFOUND', 'ERR_FAILED', 'ECONNREFUSED', 'redirect count exceeded', 'Invalid URL'])(
    'is done after an error without a code, though it says "%s"',
    async (message) => {
      const edit = (_, __, count) => count === 1 && failing({ message }, message)();
      expect(await mockServer({ edit }).gives()).toBe(true);
    },
  );

  test('counts a short first answer that breaks before its first byte', async () => {
    const server = mockServer({ cutAfter: 0 }, DATA.subarray(0, HEAD));
    await expect(server.open({ retries: 0 })).rejects.toMatchObject({ code: 'NETWORK' });
  });

  test('is done when a server that has answered refuses to connect', async () => {
    const edit = (_, __, count) => count === 2 && failing({ code: 'ECONNREFUSED' })();
    expect(await mockServer({ edit, later: {} }).gives()).toBe(true);
  });
});

describe('an abort', () => {
  test.each([
    ['an answer', { edit: never }],
    ['the first bytes', { cutAfter: 99, stalls: true }],
    ['later bytes', { later: { cutAfter: 99, stalls: true } }],
    ['the next try', { edit: busy(503, { 'retry-after': '9' }) }],
  ])('ends the wait for %s', async (_, settings) => {
    const [server, stopper, start] = [mockServer(settings), new AbortController(), Date.now()];
    setTimeout(() => stopper.abort('stop'), 50);
    await expect(
      server.download({
        signal: stopper.signal,
        retries: settings.stalls || settings.edit === never ? 0 : 1,
      }),
    ).rejects.toBe('stop');
    expect([Date.now() - start, vi.getTimerCount(), server.requests.some(({ isOpen }) => isOpen)]).toEqual([
      50,
      0,
      false,
    ]);
  });

  test('before the start makes no request', async () => {
    const server = mockServer();
    await expect(server.open({ signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
    expect(server.requests).toEqual([]);
  });

  test('between a failure and the next try spares the wait', async () => {
    const [stopper, start] = [new AbortController(), Date.now()];
    const fetch = async () => ({
      status: 503,
      headers: new Headers(),
      body: { cancel: async () => stopper.abort('stop') },
    });
    await expect(openUrl(ADDRESS, { fetch, signal: stopper.signal })).rejects.toBe('stop');
    expect(Date.now()).toBe(start);
  });

  test('during the wait spares the next try', async () => {
    const stopper = new AbortController();
    const attempt = vi.fn().mockRejectedValueOnce(new RetryableError(new Error('busy')));
    setTimeout(() => stopper.abort('stop'), 50);
    await expect(withRetries(1, stopper.signal, attempt)).rejects.toBe('stop');
  });

  test('amid a short file gives no source', async () => {
    const stopper = new AbortController();
    setTimeout(() => stopper.abort('stop'), 50);
    await expect(
      mockServer({ cutAfter: 99, stalls: true }, DATA.subarray(0, HEAD)).open({ signal: stopper.signal }),
    ).rejects.toBe('stop');
  });

  test('stops the reading of what has already come', async () => {
    const stopper = new AbortController();
    const source = await mockServer({}, DATA.subarray(0, 9)).open({ signal: stopper.signal });
    stopper.abort('stop');
    await expect(collect(source)).rejects.toBe('stop');
  });

  test('that never comes leaves no listener', async () => {
    const { signal } = new AbortController();
    await mockServer({ edit: busy(503, {}) }).download({ signal });
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

test.each([
  ['ftp://127.0.0.1/', {}, 'http: or https:'],
  ['http://', {}, 'http: or https:'],
  [ADDRESS, { fetch: 1 }, 'fetch must'],
  [ADDRESS, { retries: -1 }, 'retries'],
  [ADDRESS, { timeout: 0 }, 'timeout'],
  [ADDRESS, { timeout: 2 ** 31 }, 'timeout'],
  [ADDRESS, { headers: { key: 'sec\nret' } }, /^headers has a name or a value that HTTP does not allow$/],
])('%s with %j is refused', async (url, options, message) => {
  await expect(openUrl(url, { fetch: mockServer().fetch, ...options })).rejects.toThrow(message);
});

test('an answer without a body is an empty file', async () => {
  expect(await collect(await openUrl(ADDRESS, { fetch: async () => new Response(null) }))).toEqual([]);
});

test("the runtime's message loses the URL", async () => {
  const fetch = failing(undefined, `cannot get ${ADDRESS}?key=secret now`);
  await expect(openUrl(ADDRESS, { fetch })).rejects.toThrow('(cannot get the URL now)');
});

test('a chunk that is not bytes is refused', async () => {
  await expect(
    mockServer({ later: { edit: (answer) => (answer.body = new Uint16Array(9)) } }).download(),
  ).rejects.toThrow('a chunk of the answer');
});

test.each([
  ['a%40b:%C3%A9', {}, 'Basic YUBiOsOp'],
  ['token', {}, `Basic ${btoa('token:')}`],
  [':100%', {}, `Basic ${btoa(':100%')}`],
  ['a:b', { authorization: 'mine' }, 'mine'],
])('the user %s with the headers %j is sent as %s', async (user, headers, sent) => {
  const { fetch, requests } = mockServer();
  await openUrl(ADDRESS.replace('//', `//${user}@`), { fetch, headers });
  expect(requests).toMatchObject([{ url: ADDRESS, headers: { authorization: sent } }]);
});

test.each([
  ['a/b%20c', 'b c'],
  ['..%2F..%5Cb', 'b'],
  ['a%0A%2Fb', 'b'],
  ['a%2F..', undefined],
  ['a%2F.', undefined],
  ['a/', undefined],
])('the path %s names the file %s', (path, name) => {
  expect(fileNameOf(new URL(path, ADDRESS))).toBe(name);
});
