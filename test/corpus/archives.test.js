import { expect, test } from 'vitest';
import { DecodeError, readArchiveSync } from '../../src/index.js';
import { chunked, sha256, thrownBy } from '../support/bytes.js';
import { casesOf, corpusFile } from './corpus.js';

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
