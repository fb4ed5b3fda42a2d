// When connections are held, used again and released.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { globalAgent } from 'node:http';
import { globalAgent as secureAgent } from 'node:https';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSource } from '../../src/core/sources/open.js';
import { openUrl } from '../../src/node/index.js';
import { noise } from '../support/bytes.js';
import { ROOT, until } from '../support/disk.js';
import { serve } from '../support/server.js';
import { selfSignedCertificate } from './certificate.js';
import { digestOf, holdIdleAnswers, IDLE_MS, ONE_TIME, readToEnd, TRANSPORTS } from './transports.js';

holdIdleAnswers();

const DATA = noise(400_000);
const STALLED = { cutAfter: 9, stalls: true };
const digestFrom = async (source) => (await readToEnd(await source)).digest;
const closingOf = ({ requests: [{ socket }] }) => new Promise((resolve) => socket.once('close', resolve));

describe.each(TRANSPORTS)('on %s, a source that is not read', (name, open) => {
  test('releases its connection after a while, and can be read later, and twice', async () => {
    const server = await serve(DATA, STALLED);
    const source = await open(server.url);
    openSource(source);
    const closing = closingOf(server);
    vi.advanceTimersByTime(IDLE_MS);
    await closing;
    server.cutAfter = Infinity;
    expect(await digestFrom(source)).toBe(digestOf(DATA));
    expect(await digestFrom(source)).toBe(digestOf(DATA));
    expect(server.requests).toHaveLength(2);
  });

  test('keeps its first answer until then, and for good once it is read', async () => {
    const server = await serve(DATA, ONE_TIME);
    const chunks = (await open(server.url))[Symbol.asyncIterator]();
    vi.advanceTimersByTime(IDLE_MS - 1);
    let { length } = (await chunks.next()).value;
    vi.advanceTimersByTime(1);
    for await (const chunk of { [Symbol.asyncIterator]: () => chunks }) length += chunk.length;
    expect(length).toBe(DATA.length);
  });

  test.each([
    ['an abort', (_, stopper) => stopper.abort()],
    ['being closed', (source) => openSource(source).close()],
  ])('releases its connection at once on %s', async (_, release) => {
    const [server, stopper] = [await serve(DATA, STALLED), new AbortController()];
    const source = await open(server.url, { signal: stopper.signal });
    const closing = closingOf(server);
    release(source, stopper);
    await closing;
    expect(server.requests[0].socket.destroyed).toBe(true);
  });

  test('lets the process end', async () => {
    const server = await serve(DATA, STALLED);
    const isNode = name === 'node:http';
    const entry = pathToFileURL(join(ROOT, isNode ? 'dist/node/index.js' : 'dist/index.js'));
    // With timers that never fire, neither a timer nor the socket may be what keeps it alive.
    const neverFiring = 'const start = setInterval; globalThis.setInterval = (run) => start(run, 2 ** 30);';
    const program = `${isNode ? neverFiring : ''} await (await import('${entry}')).openUrl('${server.url}');`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program]);
    onTestFinished(() => void child.kill());
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});

describe('on node:http', () => {
  /** Reads a file to its stated length, and waits until its connection is free. */
  async function leaveIdleConnection(server) {
    const freed = once(globalAgent, 'free');
    await digestFrom(openUrl(server.url));
    await freed;
  }

  test('a connection serves the next request too', async () => {
    const server = await serve(DATA);
    await leaveIdleConnection(server);
    await digestFrom(openUrl(server.url));
    expect(server.requests[1].socket).toBe(server.requests[0].socket);
  });

  test('so does one whose last chunk comes after the last byte was read', async () => {
    let finish;
    const intercept = (_, response) => {
      response.writeHead(206, { 'content-range': `bytes 0-${DATA.length - 1}/${DATA.length}` }).write(DATA);
      return (finish = () => response.end());
    };
    const server = await serve(DATA, { intercept });
    await digestFrom(openUrl(server.url));
    finish();
    const { host } = new URL(server.url);
    await until(() => globalAgent.freeSockets[`${host}:`]);
    expect(globalAgent.freeSockets[`${host}:`]).toHaveLength(1);
  });

  test('an idle connection that the server has given up costs no retry', async () => {
    const server = await serve(DATA, {
      intercept: ({ socket }, _, count) => count === 2 && socket.destroy(),
    });
    await leaveIdleConnection(server);
    expect(await digestFrom(openUrl(server.url, { retries: 0 }))).toBe(digestOf(DATA));
  });

  test('a new connection that breaks does', async () => {
    const server = await serve(DATA, { intercept: ({ socket }) => socket.destroy() });
    await expect(openUrl(server.url, { retries: 1 })).rejects.toThrow('ECONNRESET');
    expect(server.requests).toHaveLength(2);
  });

  test("the caller's fetch is used if there is one", async () => {
    const fetch = async () => new Response('from fetch');
    expect(await digestFrom(openUrl((await serve(DATA)).url, { fetch }))).toBe(digestOf('from fetch'));
  });

  test("a request names a user agent, which may be the caller's", async () => {
    const server = await serve(Buffer.from('text'));
    for (const headers of [{}, { 'User-Agent': 'mine' }]) await openUrl(server.url, { headers });
    expect(server.requests.map(({ headers }) => headers['user-agent'])).toEqual(['node', 'mine']);
  });
});

describe('on node:https', () => {
  const tls = selfSignedCertificate();

  function trustCertificate() {
    secureAgent.options.ca = tls.cert;
    onTestFinished(() => void delete secureAgent.options.ca);
  }

  test('a redirect from http is followed, and a cut answer resumed', async () => {
    trustCertificate();
    const { url: location } = await serve(DATA, { tls, cutAfter: 300_000 });
    const server = await serve(DATA, {
      intercept: (_, response) => response.writeHead(301, { location }).end(),
    });
    expect(await digestFrom(openUrl(server.url))).toBe(digestOf(DATA));
  });

  test('an answer may end with its connection', async () => {
    trustCertificate();
    const server = await serve(DATA, {
      tls,
      intercept: ({ socket }) => socket.end('HTTP/1.1 200 OK\r\n\r\ntext'),
    });
    expect(await readToEnd(await openUrl(server.url, { retries: 0 }))).toEqual({
      digest: digestOf('text'),
      endDoubt: 'the answer ended with its connection, and gave no length',
    });
  });

  test('a certificate that is not trusted is refused', async () => {
    await expect(openUrl((await serve(DATA, { tls })).url)).rejects.toThrow('DEPTH_ZERO_SELF_SIGNED_CERT');
  });
});
