import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, scratch, treeOf } from './support/disk.js';

const cwd = join(ROOT, 'samples');
const runExample = async (name, ...args) =>
  (await promisify(execFile)(process.execPath, [`examples/${name}.js`, ...args], { cwd })).stdout;

test.each([
  ['read-one-member', ['demo.tar.xz', 'demo/hello.txt'], /^Hello from arsd.\n$/],
  ['mp3-to-floats', ['demo.mp3'], /^Arpeggio: 264600 of 264600 samples at 44100 Hz\n$/],
  ['data-set-to-16k', ['clips.tar.gz'], /^(\{"name":"[a-z/]+.mp3","length":16000\}\n){3}$/],
  ['list-with-delegates', ['demo.tar.xz'], /^"demo\/" 0\n"demo\/hello.txt" 17\n(.*\n){4}$/],
])('%s', async (name, args, output) => expect(await runExample(name, ...args)).toMatch(output));

test('download-and-extract', async () => {
  const server = createServer((_, response) => response.end(readFileSync(join(cwd, 'demo.tar.gz')))).listen(
    0,
    '127.0.0.1',
  );
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const target = scratch();
  expect(await runExample('download-and-extract', `http://127.0.0.1:${server.address().port}/`, target)).toBe(
    '5 entries\n',
  );
  expect(treeOf(target)['hello.txt']).toBe('Hello from arsd.\n');
});

test.each(readdirSync(join(cwd, 'examples')))('docs/recipes.md shows %s as it is', (name) => {
  expect(readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8')).toContain(
    readFileSync(join(cwd, 'examples', name), 'utf8'),
  );
});
