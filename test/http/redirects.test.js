import { describe, expect, test, vi } from 'vitest';
import { openUrl } from '../../src/http/open-url.js';
import { collect } from '../support/bytes.js';
import { serve } from '../support/server.js';
import { ADDRESS, DATA, HEAD, mockServer, useFakeClock } from './mock-server.js';
import { holdIdleAnswers, TRANSPORTS } from './transports.js';

holdIdleAnswers();

const FILE = DATA.subarray(0, HEAD + 9);
const SECRET = { headers: { 'X-Api-Key': 'secret' } };
const isWholeOn =
  (open) =>
  async (...args) =>
    Buffer.concat(await collect(await open(...args))).equals(FILE);
const isWhole = isWholeOn(openUrl);
/** In two ranges, so that there is a later request. */
const serveFile = (settings) => serve(FILE, { longestRange: HEAD, ...settings });
const keysOf = ({ requests }) => requests.map(({ headers }) => headers['x-api-key']);
const redirecting = (locationOf) =>
  serveFile({
    intercept({ url }, response, count) {
      const location = locationOf(url, count);
      return location && response.writeHead(302, { location }).end();
    },
  });

describe.each(TRANSPORTS)('on %s', (_, openUrl) => {
  const isWhole = isWholeOn(openUrl);

  test('headers follow a redirect within the origin, and no further', async () => {
    const other = await serveFile();
    const server = await redirecting((url) => (url === '/file' ? '/next' : other.url));
    expect(await isWhole(server.url, SECRET)).toBe(true);
    expect([server, other].map(keysOf)).toEqual([
      ['secret', 'secret'],
      [undefined, undefined],
    ]);
  });

  describe.each([
    ['without credentials', {}],
    ['with credentials', SECRET],
  ])('followed %s', (_, options) => {
    test('it keeps to one mirror', async () => {
      const mirrors = [await serveFile(), await serveFile({ etag: '"2"' })];
      const server = await redirecting((_, count) => mirrors[count % 2].url);
      expect([await isWhole(server.url, options), server.requests.length]).toEqual([true, 1]);
    });

    test.each([
      ['/file', 21],
      ['ftp://127.0.0.1/', 1],
      ['http://', 1],
    ])('%s leads nowhere', async (location, requests) => {
      const server = await redirecting(() => location);
      await expect(openUrl(server.url, options)).rejects.toMatchObject({ code: 'PROTOCOL' });
      expect(server.requests).toHaveLength(requests);
    });
  });

  test('a Location in UTF-8 keeps its bytes', async () => {
    const server = await redirecting((url) => url === '/file' && Buffer.from('/é').toString('latin1'));
    await openUrl(server.url);
    expect(server.requests[1].url).toBe('/%C3%A9');
  });
});

test("the caller's fetch is given no other origin that it has itself gone on to", async () => {
  const other = await serveFile();
  const [away, within] = [
    await redirecting(() => other.url),
    await redirecting((url) => url === '/file' && '/next'),
  ];
  const signing = (url, init) =>
    fetch(url, { ...init, headers: { ...init.headers, authorization: 'secret' } });
  for (const { url } of [away, within]) expect(await isWhole(url, { fetch: signing })).toBe(true);
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
  expect(within.requests.map(({ url }) => url)).toEqual(['/file', '/next', '/next']);
});

test('a fetch that rewrites URLs is not given its own', async () => {
  const server = await serveFile();
  await isWhole(server.url, { fetch: (url, init) => fetch(`${url}/x`, init) });
  expect(server.requests.map(({ url }) => url)).toEqual(['/file/x', '/file/x']);
});

describe('with a mock', () => {
  useFakeClock();

  /** Each redirect leads to a new signed URL. `trouble` changes the second answer of the first one. */
  function signing(trouble, settings) {
    let signed = 0;
    const server = mockServer({
      longestRange: 250_000,
      ...settings,
      edit(answer, { url }, count) {
        if (url.endsWith('/file'))
          Object.assign(answer, { status: 307, headers: { location: `http://localhost/${++signed}` } });
        return count >= 3 && trouble(answer, count);
      },
    });
    server.paths = () => server.requests.map(({ url }) => url.split('/').pop()).join(' ');
    return server;
  }
  const reset = () => Promise.reject(new TypeError('reset'));

  test.each([
    [
      'goes back when a signed URL has expired',
      (answer, count) => count === 3 && (answer.status = 403),
      'file 1 1 file 2 2',
    ],
    ['goes back when a mirror is down', (_, count) => count === 3 && reset(), 'file 1 1 file 2 2'],
    ['waits for a busy mirror', (answer, count) => count === 3 && (answer.status = 429), 'file 1 1 1 1'],
    [
      'tries a mirror again if the next has another ETag',
      (answer, count) => (count === 3 ? reset() : count === 5 && (answer.headers.etag = '"2"')),
      'file 1 1 file 2 1 1',
    ],
  ])('it %s', async (_, trouble, paths) => {
    const server = signing(trouble);
    expect([await server.gives(DATA, SECRET), server.paths()]).toEqual([true, paths]);
    expect(keysOf(server)).toEqual(paths.split(' ').map((path) => (path === 'file' ? 'secret' : undefined)));
    expect(server.requests.filter(({ url, isOpen }) => url.endsWith('/file') && isOpen)).toEqual([]);
  });

  test('the new URL must have the same file, and the message names the first', async () => {
    const server = signing((answer, count) =>
      count === 3 ? (answer.status = 403) : (answer.headers.etag = '"2"'),
    );
    await expect(server.download()).rejects.toThrow('http://127.0.0.1/file: the file has changed');
  });

  test.each([301, 302, 303, 307, 308, 200])('Location with the status %i', async (status) => {
    const edit = (answer, _, count) => count === 1 && (answer.status = status);
    const server = mockServer({ edit, hasRanges: false, headers: { location: '/next' } });
    expect([await server.gives(), server.requests.length]).toEqual([true, status === 200 ? 1 : 2]);
  });

  test('a browser is left to follow redirects if there are no credentials', async () => {
    const fetch = vi.fn(mockServer({ exposed: [], hasRanges: false }).fetch);
    vi.stubGlobal('fetch', fetch);
    for (const options of [{}, SECRET]) await openUrl(ADDRESS, options);
    expect(fetch.mock.calls.map(([, { redirect }]) => redirect)).toEqual(['follow', 'manual']);
  });

  test('a redirect that a browser hides is followed without the credentials', async () => {
    const server = mockServer({
      longestRange: 400_000,
      edit: (answer, _, count) => count === 1 && Object.assign(answer, { type: 'opaqueredirect', status: 0 }),
    });
    await server.download({ headers: { ...SECRET.headers, accept: 'a/b' } });
    expect([keysOf(server), server.asked('accept')]).toEqual([
      ['secret', undefined, undefined],
      Array(3).fill('a/b'),
    ]);
  });
});
