import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { fixture } from './fixtures/contents.js';
import { ROOT, scratch } from './support/disk.js';
import { slowTest } from './support/thorough.js';

test.each([
  ['decompressGzip', 9_400, ['inflate']],
  ['decompressGzip, processTar, TarContext, TarFileHeader', 20_000, ['inflate']],
  ['decompressLzma, processTar, TarContext, TarFileHeader', 27_000, ['lzma']],
  ['MP3Decoder', 48_900, ['inflate', 'mpeg', 'resample']],
  ['decodeMp3', 51_200, ['inflate', 'mpeg', 'resample']],
  ['decodeAudio', 130_000, ['aac', 'checksum', 'flac', 'inflate', 'mpeg', 'resample', 'vorbis']],
  ['readTags', 85_000, ['checksum', 'inflate']],
  ['ZstdDecoder', 20_000, ['zstd']],
])('a browser bundle of %s stays under %i bytes gzipped', (names, budget, kernels) => {
  const stdin = { contents: `export { ${names} } from 'arsd';`, resolveDir: ROOT };
  const { outputFiles, metafile } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
  const inputs = Object.keys(Object.values(metafile.outputs)[0].inputs);
  expect(inputs.flatMap((path) => /generated\/(\w+)\.js/.exec(path)?.[1] ?? []).sort()).toEqual(kernels);
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(budget);
});

slowTest.each([
  ['a compiled module', `useKernel('inflate', compiled);`, 'text'],
  ['pako', 'usePako();', 'text'],
  ['nothing', '', expect.stringMatching(/needs WebAssembly.*forbidden.*usePako/)],
])('where compiling is forbidden, gzip is tried with %s', (_, setUp, expected) => {
  const program = `
    import { readFileSync } from 'node:fs';
    import { gzipSync } from 'node:zlib';
    import { decompressSync, useKernel } from 'arsd';
    import { usePako } from 'arsd/pako';
    const compiled = new WebAssembly.Module(readFileSync(new URL(import.meta.resolve('arsd/kernels/inflate.wasm'))));
    WebAssembly.Module = new Proxy(WebAssembly.Module, { construct() { throw new Error('forbidden'); } });
    ${setUp}
    try { process.stdout.write(decompressSync(gzipSync('text'))); } catch (error) { console.log(error.message); }`;
  expect(
    spawnSync(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT, encoding: 'utf8' })
      .stdout,
  ).toEqual(expected);
});

test.each([
  ['libopus', /Xiph\.Org.*Redistributions in binary form.*SUCH DAMAGE/s],
  ['puff', /Mark Adler.*This notice may not be removed/s],
  ['emscripten', /Emscripten authors.*Permission is hereby granted/s],
  ['musl', /Rich Felker.*Permission is hereby granted/s],
  ['opus-decoder', /Ethan Halsall.*Permission is hereby granted/s],
  ['@wasm-audio-decoders/common', /Ethan Halsall.*Permission is hereby granted/s],
  ['https-proxy-agent', /Nathan Rajlich.*Permission is hereby granted/s],
  ['http-proxy-agent', /Nathan Rajlich.*Permission is hereby granted/s],
  ['agent-base', /Nathan Rajlich.*Permission is hereby granted/s],
  ['simple-yenc', /Ethan Halsall.*Permission is hereby granted/s],
])('dist has the licence of %s', (name, text) => {
  const sections = readFileSync(join(ROOT, 'dist/BUNDLED-LICENSES.txt'), 'utf8').split(/\n-{80}\n\n/);
  expect(sections.find((section) => section.split(/[,\n]/, 1)[0] === name)).toMatch(text);
});

slowTest('an ES bundle of arsd/node decodes Opus', () => {
  const cwd = scratch({ 'a.opus': fixture('tone.opus') });
  const contents = `import { convertAudio } from 'arsd/node'; console.log((await convertAudio(['a.opus'], '.')).written.join());`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    outfile: join(cwd, 'bundle.mjs'),
  });
  expect(spawnSync(process.execPath, ['bundle.mjs'], { cwd, encoding: 'utf8' }).stdout).toBe('a.wav\n');
});

test('a bundle of extract has no audio code, and stays under 670,000 bytes', () => {
  const stdin = { contents: `export { extract } from 'arsd/node';`, resolveDir: ROOT };
  const options = { stdin, bundle: true, minify: true, platform: 'node', format: 'esm', write: false };
  const { outputFiles, metafile } = buildSync({ ...options, metafile: true });
  const inputs = Object.keys(Object.values(metafile.outputs)[0].inputs);
  expect(inputs.filter((path) => /audio\/|mpeg|flac|vorbis|opus/.test(path))).toEqual([]);
  expect(outputFiles[0].contents.length).toBeLessThan(670_000);
});
