import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { openArchive } from '../../src/index.js';
import { fixture, MACHINE_CODE, PASSWORD, TEXT } from '../fixtures/contents.js';
import { countingSource } from '../support/audio.js';
import { chunked, collect, concat, noise, withByteFlipped } from '../support/bytes.js';
import { file, SPARSE, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const FILES = { code: MACHINE_CODE, text: TEXT };
const TAR = tar(Object.entries(FILES).map(([name, body]) => file(name, body)));
const ZIP = zip(Object.entries(FILES).map(([name, body]) => ({ name, body })));

describe.each([
  ['tar', TAR],
  ['zip', ZIP],
  ...['solid.7z', 'separate.7z', 'bcj2.7z', 'secret.7z', 'secret.zip'].map((name) => [name, fixture(name)]),
])('%s', (_, bytes) => {
  const options = { password: PASSWORD, limits: { maxKeyRounds: 2 ** 19 } };

  test('entries can be read in any order, again, and side by side', async () => {
    const archive = await openArchive(countingSource(bytes), options);
    const names = ['text', 'code', 'text', 'text', 'code'];
    const read = await Promise.all(
      names.flatMap((name) => [archive.get(name).bytes(), collect(archive.get(name).body).then(concat)]),
    );
    expect(read.map((body, i) => FILES[names[i >> 1]].equals(body))).toEqual(Array(10).fill(true));
    expect(archive.get('missing')).toBeUndefined();
  });

  test('a body may be left half read, and closing releases the source', async () => {
    const source = countingSource(bytes);
    const archive = await openArchive(source, options);
    for await (const chunk of archive.get('code').body) if (chunk) break;
    expect(TEXT.equals(await archive.get('text').bytes())).toBe(true);
    await archive.close();
    expect(source.closings).toBe(1);
    await expect(archive.get('text').bytes()).rejects.toThrow(/closed/);
  });

  test('the output limit holds', async () => {
    const archive = await openArchive(bytes, { password: PASSWORD, limits: { maxOutputBytes: 100 } });
    await expect(archive.get('text').bytes()).rejects.toMatchObject({ code: 'LIMIT' });
  });
});

test('a sparse file has its holes', async () => {
  for (const form of Object.values(SPARSE.forms)) {
    const [entry] = (await openArchive(tar(form))).entries;
    expect((await entry.bytes()).length).toBe(entry.size);
  }
});

test('one damaged member spoils no other', async () => {
  const archive = await openArchive(withByteFlipped(ZIP, 100));
  await expect(archive.get('code').bytes()).rejects.toMatchObject({ code: 'CORRUPT', entry: 'code' });
  expect(await archive.get('text').bytes()).toHaveLength(TEXT.length);
});

test('listing a tar passes over its bodies', async () => {
  const source = countingSource(tar(file('a', noise(2_000_000)), file('b')));
  expect([(await openArchive(source)).entries.length, source.bytesRead < 200_000]).toEqual([2, true]);
});

test.each([[gzipSync(TEXT)], [gzipSync(TAR)], [chunked(ZIP, 99)]])(
  'anything else is pointed to readArchive',
  async (source) => {
    await expect(openArchive(source)).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining('readArchive'),
    });
  },
);
