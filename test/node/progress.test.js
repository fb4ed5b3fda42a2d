import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { extract } from '../../src/node/index.js';
import { sevenZip } from '../support/7z.js';
import { chunked, noise } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { useFreshPool, warmPool } from '../support/pool.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const BODY = noise(12_000_000);
const THIRDS = [0, 1, 2].map((i) => ({
  name: `${i}`,
  body: BODY.subarray(i * 4e6, (i + 1) * 4e6),
  method: 0,
}));

const ARCHIVES = {
  'a zip with one member': () => zip([{ name: 'a', body: BODY, method: 0 }]),
  'a zip with three': () => zip(THIRDS),
  'a 7z with one file': () => sevenZip([{ name: 'a', body: BODY }]),
  'a 7z with three': () => sevenZip(THIRDS),
  'a compressed zip': () => gzipSync(zip([{ name: 'a', body: Buffer.alloc(BODY.length), method: 0 }])),
  'a tar': () => tar(file('a', BODY)),
  'a lone gzip file': () => gzipSync(BODY, { level: 0 }),
};

useFreshPool();

async function reportsOf(source, options) {
  const reports = [];
  await extract(source, scratch(), { ...options, onProgress: (report) => reports.push(report) });
  return reports;
}

const stepsOf = (reports, field) =>
  reports.map((report, i) => report[field] - (reports[i - 1]?.[field] ?? 0));

describe.each(Object.entries(ARCHIVES))('the progress of %s', (_, make) => {
  test.each([1, 2])('rises to the total on %i threads', async (threads) => {
    const bytes = make();
    if (threads > 1) await warmPool(1);
    const reports = await reportsOf(join(scratch({ input: bytes }), 'input'), { threads });
    expect(reports.at(-1)).toMatchObject({
      bytesRead: bytes.length,
      totalBytes: bytes.length,
      bytesWritten: BODY.length,
    });
    expect(Math.min(...stepsOf(reports, 'bytesRead'))).toBe(0);
    expect(Math.min(...stepsOf(reports, 'bytesWritten'))).toBe(0);
    // A worker may get far while this thread is not looking.
    if (threads === 1) expect(Math.max(...stepsOf(reports, 'bytesRead'))).toBeLessThan(bytes.length / 10);
  });
});

test('progress moves while a zip is copied from a stream', async () => {
  const bytes = zip(THIRDS);
  const reports = await reportsOf(chunked(bytes, 100_000), { threads: 1 });
  expect(Math.max(...stepsOf(reports, 'bytesRead'))).toBeLessThan(bytes.length / 10);
  expect(reports.at(-1).bytesRead).toBe(bytes.length);
});
