// Installs the package as users do, which needs the npm registry and git.
import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { noise } from '../support/bytes.js';
import { xzBlocks } from '../support/compress.js';
import { ROOT, scratch } from '../support/disk.js';
import { file, tar } from '../support/tar.js';

const shell = (line, cwd) => execSync(line, { cwd, encoding: 'utf8', stdio: 'pipe' });

function pack() {
  const folder = scratch();
  return join(folder, shell(`npm pack --silent --pack-destination "${folder}"`, ROOT).trim());
}

const PROGRAM = `
  import { readFileSync } from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  import { readMp3Info } from 'arsd';
  import { extract } from 'arsd/node';
  import { usePako } from 'arsd/pako';
  usePako();
  const events = new Set();
  let hasWorker = false;
  process.on('worker', () => (hasWorker = true));
  process.on('worker', (worker) => worker.on('online', () => events.add('online')).on('error', () => events.add('error')));
  async function* waitingForWorkers(bytes) {
    for (let at = 0; at < bytes.length; at += 100_000) {
      do await setTimeout(1);
      while (hasWorker && events.size === 0);
      yield bytes.subarray(at, at + 100_000);
    }
  }
  const { bytesWritten } = await extract(waitingForWorkers(readFileSync('large.txz')), 'large', { threads: 2 });
  console.log(bytesWritten, ...events, (await readMp3Info(readFileSync('demo.mp3'))).duration);`;

test.each([
  ['the packed tarball', pack],
  ['a git URL', () => `git+${pathToFileURL(ROOT).href}`],
])('%s installs, and everything in it runs', async (_, specifier) => {
  const samples = Object.fromEntries(
    ['demo.mp3', 'demo.tar.xz'].map((name) => [name, readFileSync(join(ROOT, 'samples', name))]),
  );
  const cwd = scratch({ 'package.json': '{}', 'main.mjs': PROGRAM, ...samples });
  writeFileSync(join(cwd, 'large.txz'), await xzBlocks(tar(file('a', noise(6_000_000))), 500_000));
  shell(`npm install "${specifier()}"`, cwd);
  expect(shell('npx arsd-extract -v demo.tar.xz', cwd)).toContain('demo/hello.txt');
  expect(
    shell(
      'npx arsd-mp3 decode demo.mp3 && npx arsd-mp3 waveform --spectrogram demo.mp3 -o a.png && wc -c demo.wav',
      cwd,
    ),
  ).toContain('529244');
  expect(shell('node main.mjs', cwd)).toBe('6000000 online 3\n');
});

test('publint and attw find nothing', () => {
  const tarball = pack();
  expect(shell(`npx publint run "${tarball}" --strict`, ROOT)).toMatch(/All good/);
  expect(() => shell(`npx attw "${tarball}" --ignore-rules cjs-resolves-to-esm`, ROOT)).not.toThrow();
});
