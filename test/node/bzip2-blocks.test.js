import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BLOCK_MAGIC, findMagic } from '../../src/compression/bzip2/blocks.js';
import { extract } from '../../src/node/index.js';
import { FALSE_MAGIC, fixture, LONG_REPEATS, TEXT } from '../fixtures/contents.js';
import { chunked, concat, noise, sha256, withByteFlipped } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { isRunning, kill, pool, tune, useFreshPool, withEagerWorkers } from '../support/pool.js';
import { jobsDuring, NO_WRITING_WORKERS } from '../support/refusals.js';
import { slowTest } from '../support/thorough.js';

const STREAMS = concat(
  fixture('repeats.bz2'),
  fixture('text.bz2'),
  'BZh9\x17rE8P',
  Buffer.of(0x90, 0, 0, 0, 0),
  fixture('repeats.bz2'),
);

async function unpacked(source, threads) {
  const target = scratch();
  await withEagerWorkers(() => extract(source, target, { threads, raw: true }));
  return fs.readFileSync(join(target, 'data'));
}

test('the magic is found at every bit', () => {
  for (let bit = 0; bit < 80; bit++) {
    const bytes = Buffer.from(
      (BigInt(BLOCK_MAGIC) << BigInt(160 - 48 - bit)).toString(16).padStart(40, '0'),
      'hex',
    );
    expect([findMagic(concat(noise(7), bytes), 3), findMagic(bytes, bit), findMagic(bytes, bit + 1)]).toEqual(
      [56 + bit, bit, -1],
    );
  }
});

test('blocks and streams on workers come out in order', async () => {
  for (const source of [STREAMS, chunked(STREAMS, 1, 333)])
    expect((await unpacked(source, 2)).equals(concat(LONG_REPEATS, TEXT, LONG_REPEATS))).toBe(true);
});

test('data that looks like the magic does no harm', async () => {
  const bytes = concat(STREAMS, fixture('false-magic.bz2'));
  expect(findMagic(fixture('false-magic.bz2'), 33)).toBeLessThan(200);
  expect((await unpacked(bytes, 2)).equals(concat(LONG_REPEATS, TEXT, LONG_REPEATS, FALSE_MAGIC))).toBe(true);
});

describe('far into a stream that cannot seek', () => {
  useFreshPool();
  const COPIES = 300_000 / fixture('text.bz2').length;
  const [HEAD, HEAD_OUTPUT] = [fixture('text.bz2'), TEXT].map((part) =>
    concat(Array(Math.ceil(COPIES)).fill(part)),
  );
  const fromStream = async (bytes, onProgress) => {
    const target = scratch();
    await withEagerWorkers(() => {
      return extract(chunked(bytes, 5000), target, { threads: 2, raw: true, onProgress });
    });
    return fs.readFileSync(join(target, 'data'));
  };

  test('a false magic does no harm', async () => {
    const output = await fromStream(concat(HEAD, fixture('false-magic.bz2'), STREAMS));
    expect(sha256(output)).toBe(sha256(concat(HEAD_OUTPUT, FALSE_MAGIC, LONG_REPEATS, TEXT, LONG_REPEATS)));
  });

  test('a worker that dies between the blocks of a stream does no harm', async () => {
    const output = await fromStream(
      concat(HEAD, Array(4).fill(fixture('repeats.bz2'))),
      ({ bytesWritten }) => {
        if (bytesWritten > HEAD_OUTPUT.length + LONG_REPEATS.length / 2)
          pool.workers.filter(isRunning).forEach(kill);
      },
    );
    expect(sha256(output)).toBe(sha256(concat(HEAD_OUTPUT, Array(4).fill(LONG_REPEATS))));
  });

  slowTest('a damaged end is told as on one thread', async () => {
    const bytes = concat(HEAD, withByteFlipped(fixture('repeats.bz2'), -7));
    await expect(fromStream(bytes)).rejects.toThrow(/does not start with its magic/);
  });
});

test.each([
  ["a block's CRC", withByteFlipped(STREAMS, 11)],
  ["the stream's CRC", withByteFlipped(STREAMS, -2)],
  ['a cut', STREAMS.subarray(0, -20)],
])('%s fails as it does on one thread', async (_, bytes) => {
  const [one, two] = [
    await unpacked(bytes, 1).catch((error) => error),
    await unpacked(bytes, 2).catch((error) => error),
  ];
  expect([two.name, two.message]).toEqual(['DecodeError', one.message]);
});

test('the streams of pbzip2, which has one for each block, all go to workers', async () => {
  const bytes = concat(Array(12).fill(fixture('text.bz2')));
  const jobs = await jobsDuring(() => {
    tune(NO_WRITING_WORKERS);
    return extract(bytes, scratch(), { threads: 2, raw: true });
  });
  expect(jobs).toBe(12);
});

test('only so much of the input is read ahead', async () => {
  let [pulled, pulledAtFirstOutput] = [0, undefined];
  function* streams() {
    for (; pulled < 300; pulled++) yield fixture('text.bz2');
  }
  const onProgress = ({ bytesWritten }) => bytesWritten > 0 && (pulledAtFirstOutput ??= pulled);
  await withEagerWorkers(() => extract(streams(), scratch(), { threads: 2, raw: true, onProgress }));
  expect(pulledAtFirstOutput).toBeLessThan(80);
});
