import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Archive } from '../../src/archive/archive.js';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { runSync } from '../../src/core/task.js';
import { openArchive, processTar, readArchiveSync, TarContext, TarFileHeader } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { chunked, concat, thrownBy } from '../support/bytes.js';
import { scratch, treeOf } from '../support/disk.js';
import { withEagerWorkers } from '../support/pool.js';
import { entry, file, header, pax, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const textsOf = (source, options) =>
  Object.fromEntries(Array.from(readArchiveSync(source, options), (item) => [item.name, item.text()]));

function textsByProcessTar(bytes, options) {
  const [fields, context, texts] = [new TarFileHeader(), new TarContext(options), {}];
  const handle = ({ filename, size }, isNew, _, data) =>
    (texts[filename] = (isNew ? '' : texts[filename]) + (size > 0 ? Buffer.from(data) : ''));
  for (const block of chunked(bytes, 512)) processTar(fields, context, block, handle);
  context.finish();
  return texts;
}

describe.each([
  ['gzip in bytes', (bytes, options) => textsOf(gzipSync(bytes), options)],
  ['gzip in a stream', (bytes, options) => textsOf(chunked(gzipSync(bytes), 9), options)],
  ['processTar', textsByProcessTar],
])('a tar through %s', (_, read) => {
  const unclosed = (body) => concat(file('a', 'one'), header({ name: 'b', size: body.length }), body);

  test.each([1, 511, 513, 3000])('may end with an unpadded body of %i bytes', (size) => {
    const [body, codes] = ['x'.repeat(size), []];
    expect(read(unclosed(body), { onWarning: (_, { code }) => codes.push(code) })).toEqual({
      a: 'one',
      b: body,
    });
    expect(codes).toEqual(['INCOMPLETE']);
  });

  test('is cut if it ends a byte earlier, or inside the padding', () => {
    const whole = unclosed('x'.repeat(700));
    for (const bytes of [whole.subarray(0, -1), concat(whole, '\0')])
      expect(thrownBy(() => read(bytes))).toMatchObject({ code: 'TRUNCATED', entry: 'b' });
  });

  const INNER = tar(file('inner', 'hi'));
  const link = entry({ name: 'b', type: '1', link: 'a' }, INNER);

  test.each([
    ['its own header', [file('a'), pax({ comment: 'x' }), link]],
    [
      'a size record',
      [file('a'), pax({ size: INNER.length }), header({ name: 'b', type: '1', link: 'a' }), INNER],
    ],
  ])("passes over a hard link's data if it is pax by %s", (_, entries) => {
    expect(read(tar(entries, file('c', 'x')))).toEqual({ a: '', b: '', c: 'x' });
  });

  test.each(['x', 'g'])(
    "loses no entry after a hard link with a size, if the %s header is another's",
    (type) => {
      const sized = header({ name: 'b', type: '1', link: 'a', size: 512 });
      const entries = [...readArchiveSync(tar(pax({ comment: 'x' }, type), file('a'), sized, file('c')))];
      expect(entries.map(({ name }) => name)).toEqual(['a', 'b', 'c']);
    },
  );

  test.each(['path', 'linkpath', 'size', 'GNU.sparse.map'])('refuses a long global %s', (key) => {
    const bytes = tar(pax({ [key]: '0'.repeat(513) }, 'g'), file('a'));
    expect(() => [...readArchiveSync(bytes)]).toThrow(/gives every entry one long/);
  });

  test("takes a hard link's size for no body outside pax", () => {
    const sized = header({ name: 'b', type: '1', link: 'a', size: 1024 });
    expect(read(tar(file('a'), sized, file('c', 'x')))).toEqual({ a: '', b: '', c: 'x' });
  });
});

test.each([
  [true, file('a')],
  [true, gzipSync(file('a', 'x').subarray(0, 513))],
  [false, tar(file('a'))],
  [false, concat(file('a'), Buffer.alloc(512))],
])('the reader tells whether a tar lacks its end marker: %s', (expected, bytes) => {
  const archive = new Archive(new MemoryStream(new Uint8Array(bytes)), {});
  while (runSync(archive.nextEntry()));
  expect(archive.reader.lacksEndMarker).toBe(expected);
});

test('openArchive applies a global record to the body of a later entry too', async () => {
  const bytes = tar(pax({ size: 2 }, 'g'), file('a', 'ab'), entry({ name: 'b', size: 1 }, 'cd'));
  expect(await (await openArchive(bytes)).get('b').text()).toBe('cd');
});

describe('an empty deflated member that is labelled as stored', () => {
  const relabelled = (data, more) =>
    zip([
      { name: 'empty', method: 0, data: Buffer.from(data, 'hex'), ...more },
      { name: 'a', body: 'text' },
    ]);

  test.each([['0300'], ['010000ffff'], ['000000ffff0300'], ['0300', { descriptor: 'signed' }]])(
    'is empty: %s %o',
    (data, more) => {
      const bytes = relabelled(data, more);
      for (const source of [bytes, chunked(bytes, 3)])
        expect(textsOf(source)).toEqual({ empty: '', a: 'text' });
    },
  );

  test.each([1, 2])('is extracted on %i threads', async (threads) => {
    const cwd = scratch({ in: relabelled('0300') });
    await withEagerWorkers(() => extract(`${cwd}/in`, `${cwd}/out`, { threads }));
    expect(treeOf(`${cwd}/out`)).toEqual({ empty: '', a: 'text' });
  });

  test.each(['4b0400', '030041', '03', 'ffff'])('is corrupt if its data is anything else: %s', (data) => {
    expect(thrownBy(() => textsOf(relabelled(data)))).toMatchObject({ code: 'CORRUPT', entry: 'empty' });
  });

  test('is no reason to drop the same bytes from a member that has them', () => {
    const bytes = zip([{ name: 'a', method: 0, body: '\x03\0', descriptor: 'signed' }]);
    for (const source of [bytes, [bytes]]) expect(textsOf(source)).toEqual({ a: '\x03\0' });
  });
});
