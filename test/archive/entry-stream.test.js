import { expect, test } from 'vitest';
import { openArchive, readArchive } from '../../src/index.js';
import { collect, concat, noise } from '../support/bytes.js';
import { runPendingWork } from '../support/clock.js';
import { file, tar } from '../support/tar.js';

const BODY = Buffer.from(noise(600_000));
const TAR = tar(file('a', BODY), file('b', BODY));
const isBody = async (stream) => concat(await collect(stream)).equals(BODY);

test("a stream uses up readArchive's body only once it is read", async () => {
  expect.assertions(4);
  for await (const entry of readArchive(TAR)) {
    const unread = entry.stream();
    await runPendingWork();
    expect(await isBody(entry.stream())).toBe(true);
    await expect(collect(unread)).rejects.toThrow('only once');
  }
});

test('after a cancelled stream, the next entry can be read', async () => {
  expect.assertions(1);
  for await (const entry of readArchive(TAR)) {
    if (entry.name === 'b') expect(await isBody(entry.stream())).toBe(true);
    else {
      const reader = entry.stream().getReader();
      await reader.read();
      await Promise.all([reader.read(), reader.cancel()]);
    }
  }
});

test("openArchive's entries give streams again and again, until it is closed", async () => {
  const archive = await openArchive(TAR);
  const entry = archive.get('a');
  const reader = entry.stream().getReader();
  await Promise.all([reader.read(), reader.cancel()]);
  expect(await Promise.all([entry.stream(), entry.stream()].map(isBody))).toEqual([true, true]);
  await archive.close();
  await expect(collect(entry.stream())).rejects.toThrow('closed');
});
