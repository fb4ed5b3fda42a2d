import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createDecompressionStream, decompress, readArchive } from '../../src/index.js';
import { extract, openFile } from '../../src/node/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { chunked, collect, concat, noise } from '../support/bytes.js';
import { run, scratch, treeOf } from '../support/disk.js';
import { legacyFrame, lz4Frame, runOf, sequence, skippable, stored, word } from '../support/lz4.js';
import { compress } from '../support/lzw.js';
import { pool, TINY, tune, useFreshPool, warmPool } from '../support/pool.js';
import { file, tar } from '../support/tar.js';

useFreshPool();

const TREE = { a: TEXT.toString('latin1'), b: 'two' };
const TAR = tar(file('a', TEXT), file('b', 'two'));
const LZ4 = lz4Frame([stored(TAR)], { content: TAR });
const ARCHIVES = [
  ['a.tar.lz4', LZ4],
  ['legacy.tlz4', legacyFrame(sequence(TAR))],
  ['skipping.tlz4', concat(skippable(noise(2 ** 21)), LZ4)],
  ['a.tar.Z', compress(TAR)],
];
/** The first part of a split file, which may have a successor. */
const asPart = (bytes) => join(scratch({ 'a.001': bytes }), 'a.001');

describe.each(ARCHIVES)('%s', (name, packed) => {
  test('is read as an archive, and through the web stream', async () => {
    expect((await collect(readArchive(chunked(packed, 999)))).map((entry) => entry.name)).toEqual(['a', 'b']);
    const stream = new Blob([packed]).stream().pipeThrough(createDecompressionStream());
    expect(concat(await collect(stream)).equals(TAR)).toBe(true);
  });

  test('is extracted by the command', () => {
    const [cwd, target] = [scratch({ [name]: packed }), scratch()];
    expect(run('arsd-extract', [name, '-C', target], { cwd })).toMatchObject({ status: 0, err: '' });
    expect(treeOf(target)).toEqual(TREE);
  });
});

describe.each([1, 3])('on %i threads', (threads) => {
  async function extracted(source) {
    tune(TINY);
    if (threads > 1) await warmPool(2);
    const target = scratch();
    await extract(source, target, { threads });
    return treeOf(target);
  }

  test.each(ARCHIVES)('%s proves its end by the marker of its tar', async (_, packed) => {
    expect(await extracted(asPart(packed))).toEqual(TREE);
    expect(pool.workers.some((worker) => worker.jobCount > 0)).toBe(threads > 1);
  });

  test.each(ARCHIVES)('%s fails if it is cut', async (_, packed) => {
    await expect(extracted(packed.subarray(0, -999))).rejects.toMatchObject({ code: 'TRUNCATED' });
  });

  test.each([
    ['a .Z file', fixture('text.Z')],
    ['legacy lz4 that ends with a whole block', legacyFrame(runOf(2 ** 23))],
  ])('%s needs a source that proves its end', async (_, packed) => {
    const truncated = { code: 'TRUNCATED', message: expect.stringMatching(/no end marker.*a\.002/) };
    await expect(extracted(asPart(packed))).rejects.toMatchObject(truncated);
    await expect(collect(decompress(openFile(asPart(packed))))).rejects.toMatchObject(truncated);
    expect(Object.keys(await extracted(packed))).toEqual(['data']);
  });

  test.each([
    ['an end mark', fixture('text.lz4')],
    ['a short last block', fixture('text-legacy.lz4')],
    ['its size', concat(legacyFrame(runOf(2 ** 23)), word(2 ** 23))],
  ])('lz4 proves its own end by %s', async (_, packed) => {
    expect(Object.keys(await extracted(asPart(packed)))).toHaveLength(1);
  });
});
