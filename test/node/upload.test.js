import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { extract } from '../../src/node/index.js';
import { noise } from '../support/bytes.js';
import { runPendingWork, stopClock } from '../support/clock.js';
import { scratch, treeOf, until } from '../support/disk.js';
import { file, tar } from '../support/tar.js';

const ARCHIVE = gzipSync(tar(file('a', noise(100_000))));
const HEAD = `POST / HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${ARCHIVE.length}\r\n\r\n`;

/** Sends the start of an archive to a server. Its handler is given the request, and must end with an error. */
async function replyToUpload(sentBytes, handle) {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect(server.address().port, '127.0.0.1');
  client.write(HEAD);
  client.write(ARCHIVE.subarray(0, sentBytes));
  const [request, response] = await once(server, 'request');
  const { name } = await handle(request).catch((error) => error);
  response.writeHead(408, { connection: 'close' }).end(`${name} from ${request.socket?.remoteAddress}`);
  const reply = await text(client);
  // It closes only once no connection is left.
  await once(server.close(), 'close');
  return reply;
}

test.each([0, 50_000])('a handler can reply to an upload that stalls after %i bytes', async (sent) => {
  stopClock();
  const [target, controller] = [scratch(), new AbortController()];
  const reply = await replyToUpload(sent, async (request) => {
    const call = extract(request, target, { signal: controller.signal });
    await until(() => request.socket.bytesRead === HEAD.length + sent && request.readableLength === 0);
    await runPendingWork();
    controller.abort();
    return call;
  });
  expect(reply).toMatch(/^HTTP\/1.1 408[^]*AbortError from 127.0.0.1/);
  expect(treeOf(target)).toEqual({});
});

test('a handler can reply to an upload that is aborted between two reads', async () => {
  const [target, controller] = [scratch(), new AbortController()];
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  const reply = await replyToUpload(50_000, (request) => extract(request, target, options));
  expect(reply).toMatch(/^HTTP\/1.1 408[^]*AbortError from 127.0.0.1/);
  expect(treeOf(target)).toEqual({});
});
