import { expect, test } from 'vitest';
import { DecodeError, readArchiveSync } from '../../src/index.js';
import { chunked, sha256 } from '../support/bytes.js';
import { casesOf, corpusFile } from './corpus.js';

/** Describes each entry with the fields that its expectation has. */
function describeEntries(source, expectations = []) {
  return Array.from(readArchiveSync(source), (entry, i) => {
    const { name, type, size, linkTarget } = entry;
    const described = { name: expectations[i]?.name === null ? null : name, type, linkTarget };
    if (type === 'file') described.size = size;
    if (expectations[i]?.sha256) described.sha256 = sha256(entry.bytes());
    return described;
  });
}

test.each(casesOf('archives'))('%s', (name, expected) => {
  const file = corpusFile(name);
  for (const source of [file, chunked(file, 1, 700, 5000)]) {
    if (expected.error) expect(() => describeEntries(source)).toThrow(DecodeError);
    else expect(describeEntries(source, expected.entries)).toEqual(expected.entries);
  }
});
