// deb, ar, rpm and cpio through each call, under the rules of all archives.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Archive } from '../../src/archive/archive.js';
import { openLayer } from '../../src/archive/detection.js';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { runSync } from '../../src/core/task.js';
import { openArchive, readArchive } from '../../src/index.js';
import { convertAudio, extract, extractSync } from '../../src/node/index.js';
import { chunked, collect, compressible, noise, withByteFlipped } from '../support/bytes.js';
import { xzBlocks } from '../support/compress.js';
import { run, scratch, treeOf } from '../support/disk.js';
import { ar, bsdMember, cpio, deb, rpm } from '../support/packages.js';
import { useFreshPool, withEagerWorkers } from '../support/pool.js';
import { entriesOf, faultOf } from '../support/read-entries.js';
import { chunk, formatChunk, wav } from '../support/riff.js';
import { file, tar } from '../support/tar.js';

const WRITERS = {
  deb: (name, body) => deb(gzipSync(tar(file(name, body)))),
  ar: (name, body) => ar(bsdMember(name, body)),
  rpm: (name, body) => rpm(gzipSync(cpio('newc', { name, body }))),
  cpio: (name, body) => cpio('odc', { name, body }),
};

describe.each(Object.entries(WRITERS))('%s', (kind, write) => {
  const bytes = write('d/a', 'text');

  test('is extracted from a stream', async () => {
    const target = scratch();
    await extract(ReadableStream.from(chunked(bytes, 50)), target);
    expect(treeOf(target)).toEqual({ d: '/', 'd/a': 'text' });
  });

  test('is listed, tested and printed from a pipe', () => {
    expect(run('arsd-extract', ['-t', '-'], { input: bytes })).toMatchObject({ status: 0, out: 'd/a\n' });
    expect(run('arsd-extract', ['-O', '-'], { input: bytes })).toMatchObject({ status: 0, out: 'text' });
    expect(run('arsd-extract', ['--test', '-'], { input: bytes.subarray(0, -3) }).err).toMatch(/truncated/);
  });

  test('is an input of convertAudio', async () => {
    const folder = scratch({ input: write('a.wav', wav(formatChunk(), chunk('data', noise(40)))) });
    await convertAudio([join(folder, 'input')], join(folder, 'out'));
    expect(treeOf(join(folder, 'out'))).toEqual({ 'a.wav': expect.stringMatching(/^RIFF/) });
  });

  test('keeps to the limits and the rules for paths', () => {
    expect(faultOf(bytes, { limits: { maxEntries: 0 } })).toMatch(/^LIMIT.*maxEntries/);
    expect(() => extractSync(bytes, scratch(), { limits: { maxOutputBytes: 3 } })).toThrow(/maxOutputBytes/);
    expect(() => extractSync(write('../a', 'text'), join(scratch(), 'out'))).toThrow(/"\.\."/);
  });

  test('has its names decoded as a tar has', () => {
    const legacy = write(Buffer.of(0x61, 0xe9), '');
    expect(entriesOf(legacy)).toEqual(['a\udce9: ']);
    expect(entriesOf(legacy, { encoding: 'latin1' })).toEqual(['aé: ']);
    expect(entriesOf(write('é', ''), { encoding: 'latin1' })).toEqual(['é: ']);
  });

  test('is left to readArchive by openArchive', async () => {
    await expect(openArchive(bytes)).rejects.toThrow(/use readArchive/);
  });

  test.each([
    [`a.${kind}.gz`, `a.${kind}`],
    ['initrd.gz', 'initrd'],
    [undefined, 'data'],
  ])('stays a lone file when it is compressed as %s', async (name, output) => {
    const [source, target] = [gzipSync(bytes), scratch()];
    await extract(name ? join(scratch({ [name]: source }), name) : source, target);
    expect(treeOf(target)).toEqual({ [output]: bytes.toString('latin1') });
    await expect(collect(readArchive(source))).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  });

  test("is no more than a name at the start of a tar's header", () => {
    const name = bytes.subarray(0, 24).filter((byte) => byte !== 0);
    expect(entriesOf(tar(file(name, 'text')))).toEqual([expect.stringMatching(/: text$/)]);
  });
});

describe('on workers', () => {
  useFreshPool();
  const body = compressible(300_000);

  test.each([
    ['deb', deb, tar(file('a'))],
    ['rpm', rpm, cpio('newc', { name: 'a' })],
  ])("the hook that chooses threads is told the size of a %s's compressed data", (_, write, content) => {
    const [packed, sizes] = [gzipSync(content), []];
    const hooks = { openLayer: (...layer) => (sizes.push(layer[1].facts.size), openLayer(...layer)) };
    const archive = new Archive(new MemoryStream(write(packed)), {}, hooks);
    runSync(archive.nextEntry());
    archive.close();
    expect(sizes.at(-1)).toBe(packed.length);
  });

  test.each([
    ['deb', deb, tar(file('a', body))],
    ['rpm', rpm, cpio('newc', { name: 'a', body })],
  ])("a %s's compression is decoded and verified", async (_, write, content) => {
    const packed = await xzBlocks(content, 50_000);
    const damaged = withByteFlipped(packed, packed.length - 12);
    await withEagerWorkers(async () => {
      for (const sourceOf of [(bytes) => bytes, (bytes) => ReadableStream.from(chunked(bytes, 5000))]) {
        const target = scratch();
        await extract(sourceOf(write(packed)), target, { threads: 2 });
        expect(treeOf(target)).toEqual({ a: body.toString('latin1') });
        await expect(extract(sourceOf(write(damaged)), scratch(), { threads: 2 })).rejects.toThrow(/xz/);
      }
    });
  });
});
