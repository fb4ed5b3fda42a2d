import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { openArchive } from '../../src/index.js';
import { openMp3 } from '../../src/node/index.js';
import { ROOT, scratch } from '../support/disk.js';
import { file, tar } from '../support/tar.js';

test.runIf(Symbol.asyncDispose)('disposing of an archive or a decoder closes it', async () => {
  const archive = await openArchive(tar(file('a', 'text')));
  await archive[Symbol.asyncDispose]();
  await expect(archive.get('a').text()).rejects.toThrow('closed');
  const decoder = openMp3(join(ROOT, 'test/fixtures/cbr.mp3'));
  decoder[Symbol.dispose]();
  expect(decoder.valid).toBe(false);
});

test.each([
  [['esnext.disposable'], 'await using a = archive; using d = decoder;'],
  [[], 'await archive.close(); decoder.close();'],
])('with the libraries %j, TypeScript takes: %s', (more, statements) => {
  const program = `import type { MP3Decoder, OpenArchive } from ${JSON.stringify(join(ROOT, 'dist/index.js'))};
    export async function use(archive: OpenArchive, decoder: MP3Decoder) { ${statements} }`;
  const compiled = ts.createProgram([join(scratch({ 'user.mts': program }), 'user.mts')], {
    strict: true,
    skipDefaultLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ['es2022', 'dom', ...more].map((name) => `lib.${name}.d.ts`),
    types: [],
  });
  expect(ts.getPreEmitDiagnostics(compiled).map(({ messageText }) => messageText)).toEqual([]);
});
