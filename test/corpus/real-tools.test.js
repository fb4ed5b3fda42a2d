// What the real compressors, archivers and encoders write. `.ci/run` lists the packages that have them.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decompressSync, readAudio } from '../../src/index.js';
import { extractSync, openFile } from '../../src/node/index.js';
import { MACHINE_CODE, signal } from '../fixtures/contents.js';
import { decodeAll, largestDifference } from '../support/audio.js';
import { chunked, compressible, concat, noise, sha256 } from '../support/bytes.js';
import { commandPath, ROOT, scratch, treeOf } from '../support/disk.js';

const shell = (line, options) =>
  execFileSync('sh', ['-ec', line], { maxBuffer: 2 ** 28, stdio: 'pipe', ...options });
const levels = (command, from, to) =>
  Array.from({ length: to - from + 1 }, (_, i) => `${command} -${from + i}`);

const PROGRAM = fs.readFileSync(process.execPath).subarray(10_000_000, 11_000_000);
const DATA = concat(
  compressible(600_000),
  noise(200_000),
  Buffer.alloc(1_000_000),
  PROGRAM,
  MACHINE_CODE,
  Buffer.alloc(300_000, 'ab'),
  compressible(600_000),
);

test.each([
  ...levels('zstd', 1, 19),
  ...[
    '--fast=5',
    '--ultra -22',
    '--long=27',
    '--zstd=wlog=10',
    '--no-check -T2',
    '--target-compressed-block-size=500',
  ].map((flags) => `zstd ${flags}`),
  ...levels('bzip2', 1, 9),
  ...['gzip -1', 'gzip -9', 'lzip -0', 'lzip -9', 'lzip -b 100KiB'],
  ...[
    '-0',
    '-9e',
    '-T2 --block-size=300000',
    '--lzma2=dict=4096',
    '--x86=start=7 --lzma2',
    '--arm64=start=4096 --lzma2',
    '--format=lzma',
  ].map((flags) => `xz ${flags}`),
])('%s', (command) => {
  for (const content of [DATA, DATA.subarray(0, 300), Buffer.alloc(0)]) {
    const packed = shell(`${command} -c`, { input: content });
    expect(sha256(decompressSync(chunked(packed, 70_000, 1, 3000)))).toBe(sha256(content));
  }
});

function sourceTree() {
  const folder = scratch({
    'top/data': DATA,
    'top/empty': '',
    [`top/${'long-näme/'.repeat(15)}file`]: 'text',
    'top/sparse': '',
  });
  fs.symlinkSync('data', join(folder, 'top/link'));
  shell('truncate -s 3M top/sparse; echo end >> top/sparse', { cwd: folder });
  return folder;
}

test.each([
  ...levels('zip -qry "$OUT" top', 0, 9),
  'zip -qry -Z bzip2 "$OUT" top',
  'zip -qry -fz "$OUT" top',
  'zip -qry - top | cat > "$OUT"',
  ...['Deflate64', 'LZMA', 'XZ'].map((method) => `7zz a -snl -tzip -mm=${method} "$OUT" top`),
  ...['gnu', 'oldgnu', 'pax', 'ustar'].map((format) => `tar --format=${format} -cf "$OUT" top`),
  ...['0.0', '0.1', '1.0'].map((version) => `tar --format=pax -S --sparse-version=${version} -cf "$OUT" top`),
  'tar -S -V label -g "$OUT.snapshot" -czf "$OUT" top',
])('%s', (line) => {
  const [cwd, target, OUT] = [sourceTree(), scratch(), join(scratch(), 'archive.zip')];
  shell(line, { cwd, env: { ...process.env, OUT } });
  expect(extractSync(OUT, target).warnings).toEqual([]);
  const digests = (folder) =>
    Object.entries(treeOf(folder)).map(([name, content]) => [name, sha256(content)]);
  expect(digests(target)).toEqual(digests(cwd));
});

const RATES = [8, 11.025, 12, 16, 22.05, 24, 32, 44.1, 48];
test.each([
  ...RATES.flatMap((rate) =>
    ['-V 0', '-b 32 -m m', '--abr 64 -p'].map((flags) => `lame -r -s 44.1 --resample ${rate} ${flags}`),
  ),
  ...[32, 44.1, 48].flatMap((rate) =>
    ['-b 64 -m j', '-b 128 -p', '-b 384'].map((flags) => `twolame -r -s ${rate * 1000} ${flags}`),
  ),
])('%s decodes as in mpg123', (command) => {
  const cwd = scratch();
  shell(`${command} - out`, {
    cwd,
    input: Int16Array.from(signal(44100, 2, 60_000), (sample) => sample * 32768),
  });
  const expected = new Float32Array(Uint8Array.from(shell('mpg123 -q -e f32 -s out', { cwd })).buffer);
  const { samples, warnings } = decodeAll(fs.readFileSync(join(cwd, 'out')));
  expect([largestDifference(samples, expected) < 2 ** -16, samples.length > 0, warnings]).toEqual([
    true,
    true,
    [],
  ]);
});

test('the recipe for many shards runs under GNU parallel', () => {
  const shard = fs.readFileSync(join(ROOT, 'samples/clips.tar.gz'));
  const cwd = scratch({ 'a.tgz': shard, 'b.tgz': shard });
  fs.symlinkSync(commandPath('arsd-mp3'), join(cwd, 'arsd-mp3'));
  shell(`PATH="$PWD:$PATH" HOME="$PWD" sh "${ROOT}/samples/examples/many-shards.sh" : wavs a.tgz b.tgz`, {
    cwd,
  });
  expect(
    Object.values(treeOf(join(cwd, 'wavs'))).filter((content) => content.length === 32_044),
  ).toHaveLength(6);
});

const FFMPEG = 'ffmpeg -v error -i in.wav';
test.each([
  ...['-0', '-5', '-8 -e -p', '--lax -l 32 -b 16384 -r 15', '-b 16', '--ogg'].flatMap((flags) =>
    [2, 6].map((channels) => [`flac -s ${flags} -o out in.wav`, channels, 0]),
  ),
  [`${FFMPEG} -sample_fmt s32 -lpc_type cholesky -f flac - > out`, 2, 0],
  ...['u8', 's24le', 's32le', 'f32le', 'f64le', 'alaw', 'mulaw'].map((type) => [
    `${FFMPEG} -c:a pcm_${type} -f wav - > out`,
    3,
    0,
  ]),
  [`${FFMPEG} -rf64 always -f wav out`, 2, 0],
  ...['s8', 's16le', 's24be', 'f32be'].map((type) => [`${FFMPEG} -c:a pcm_${type} -f aiff out`, 2, 0]),
  ...[1, 2, 3, 4, 5, 6, 7, 8].map((channels) => [
    `oggenc -Q -q ${channels - 2} -o out in.wav`,
    channels,
    1e-5,
  ]),
  ...['-q 10', '-b 48 --managed', '--resample 8000'].map((flags) => [
    `oggenc -Q ${flags} -o out in.wav`,
    2,
    1e-5,
  ]),
  ...['2.5', '20', '60'].map((size) => [`opusenc --quiet --framesize ${size} in.wav out`, 2, 2e-3]),
  ...[1, 3, 6, 8].map((channels) => ['opusenc --quiet in.wav out', channels, 2e-3]),
  [`${FFMPEG} -ar 24000 -c:a libopus -f webm out`, 1, 2e-3],
  [`${FFMPEG} -c:a libopus -f webm out`, 6, 2e-3],
  ['ffmpeg -v error -f lavfi -i testsrc=d=2 -i in.wav -c:v libvpx -c:a libopus -f webm out', 2, 2e-3],
  ['ffmpeg -v error -f lavfi -i testsrc=d=2 -i in.wav -c:v libtheora -c:a libopus -f ogg out', 2, 2e-3],
])(
  '%s, on %i channels, decodes to its length and as ffmpeg decodes it',
  async (line, channels, tolerance) => {
    const LENGTH = 100_003;
    const cwd = scratch();
    shell(`ffmpeg -v error -f f32le -ar 48000 -ac ${channels} -i - in.wav && ${line}`, {
      cwd,
      input: signal(48000, channels, LENGTH),
    });
    const { samples, sampleRate } = await readAudio(openFile(join(cwd, 'out')));
    const decoder = /opus/.test(line) ? '-c:a libopus -request_sample_fmt flt' : '';
    const expected = new Float32Array(
      Uint8Array.from(shell(`ffmpeg -v error ${decoder} -i out -f f32le -`, { cwd })).buffer,
    );
    expect(Math.abs(samples.length / channels - (LENGTH * sampleRate) / 48000)).toBeLessThan(
      sampleRate === 48000 ? 1 + Number(line.includes('-ar')) : 100,
    );
    expect(
      largestDifference(samples.subarray(0, expected.length), expected.subarray(0, samples.length)),
    ).toBeLessThanOrEqual(tolerance);
  },
);

test.each([
  ...[
    '-mx0',
    '-mx1',
    '-mx5',
    '-mx9',
    '-ms=off',
    '-ms=100k -mhc=off',
    '-mmt2 -m0=LZMA2:d64k:c256k',
    '-mf=BCJ2 -psecret -mhe',
  ].map((flags) => `7zz a -snl ${flags} ../a.7z .`),
  ...['LZMA', 'Deflate', 'Deflate64', 'BZip2', 'LZMA:eos'].map(
    (method) => `7zz a -snl -m0=${method} ../a.7z .`,
  ),
  ...['BCJ', 'BCJ2', 'ARM', 'ARMT', 'ARM64', 'RISCV', 'PPC', 'SPARC', 'IA64', 'Delta:4'].map(
    (filter) => `7zz a -snl -mf=${filter} ../a.7z .`,
  ),
  ...['copy', 'deflate', 'bzip2', 'lzma1', 'lzma2'].map(
    (method) => `bsdtar --format 7zip --options 7zip:compression=${method} -cf ../a.7z .`,
  ),
  ...['ZipCrypto', 'AES128', 'AES192', 'AES256'].map(
    (cipher) => `7zz a -snl -psecret -mem=${cipher} ../a.zip .`,
  ),
  ...['zipcrypt', 'aes128', 'aes256'].map(
    (cipher) => `bsdtar --format zip --options zip:encryption=${cipher} --passphrase secret -cf ../a.zip .`,
  ),
  'zip -qry -P secret ../a.zip .',
  'zip -qry -s 64k ../a.zip .',
  'zip -qry -fz -s 100k -P secret ../a.zip .',
  '7zz a -snl -v100k ../a.7z .',
  '7zz a -snl -v100k ../a.zip .',
  'tar -cz . | split -b 100k --numeric-suffixes=1 -a 3 - ../a.tar.gz.',
  '7zz a -snl ../b.7z . && cat /bin/ls ../b.7z > ../a.exe',
])('%s', (line) => {
  const cwd = scratch({
    'in/program': PROGRAM,
    'in/d/data': DATA.subarray(0, 900_000),
    'in/d/empty': '',
    'in/é': 'x',
  });
  shell(`chmod +x program; mkdir hollow; ln -s d/data link; ${line}`, { cwd: join(cwd, 'in') });
  shell(`${commandPath('arsd-extract')} a.* -C out --password secret`, { cwd });
  expect(sha256(JSON.stringify(treeOf(join(cwd, 'out'))))).toBe(
    sha256(JSON.stringify(treeOf(join(cwd, 'in')))),
  );
  expect(fs.statSync(join(cwd, 'out/program')).mode & 0o100).toBe(0o100);
});
