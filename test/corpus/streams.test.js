import { expect, test } from 'vitest';
import { DecodeError, decompressSync } from '../../src/index.js';
import { chunked, sha256 } from '../support/bytes.js';
import { casesOf, corpusFile } from './corpus.js';

test.each(casesOf('streams'))('%s', (name, expected) => {
  const file = corpusFile(name);
  for (const source of [file, chunked(file, 1, 7, 300)]) {
    if (expected.error) {
      expect(() => decompressSync(source)).toThrow(DecodeError);
    } else {
      const output = decompressSync(source);
      expect({ size: output.length, sha256: sha256(output) }).toEqual({
        size: expected.size,
        sha256: expected.sha256,
      });
    }
  }
});
