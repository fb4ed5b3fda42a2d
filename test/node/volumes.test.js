import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readArchive } from '../../src/index.js';
import { extract, extractSync, openFile } from '../../src/node/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { concat, noise } from '../support/bytes.js';
import { run, scratch, treeOf } from '../support/disk.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const MEMBERS = [
  { name: 'first', body: noise(3000) },
  { name: 'text', body: TEXT },
];

const cutUp = (bytes) =>
  Array.from({ length: Math.ceil(bytes.length / 2000) }, (_, i) => bytes.subarray(2000 * i, 2000 * (i + 1)));
const numbered = (name, bytes) =>
  Object.fromEntries(cutUp(bytes).map((part, i) => [`${name}.00${i + 1}`, part]));

/** Each position becomes a part's number and a position in that part. */
function spanned() {
  const bytes = concat('PK\x07\x08', zip(MEMBERS));
  const relocate = (diskAt, positionAt) => {
    const position = bytes.readUInt32LE(positionAt) + 4;
    bytes.writeUInt16LE(Math.floor(position / 2000), diskAt);
    bytes.writeUInt32LE(position % 2000, positionAt);
  };
  for (let at = 0; (at = bytes.indexOf('PK\x01\x02', at + 1)) > 0;) relocate(at + 34, at + 42);
  const [end, parts] = [bytes.length - 22, cutUp(bytes)];
  relocate(end + 6, end + 16);
  bytes.writeUInt16LE(parts.length - 1, end + 4);
  return Object.fromEntries(parts.map((part, i) => [i < parts.length - 1 ? `a.z0${i + 1}` : 'a.zip', part]));
}

describe.each([
  ['a.7z.001', numbered('a.7z', fixture('bcj2.7z'))],
  ['a.zip.001', numbered('a.zip', zip(MEMBERS))],
  ['a.tar.gz.001', numbered('a.tar.gz', gzipSync(tar(MEMBERS.map(({ name, body }) => file(name, body)))))],
  ['a.zip', spanned()],
  ['a.z01', spanned()],
])('%s', (given, parts) => {
  const names = Object.keys(parts);

  test('leads to the other parts', async () => {
    const cwd = scratch(parts);
    expect(extractSync(join(cwd, given), join(cwd, 'out')).written).toContain('text');
    for await (const entry of readArchive(openFile(join(cwd, given))))
      if (entry.name === 'text') expect(TEXT.equals(await entry.bytes())).toBe(true);
    expect(run('arsd-extract', ['-t', ...names], { cwd })).toMatchObject({
      status: 0,
      err: '',
      out: expect.stringMatching(/^\w+\ntext\n$/),
    });
  });

  test.each([names[1], names.at(-1)].filter((name) => name !== given))(
    'names %s if it is missing',
    async (name) => {
      const cwd = scratch(parts);
      fs.rmSync(join(cwd, name));
      await expect(extract(join(cwd, given), cwd)).rejects.toThrow(name);
      expect(
        run(
          'arsd-extract',
          names.filter((other) => other !== name),
          { cwd },
        )
          .err.trim()
          .split('\n'),
      ).toEqual([expect.stringContaining(name)]);
    },
  );
});

test('numbered files that are each whole stay apart', () => {
  const cwd = scratch({ 'log.001': gzipSync(tar(file('one'))), 'log.002': zip([{ name: 'two', body: '' }]) });
  expect(run('arsd-extract', ['log.001', 'log.002', '-C', 'out'], { cwd }).status).toBe(0);
  expect(Object.keys(treeOf(join(cwd, 'out')))).toEqual(['one', 'two']);
});
