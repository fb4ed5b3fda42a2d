// Usage: node upload-handler.js <folder>
import { mkdtemp } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { DecodeError } from 'arsd';
import { extract } from 'arsd/node';

const limits = { maxOutputBytes: 2 ** 30, maxEntries: 10_000, maxWindowBytes: 2 ** 26 };

const server = createServer(async (request, response) => {
  try {
    const { written } = await extract(request, await mkdtemp(join(process.argv[2], 'upload-')), { limits });
    response.end(`${written.length} entries`);
  } catch (error) {
    const isBadInput = error instanceof DecodeError;
    response
      .writeHead(isBadInput ? 400 : 500, { 'content-type': 'text/plain' })
      .end(isBadInput ? error.message : '');
  }
}).listen(0, '127.0.0.1', () => console.log(server.address().port));
