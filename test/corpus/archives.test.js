import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DecodeError, readArchive, readArchiveSync } from '../../src/index.js';
import { extract, openFile } from '../../src/node/index.js';
import { chunked, sha256, thrownBy } from '../support/bytes.js';
import { scratch, treeOf } from '../support/disk.js';
import { casesOf, corpusFile, corpusPath } from './corpus.js';

/** Describes each entry with the fields that its expectation has. */
function describeEntries(source, expectations = []) {
  return Array.from(readArchiveSync(source), (entry, i) => {
    const { name, type, linkTarget } = entry;
    const described = { name: expectations[i]?.name === null ? null : name, type, linkTarget };
    if (expectations[i]?.sha256) described.sha256 = sha256(entry.bytes());
    if (type === 'file') described.size = entry.size;
    return described;
  });
}

function digestsIn(folder) {
  const found = Object.entries(treeOf(folder)).map(([path, content]) => [
    path,
    content === '/'
      ? 'directory'
      : lstatSync(join(folder, path)).isSymbolicLink()
        ? content
        : sha256(Buffer.from(content, 'latin1')),
  ]);
  return Object.fromEntries(found);
}

test.each(casesOf('archives'))('%s', (name, expected) => {
  const file = corpusFile(name);
  const asStream = () => describeEntries(chunked(file, 1, 700, 5000), expected.entries);
  if (expected.error) {
    expect(() => describeEntries(file)).toThrow(DecodeError);
    expect(asStream).toThrow(DecodeError);
    return;
  }
  expect(describeEntries(file, expected.entries)).toEqual(expected.entries);
  // Some zips cannot be read from their local headers. None may be misread.
  const refusal = expected.format === 'zip' ? thrownBy(asStream) : undefined;
  if (refusal) expect(refusal.message).toMatch(/cannot be read as a stream/);
  else expect(asStream()).toEqual(expected.entries);
});

test.each(casesOf('archives', 'more'))('%s', async (name, { password, tree }) => {
  for (const threads of [1, 2]) {
    const target = scratch();
    await extract(corpusPath(name), target, { password, threads, allowExternalLinks: true });
    expect(digestsIn(target)).toEqual(tree);
  }
  // With the portable ciphers.
  for await (const entry of readArchive(openFile(corpusPath(name)), { password })) {
    const digest = sha256(await entry.bytes());
    if (entry.type === 'file' && entry.name !== 'data') expect(digest).toBe(tree[entry.name]);
  }
});

test.each(casesOf('archives', 'containers'))('%s', async (name, { tree }) => {
  const asStream = () => ReadableStream.from(chunked(corpusFile(name), 1, 700, 5000));
  for (const threads of [1, 2]) {
    const [fromFile, fromStream] = [scratch(), scratch()];
    await extract(corpusPath(name), fromFile, { threads });
    expect(digestsIn(fromFile)).toEqual(tree);
    await extract(asStream(), fromStream, { threads, name });
    expect(digestsIn(fromStream)).toEqual(tree);
  }
});
