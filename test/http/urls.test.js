import { expect, test } from 'vitest';
import { UsageError } from '../../src/cli/reporter.js';
import { headerOption, isUrl, namingUrls, openAddress } from '../../src/cli/urls.js';
import { serve } from '../support/server.js';

test('only what starts like a URL is one, and it must be valid', () => {
  const names = namingUrls(['HTTPS://a:b@127.0.0.1/c%20d?e', 'http:file', 'in/http://x', '-']);
  expect(names.map((name) => [name, isUrl(name)])).toEqual([
    ['https://127.0.0.1/c%20d', true],
    ['http:file', false],
    ['in/http://x', false],
    ['-', false],
  ]);
  expect(() => namingUrls(['http://'])).toThrow(UsageError);
});

test('a file that is named after a URL stays in its folder', async () => {
  const { url } = await serve(Buffer.from('text'));
  const stream = await openAddress(...namingUrls([`${url}/..%2F..%2Fa`]));
  expect(stream.facts.name).toBe('a');
  await stream.close();
});

test('URLs that differ only in their secrets are opened in order', async () => {
  const server = await serve(Buffer.from('text'));
  for (const name of namingUrls([`${server.url}?1`, `${server.url}?2`])) await openAddress(name);
  expect(server.requests.map(({ url }) => url)).toEqual(['/file?1', '/file?2']);
  await expect(openAddress(...namingUrls([server.url]), [], AbortSignal.abort('stop'))).rejects.toBe('stop');
});

test('--header may be repeated', () => {
  expect(headerOption().parseArg('B:  2: é', [['A', '1']])).toEqual([
    ['A', '1'],
    ['B', '2: é'],
  ]);
});

test.each(['secret', ': secret', 'a b: secret', 'a: secret\r\nb: c', 'a: secret€'])(
  '--header %j is refused, and not shown',
  (text) => {
    expect(() => headerOption().parseArg(text)).toThrow(new UsageError("give --header as 'Name: value'"));
  },
);
