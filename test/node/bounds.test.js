// What an archive can make an extraction hold in memory, and how long it can keep the event loop waiting.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decompress, readArchive, readArchiveSync } from '../../src/index.js';
import { extractSync } from '../../src/node/index.js';
import { collect, concat, thrownBy } from '../support/bytes.js';
import { countTurns, turnAtEveryPause } from '../support/clock.js';
import { run, scratch, treeOf, unixTest } from '../support/disk.js';
import { directory, file, symlink, tar } from '../support/tar.js';
import { extraField, zip } from '../support/zip.js';

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

test('a folder that names imply counts as an entry, and once if it is listed too', () => {
  const refusal = (entries, maxEntries) =>
    thrownBy(() => extractSync(tar(entries), scratch(), { limits: { maxEntries } }))?.option;
  for (const entries of [
    [file('a/b/c')],
    [file('a/b/c'), directory('a/b'), directory('a')],
    [file('a/b'), file('c')],
  ])
    expect([refusal(entries, 3), refusal(entries, 2)]).toEqual([undefined, 'limits.maxEntries']);
});

test.each([
  ['link targets', (i) => symlink(`l${i}`, 'x'.repeat(4000))],
  ['names that are skipped', (i) => file(`../${i}`.padEnd(4000, 'x'))],
  ['paths of implied folders', (i) => file(`${i}/${'folder/'.repeat(100)}a`)],
])('long %s are bounded together', (_, make) => {
  const call = (count) => () =>
    extractSync(tar(many(count, make)), scratch(), { skipUnsafe: true, limits: { maxMetadataBytes: 5000 } });
  expect(thrownBy(call(5))).toBeUndefined();
  expect(thrownBy(call(30))).toMatchObject({ code: 'LIMIT', option: 'limits.maxMetadataBytes' });
});

test('a flood of long link targets is refused in a small heap', () => {
  const member = gzipSync(concat(many(100, (i) => symlink(`l${i}`, 'x'.repeat(32_000)))));
  const cwd = scratch({ in: concat(many(100, () => member)) });
  expect(run('arsd-extract', ['in', '-C', 'out'], { cwd, node: ['--max-old-space-size=200'] })).toMatchObject(
    {
      status: 1,
      err: expect.stringMatching(/maxMetadataBytes/),
    },
  );
});

unixTest('links with targets of many parts are followed to their ends', () => {
  const down = 'a/'.repeat(800);
  const target = scratch();
  const entries = [symlink('in', down + '../'.repeat(800)), symlink('out', down + '../'.repeat(801))];
  expect(extractSync(tar(entries), target, { skipUnsafe: true }).skipped).toMatchObject([{ name: 'out' }]);
  expect(Object.keys(treeOf(target))).toEqual(['in']);
});

test("a zip's directory is read through a window, and refused before the rest is read", async () => {
  const extra = extraField(0x7777, Buffer.alloc(60_000));
  const bytes = zip(many(400, (i) => ({ name: `f${i}`, body: `${i}`, method: 0, extra })));
  expect(Array.from(readArchiveSync(bytes), (entry) => entry.name + entry.text())).toEqual(
    many(400, (i) => `f${i}${i}`),
  );

  const blob = new Blob([bytes]);
  let read = 0;
  const counted = {
    size: blob.size,
    arrayBuffer() {},
    slice: (start, end) => ((read += end - start), blob.slice(start, end)),
  };
  await expect(collect(readArchive(counted, { limits: { maxEntries: 10 } }))).rejects.toMatchObject({
    code: 'LIMIT',
  });
  expect(read).toBeLessThan(10 * 2 ** 20);
});

test('the spool of a streamed zip is bounded by the limit on the output', () => {
  function* endless() {
    yield zip([{ name: 'a' }]);
    for (let i = 0; i < 100; i++) yield Buffer.alloc(2 ** 20);
  }
  expect(() => extractSync(endless(), scratch(), { limits: { maxOutputBytes: 1000 } })).toThrow(
    /zip archive is over the limit/,
  );
});

const ZEROS = Buffer.alloc(8 * 2 ** 20);
const ONES = Buffer.alloc(8 * 2 ** 20, 1);
test.each([
  ['zeros after gzip', () => decompress(concat(gzipSync('a'), ZEROS))],
  ['other bytes after gzip', () => decompress(concat(gzipSync('a'), ONES))],
  [
    'a name in a gzip header',
    () => decompress(concat([[0x1f, 0x8b, 8, 8, 0, 0, 0, 0, 0, 0]], ONES, [[0]], gzipSync('a').subarray(10))),
  ],
  ['zeros after a tar', () => readArchive(concat(tar(file('a')), ZEROS, ZEROS))],
])('a long run of %s lets the event loop turn', async (_, open) => {
  turnAtEveryPause();
  const turns = countTurns();
  await collect(open());
  expect(turns.count).toBeGreaterThan(13);
});
