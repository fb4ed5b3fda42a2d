import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { decodeAudio, decompress, readArchive } from '../../src/index.js';
import { extract, openFile, openUrl } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { collect, concat, noise } from '../support/bytes.js';
import { scratch, treeOf } from '../support/disk.js';
import { ar, arMember } from '../support/packages.js';
import { file, tar } from '../support/tar.js';

const TRUNCATED = { name: 'DecodeError', code: 'TRUNCATED' };
const LONG = noise(600_000);

describe.each([
  ['a tar', readArchive, file('a', LONG), tar(file('b', LONG))],
  ['an ar', readArchive, ar(arMember('a', LONG)), arMember('b', LONG)],
  ['gzip', decompress, gzipSync(LONG), gzipSync(LONG)],
  ['audio', decodeAudio, concat(Array(30).fill(fixture('cbr.mp3'))), fixture('cbr.mp3')],
])('%s that is cut where it could end', (_, call, first, rest) => {
  test('is TRUNCATED from a SeekableSource that stated more', async () => {
    const source = {
      size: first.length + rest.length,
      read: (at, length) => first.subarray(at, at + length),
    };
    await expect(collect(call(source))).rejects.toMatchObject(TRUNCATED);
  });

  test('is TRUNCATED from a file that shrinks', async () => {
    const path = join(scratch({ input: concat(first, rest) }), 'input');
    const items = call(openFile(path));
    await items.next();
    fs.truncateSync(path, first.length);
    await expect(collect(items)).rejects.toMatchObject(TRUNCATED);
  });

  test('is whole from a stream that ends cleanly', async () => {
    expect((await collect(call([first]))).length).toBeGreaterThan(0);
  });
});

describe.each([1, 2])('numbered parts, on %i threads', (threads) => {
  const extractParts = (parts, target) => {
    const folder = scratch(Object.fromEntries(parts.map((part, i) => [`a.tar.00${i + 1}`, part])));
    return extract(join(folder, 'a.tar.001'), target, { threads });
  };

  test('of an ar never prove their end, since it has no end marker', async () => {
    const parts = [ar(arMember('a', 'xx')), arMember('b', 'x'.repeat(10))];
    await expect(extractParts(parts, scratch())).rejects.toMatchObject(TRUNCATED);
  });

  test.each([
    ['of one size', [file('a', 'a'), file('b', 'b')], /"a.tar.003", is missing/],
    ['of two sizes', [file('a', LONG), file('b', 'b')], /"a.tar.003", is missing/],
    ['of which only the first is there', [file('a', 'a')], /"a.tar.002", is missing/],
    [
      'that look like separate archives',
      [file('a', Buffer.alloc(2048)), tar(file('b'))],
      /"a.tar.002", was not read/,
    ],
  ])('%s need the end marker', async (_, parts, message) => {
    const target = scratch();
    await expect(extractParts(parts, target)).rejects.toMatchObject({
      ...TRUNCATED,
      message: expect.stringMatching(message),
    });
    expect(treeOf(target)).toEqual({});
  });

  test('with the end marker are whole', async () => {
    expect((await extractParts([file('a', 'a'), tar(file('b', 'b'))], scratch())).written).toEqual([
      'a',
      'b',
    ]);
  });
});

test('a part that shrinks is TRUNCATED', async () => {
  const folder = scratch({ 'a.tar.001': file('a', LONG), 'a.tar.002': concat(file('b'), tar(file('c'))) });
  const entries = readArchive(openFile(join(folder, 'a.tar.001')));
  await entries.next();
  fs.truncateSync(join(folder, 'a.tar.002'), 512);
  await expect(collect(entries)).rejects.toThrow(/has nothing at byte/);
});

test('a tar whose name ends in a date is no part', async () => {
  const folder = scratch({ 'backup.20240506': file('a') });
  expect((await extract(join(folder, 'backup.20240506'), scratch())).written).toEqual(['a']);
});

test('a 7z whose source has a gap is TRUNCATED', async () => {
  const bytes = sevenZip([{ name: 'a', body: noise(3_000_000) }]);
  const isInGap = (at) => at > 1_500_000 && at < 2_500_000;
  const read = (at, length) => bytes.subarray(at, isInGap(at) ? at : at + Math.min(length, 100_000));
  await expect(extract({ size: bytes.length, read }, scratch())).rejects.toMatchObject(TRUNCATED);
});

test('a numbered part at a URL needs the end marker', async () => {
  const server = createServer((_, response) => response.end(file('a', 'a'))).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const source = await openUrl(`http://127.0.0.1:${server.address().port}/a.tar.001`);
  await expect(extract(source, scratch())).rejects.toMatchObject(TRUNCATED);
});
