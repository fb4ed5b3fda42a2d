import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { extract } from '../../src/node/index.js';
import { noise } from '../support/bytes.js';
import { scratch, treeOf } from '../support/disk.js';
import { file, tar } from '../support/tar.js';

test.each([0, 50_000])('a handler can reply to an upload that stalls after %i bytes', async (sent) => {
  const [target, archive] = [scratch(), gzipSync(tar(file('a', noise(100_000))))];
  const server = createServer((request, response) =>
    extract(request, target, { signal: AbortSignal.timeout(100) }).catch(({ name }) =>
      response.writeHead(408, { connection: 'close' }).end(`${name} from ${request.socket.remoteAddress}`),
    ),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect(server.address().port, '127.0.0.1');
  client.write(`POST / HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${archive.length}\r\n\r\n`);
  client.write(archive.subarray(0, sent));
  expect(await text(client)).toMatch(/^HTTP\/1.1 408[^]*TimeoutError from 127.0.0.1/);
  // It closes only once no connection is left.
  await once(server.close(), 'close');
  expect(treeOf(target)).toEqual({});
});
