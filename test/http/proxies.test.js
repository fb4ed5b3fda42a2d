import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { globalAgent } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { proxyFor } from '../../src/node/http/proxy-choice.js';
import { extract, openUrl } from '../../src/node/index.js';
import { collect, noise } from '../support/bytes.js';
import { commandPath, ROOT, scratch } from '../support/disk.js';
import { serve } from '../support/server.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';
import { selfSignedCertificate } from './certificate.js';
import { serveProxy } from './proxy-server.js';

const DATA = noise(700_000);
const TLS = selfSignedCertificate();
const BASIC = `Basic ${btoa('me:s3cret@')}`;

const withLogin = (url) => url.replace('//', '//me:s3cret%40@');
const download = async (url, options) => Buffer.concat(await collect(await openUrl(url, options)));
const failure = (url, options) => openUrl(url, { retries: 0, ...options }).catch((error) => error);
const answering =
  (status, more = '') =>
  (socket) =>
    socket.end(`HTTP/1.1 ${status} No\r\n${more}Content-Length: 4\r\nConnection: close\r\n\r\npage`);

async function useProxy(settings) {
  const proxy = await serveProxy(settings);
  vi.stubEnv('all_proxy', withLogin(proxy.url));
  return proxy;
}

beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  globalAgent.options.ca = TLS.cert;
});
afterEach(() => {
  vi.unstubAllEnvs();
  delete globalAgent.options.ca;
});

describe('the choice of a proxy', () => {
  test.each([
    ['http', { http_proxy: 'a:1', all_proxy: 'b:1' }, 'http://a:1'],
    ['http', { HTTP_PROXY: 'a:1', https_proxy: 'b:1' }, undefined],
    ['http', { http_proxy: '', all_proxy: '', ALL_PROXY: 'b:1' }, 'http://b:1'],
    ['https', { https_proxy: 'a:1', HTTPS_PROXY: 'b:1' }, 'http://a:1'],
    ['https', { HTTPS_PROXY: 'a:1', all_proxy: 'b:1' }, 'http://a:1'],
    ['https', { http_proxy: 'a:1' }, undefined],
    ['http', { http_proxy: 'a' }, 'http://a:1080'],
    ['http', { http_proxy: 'HTTP://me:1@a:80/path' }, 'http://a:80'],
    ['http', { http_proxy: 'https://[::1]' }, 'https://[::1]:443'],
    ['http', { http_proxy: 'a:1', no_proxy: '', NO_PROXY: '*' }, undefined],
    ['http', { http_proxy: 'a:1', no_proxy: 'b', NO_PROXY: '*' }, 'http://a:1'],
    ['http', { all_proxy: 'socks5://a:1', no_proxy: 'localhost' }, undefined],
  ])('for %s with %j is %s', (scheme, env, address) => {
    expect(proxyFor(new URL(`${scheme}://localhost/`), env)?.address).toBe(address);
  });

  test.each([
    ['b.a.test', ['*', 'a.test', '.a.test', 'A.TEST.', '.b.a.test', 'x, a.test ,y', 'x a.test'], true],
    ['b.a.test', ['x,*', '*.a.test', 'est', '..a.test', '.', 'c.b.a.test', 'b.a.test:81'], false],
    ['a.test.', ['a.test'], true],
    ['localhost', ['127.0.0.1'], false],
    ['127.0.0.1', ['127.0.0.1', '127.0.0.0/8', '127.0.0.0/31'], true],
    ['127.0.0.1', ['localhost', '0.0.1', '127.0.0.2/31', '127.0.0.1/33', '127.0.0.1:81', '::/1'], false],
    ['[::1]', ['::1', '0:0:0:0:0:0:0:1', '::/64'], true],
    ['[::1]', ['[::1]', '::2/127', '127.0.0.1'], false],
  ])('%s is exempt by %j: %s', (host, lists, isExempt) => {
    const exempts = (no_proxy) => !proxyFor(new URL(`http://${host}:81/`), { http_proxy: 'a', no_proxy });
    expect(lists.filter(exempts)).toEqual(isExempt ? lists : []);
  });

  test.each([
    ['me:a%40b%zz%ff@a', 'me:a@b%zz\xff'],
    ['me@a', 'me:'],
  ])('%s has the credentials %s', (http_proxy, credentials) => {
    expect(proxyFor(new URL('http://localhost/'), { http_proxy }).authorization).toBe(
      `Basic ${btoa(credentials)}`,
    );
  });

  test.each([
    ['socks5h://me:s3cret@127.0.0.1', /all_proxy names a SOCKS proxy/],
    ['ftp://me:s3cret@127.0.0.1', /ftp: proxy/],
    ['http://me:s3cret@', /not the valid URL/],
    ['http://127.0.0.1:1/s3cret@127.0.0.1', /not the valid URL/],
  ])('%s is refused, and not bypassed', async (value, message) => {
    const server = await serve(DATA);
    vi.stubEnv('all_proxy', value);
    const error = await failure(server.url);
    expect(error).toMatchObject({
      name: 'HttpError',
      code: 'NETWORK',
      message: expect.stringMatching(message),
    });
    expect(error.message).not.toContain('s3cret');
    expect(server.requests).toEqual([]);
  });
});

describe.each([
  ['http', 'http', undefined, undefined],
  ['https', 'http', TLS, undefined],
  ['http', 'https', undefined, TLS],
  ['https', 'https', TLS, TLS],
])('an %s URL through an %s proxy', (_, __, tls, proxyTls) => {
  test('resumes, and each side gets only its own credentials', async () => {
    const [proxy, server] = [
      await useProxy({ tls: proxyTls }),
      await serve(DATA, { tls, cutAfter: 300_000 }),
    ];
    const headers = { authorization: 'Bearer own', 'proxy-authorization': 'mine' };
    expect((await download(`${server.url}?a=b`, { headers })).equals(DATA)).toBe(true);
    expect(proxy.requests.length).toBe(server.requests.length);
    expect(server.requests.length).toBeGreaterThan(2);
    for (const request of proxy.requests) {
      expect(request.method).toBe(tls ? 'CONNECT' : 'GET');
      expect(request.headers['proxy-authorization']).toBe(BASIC);
      if (tls) expect(request.rawHeaders.join()).not.toContain('own');
    }
    for (const request of server.requests) {
      expect(request).toMatchObject({ url: '/file?a=b', headers: { authorization: 'Bearer own' } });
      expect(request.rawHeaders.join()).not.toMatch(/proxy/i);
    }
  });

  test('has ranges, on a connection that is kept alive', async () => {
    const bytes = zip(['a', 'b', 'c'].map((name) => ({ name, body: name === 'b' ? 'b' : DATA, method: 0 })));
    const [proxy, server] = [await useProxy({ tls: proxyTls }), await serve(bytes, { tls })];
    const { written } = await extract(await openUrl(`${server.url}/a.zip`), scratch(), { include: ['b'] });
    expect(written).toEqual(['b']);
    expect(server.sent).toBeLessThan(DATA.length);
    expect(new Set(proxy.requests.map(({ socket }) => socket)).size).toBeLessThan(server.requests.length);
  });

  test.each([403, 407, 502])('names the proxy that answers %i', async (status) => {
    const [proxy, server] = [
      await useProxy({ tls: proxyTls, intercept: answering(status) }),
      await serve(DATA, { tls }),
    ];
    const error = await failure(server.url, { retries: 1 });
    expect(error.message).toMatch(new RegExp(`the proxy ${proxy.url} .*${status}`));
    expect(error.code).toBe(tls && status !== 407 ? 'NETWORK' : 'STATUS');
    expect(proxy.requests).toHaveLength(status === 502 ? 2 : 1);
    expect(server.requests).toEqual([]);
  });

  test('names a proxy that refuses the connection', async () => {
    const [proxy, server] = [await useProxy({ tls: proxyTls }), await serve(DATA, { tls })];
    await proxy.close();
    expect((await failure(server.url)).problem).toBe(
      `the connection through the proxy ${proxy.url} failed (ECONNREFUSED)`,
    );
  });

  test('closes its connection to a silent proxy when it is aborted', async () => {
    const stopper = new AbortController();
    let ended;
    const intercept = (socket) => ((ended = once(socket.resume(), 'end')), stopper.abort('stop'), true);
    await useProxy({ tls: proxyTls, intercept });
    expect(await failure((await serve(DATA, { tls })).url, { signal: stopper.signal })).toBe('stop');
    await ended;
  });

  test('does not go round the proxy for a malformed header', async () => {
    await useProxy({ tls: proxyTls, intercept: tls ? undefined : answering(200, 'X Y: a\r\n') });
    const server = await serve(DATA, {
      tls,
      intercept: ({ socket }) => answering(200, 'X Y: a\r\n')(socket),
    });
    expect((await failure(server.url)).message).toMatch(/through the proxy .* malformed header/);
    expect(server.requests).toHaveLength(tls ? 1 : 0);
  });
});

test.each([200, 203, 302])('the page that comes with a %i to CONNECT is not the file', async (status) => {
  const [server, other] = [await serve(DATA, { tls: TLS }), await serve(DATA)];
  await useProxy({
    intercept: (socket, count) => count === 1 && answering(status, `Location: ${other.url}\r\n`)(socket),
  });
  expect(await failure(server.url)).toMatchObject({ name: 'HttpError', code: 'NETWORK' });
});

test("a certificate must be trusted, and be for the URL's host", async () => {
  const [server, stranger] = [await serve(DATA, { tls: TLS }), selfSignedCertificate()];
  await useProxy();
  expect((await failure(server.url.replace('127.0.0.1', 'localhost'))).message).toContain('ALTNAME_INVALID');
  expect((await failure((await serve(DATA, { tls: stranger })).url)).code).toBe('NETWORK');
  const proxy = await useProxy({ tls: stranger });
  expect((await failure(server.url)).message).toContain(proxy.url);
  expect([...proxy.requests, ...server.requests]).toEqual([]);
});

test('a path that starts with two slashes stays a path', async () => {
  const [proxy, server] = [await useProxy(), await serve(Buffer.from('text'))];
  const url = server.url.replace('/file', '//localhost/file');
  await download(url);
  expect(proxy.requests[0].url).toBe(url);
});

test('each redirect is judged anew', async () => {
  const redirecting = (location) =>
    serve('', { intercept: (_, response) => response.writeHead(302, { location }).end() });
  const [proxy, last] = [await useProxy(), await serve(Buffer.from('text'))];
  const exempt = await redirecting(last.url.replace('127.0.0.1', 'localhost'));
  const first = await redirecting(exempt.url);
  vi.stubEnv('no_proxy', '127.0.0.1');
  expect(String(await download(first.url.replace('127.0.0.1', 'localhost')))).toBe('text');
  expect(proxy.requests.map(({ url }) => new URL(url).port)).toEqual(
    [first, last].map(({ url }) => new URL(url).port),
  );
  expect(exempt.requests[0].headers['proxy-authorization']).toBeUndefined();
});

describe('in a process of its own', () => {
  const PROGRAM = `import { extract, openUrl } from 'arsd/node';
    openUrl(process.argv.at(-1)).then((source) => extract(source, process.env.OUT)).then(({ written }) => console.log(written.join()));`;

  function bundled(format) {
    const outfile = join(scratch(), format === 'esm' ? 'bundle.mjs' : 'bundle.cjs');
    buildSync({
      stdin: { contents: PROGRAM, resolveDir: ROOT },
      bundle: true,
      platform: 'node',
      format,
      outfile,
    });
    return [outfile];
  }

  test.each([
    ['the command', () => [commandPath('arsd-extract'), '-t']],
    ['the library', () => ['--input-type=module', '-e', PROGRAM]],
    ['an ES bundle', () => bundled('esm')],
    ['a CommonJS bundle', () => bundled('cjs')],
  ])('%s takes a tunnel, prints no secret and ends', async (_, args) => {
    const [proxy, server] = [await useProxy(), await serve(tar(file('a')), { tls: TLS })];
    const OUT = scratch({ 'ca.pem': TLS.cert });
    const env = { ...process.env, OUT, NODE_EXTRA_CA_CERTS: join(OUT, 'ca.pem'), DEBUG: '*' };
    const child = spawn(process.execPath, [...args(), server.url], { cwd: ROOT, env });
    expect(await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')])).toEqual([
      'a\n',
      '',
      [0, null],
    ]);
    expect(proxy.requests).toHaveLength(1);
  });
});
