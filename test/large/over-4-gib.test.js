// One stream of more than 4 GiB through each decoder, and a WAV file of that size. This takes minutes, the
// real compressors, and 5 GiB of disk.
import { spawn } from 'node:child_process';
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { constants, deflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decompress, openArchive, readArchive, readArchiveSync } from '../../dist/index.js';
import { openFile } from '../../dist/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { concat } from '../support/bytes.js';
import { run, scratch } from '../support/disk.js';
import { zip } from '../support/zip.js';

const SIZE = 2 ** 32 + 2 ** 27;
const compressed = (command) =>
  spawn('sh', ['-c', `head -c ${SIZE} /dev/zero | ${command}`], { stdio: ['ignore', 'pipe', 'inherit'] })
    .stdout;

async function lengthOf(chunks) {
  let length = 0;
  for await (const chunk of chunks) length += chunk.length;
  return length;
}

test.each(['gzip -1', 'xz -0 -T1', 'xz -0 --format=lzma', 'lzip -0', 'zstd -1', 'bzip2 -1'])(
  '%s',
  async (command) => {
    expect(await lengthOf(decompress(compressed(command)))).toBe(SIZE);
  },
);

test('a zip member', async () => {
  const lengths = [];
  for await (const entry of readArchive(compressed('zip -q1 - -')))
    lengths.push(await lengthOf(entry.body), entry.size);
  expect(lengths).toEqual([SIZE, SIZE]);
});

test('a member of a 7z', async () => {
  const path = join(scratch(), 'a.7z');
  await lengthOf(compressed(`7zz a -bso0 -mx1 -mf=BCJ -sizeros ${path}`));
  const archive = await openArchive(openFile(path));
  expect([archive.entries[0].size, await lengthOf(archive.entries[0].body)]).toEqual([SIZE, SIZE]);
  await archive.close();
});

test('a WAV file becomes RF64, with every sample in its place', () => {
  const clip = fixture('mpeg25.mp3');
  const CLIPS = 760;
  const cwd = scratch({ short: concat(clip, clip), long: concat(Array(CLIPS).fill(clip)) });
  const tailOf = (name) => {
    expect(
      run('arsd-mp3', ['decode', name, '--rate', '384000', '--channels', '2', '--format', 'wav-f32'], { cwd })
        .status,
    ).toBe(0);
    const { size } = statSync(join(cwd, `${name}.wav`));
    const [head, tail, descriptor] = [
      Buffer.alloc(94),
      Buffer.alloc(100_000),
      openSync(join(cwd, `${name}.wav`)),
    ];
    readSync(descriptor, head, 0, head.length, 0);
    readSync(descriptor, tail, 0, tail.length, size - tail.length);
    closeSync(descriptor);
    return { size, head, tail };
  };
  const [short, long] = ['short', 'long'].map(tailOf);
  const dataBytes = CLIPS * 15_000 * 48 * 8;
  expect([long.head.toString('latin1', 0, 4), Number(long.head.readBigUInt64LE(28)), long.size]).toEqual([
    'RF64',
    dataBytes,
    dataBytes + 94,
  ]);
  expect(long.tail.equals(short.tail)).toBe(true);
});

test('a zip member whose size wraps at 32 bits, as macOS writes it', () => {
  const block = deflateRawSync(Buffer.alloc(2 ** 24), { finishFlush: constants.Z_FULL_FLUSH });
  const data = concat(Array(257).fill(block), [[3, 0]]);
  const archive = zip([{ name: 'big', data, size: 2 ** 24, crc: 0x44af3ba2, descriptor: 'signed' }]);
  for (const source of [archive, [archive]]) {
    for (const entry of readArchiveSync(source)) {
      let size = 0;
      for (const chunk of entry.body) size += chunk.length;
      expect([size, entry.size]).toEqual([257 * 2 ** 24, 257 * 2 ** 24]);
    }
  }
});
