import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { sha256 } from './support/bytes.js';
import { HAS_UNIX_FILES, ROOT, scratch, treeOf } from './support/disk.js';
import { serve } from './support/server.js';
import { file, tar } from './support/tar.js';
import { slowTest } from './support/thorough.js';

const cwd = join(ROOT, 'samples');
const runExample = async (name, ...args) =>
  (await promisify(execFile)(process.execPath, [`examples/${name}.js`, ...args], { cwd })).stdout;

slowTest.each([
  ['read-one-member', ['demo.tar.xz', 'demo/hello.txt'], /^Hello from arsd.\n$/],
  ['mp3-to-floats', ['demo.mp3'], /^Arpeggio: 264600 of 264600 samples at 44100 Hz\n$/],
  ['audio-for-speech', ['demo.mp3'], /^48000\n$/],
  ['peaks', ['demo.mp3'], /^\{"version":2,.*"length":99\d,/],
  ['data-set-to-16k', ['clips.tar.gz'], /^(\{"name":"[a-z/]+.mp3","length":16000\}\n){3}$/],
  ['list-with-delegates', ['demo.tar.xz'], /^"demo\/" 0\n"demo\/hello.txt" 17\n(.*\n){4}$/],
])('%s', async (name, args, output) => expect(await runExample(name, ...args)).toMatch(output));

slowTest('those that take a URL', async () => {
  const [server, target] = [await serve(readFileSync(join(cwd, 'demo.tar.gz'))), scratch()];
  expect(await runExample('download-and-extract', server.url, target)).toBe('5 entries\n');
  expect(treeOf(target)['hello.txt']).toBe('Hello from arsd.\n');
  server.bytes = gunzipSync(server.bytes);
  expect(await runExample('remote-member', server.url, 'demo/hello.txt')).toBe('Hello from arsd.\n');
  server.bytes = readFileSync(join(cwd, 'demo.mp3'));
  expect(await runExample('remote-tags', server.url)).toBe('Arpeggio 1\n');
});

test('shards-to-a-model', async () => {
  const shard = tar(
    file('a.txt', 'Hello'),
    file('a.mp3', readFileSync(join(cwd, 'demo.mp3'))),
    file('b.mp3', 'bad'),
  );
  const printed = await runExample('shards-to-a-model', join(scratch({ 'a.tar': shard }), 'a.tar'));
  expect(JSON.parse(printed)).toEqual({ key: 'a', samples: 48_000, text: 'Hello' });
});

test('player-that-seeks', async () => {
  const { url } = await serve(readFileSync(join(cwd, 'demo.mp3')));
  expect(await runExample('player-that-seeks', url, '2.5', '1')).toBe(
    'Arpeggio, 44100 Hz\n22050 samples from 2.5 s\n45056 samples from 1 s\n',
  );
});

test('install-a-tool', async () => {
  const [server, target] = [await serve(readFileSync(join(cwd, 'demo.tar.gz'))), scratch()];
  const install = (digest) =>
    runExample('install-a-tool', server.url, `sha256:${digest}`, target, 'hello.txt');
  await expect(install(sha256('other'))).rejects.toThrow(/INTEGRITY/);
  expect(treeOf(target)).toEqual({});
  await install(sha256(server.bytes));
  expect(treeOf(target)['hello.txt']).toBe('Hello from arsd.\n');
  if (HAS_UNIX_FILES) expect(statSync(join(target, 'hello.txt')).mode & 0o100).toBe(0o100);
});

slowTest('upload-handler', async () => {
  const folder = scratch();
  const child = spawn(process.execPath, ['examples/upload-handler.js', folder], { cwd });
  onTestFinished(() => void child.kill());
  const port = Number(await once(child.stdout, 'data'));
  const post = (body) => fetch(`http://127.0.0.1:${port}`, { method: 'POST', body });
  expect(await (await post(readFileSync(join(cwd, 'demo.tar.gz')))).text()).toBe('6 entries');
  expect((await post('no archive')).status).toBe(400);
  expect(readdirSync(folder)).toHaveLength(1);
});

test.each(readdirSync(join(cwd, 'examples')))('docs/recipes.md shows %s as it is', (name) => {
  expect(readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8')).toContain(
    readFileSync(join(cwd, 'examples', name), 'utf8'),
  );
});
