// What a call must leave alone, or let go of.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import {
  decodeAudio,
  decodeMp3,
  decompress,
  encodeWav,
  openArchive,
  readArchive,
  readAudio,
  readTags,
} from '../../src/index.js';
import { convertAudio, openFile } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { concat } from '../support/bytes.js';
import { commandPath, run, scratch, treeOf, unixTest } from '../support/disk.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const SONG = fixture('cbr.mp3');
const wavOf = (chunk, format) => buffer(encodeWav([{ sampleRate: 8000, ...chunk }], { format }));

test
  .runIf(process.platform === 'linux')
  .each([readArchive, openArchive, decompress, decodeAudio, decodeMp3, readAudio, readTags])(
  'a wrong option leaves no file open: %o',
  async (call) => {
    const path = join(scratch({ a: SONG }), 'a');
    await expect((async () => call(openFile(path), { limits: { unknown: 1 } }))()).rejects.toThrow(
      /not a known limit/,
    );
    const open = fs.readdirSync('/proc/self/fd').filter((name) => fs.existsSync(`/proc/self/fd/${name}`));
    expect(open.map((name) => fs.readlinkSync(`/proc/self/fd/${name}`))).not.toContain(path);
  },
);

test('overwrite spares a file that is another input', async () => {
  const wav = await wavOf({ samples: new Float32Array(9), channels: 1 });
  const folder = scratch({ 'a.mp3': SONG, 'a.wav': wav });
  const { failed } = await convertAudio([folder], folder, { overwrite: true });
  expect([failed.length, fs.readFileSync(join(folder, 'a.wav'))]).toEqual([2, wav]);
});

test.each([1, 2])('on %i threads, a clip that fails leaves its name to the next', async (threads) => {
  const { written, failed } = await convertAudio([scratch({ 'a.flac': 'junk', 'a.mp3': SONG })], scratch(), {
    threads,
  });
  expect([written, failed.map(({ input }) => input.slice(-6))]).toEqual([['a.wav'], ['a.flac']]);
});

test('encodeWav keeps the speakers of what was decoded', async () => {
  const wav = await wavOf({ samples: new Float32Array(8), channels: 4, speakers: 0xf });
  expect([wav.readUInt32LE(40), (await readAudio(wav)).speakers]).toEqual([0xf, 0xf]);
  expect((await buffer(encodeWav(decodeAudio(wav)))).readUInt32LE(40)).toBe(0xf);
  expect(Object.keys(await readAudio(SONG))).toEqual(['samples', 'sampleRate', 'channels', 'warnings']);
});

unixTest('a WAV from a pipe, sent to a file, gets its byte of padding', async () => {
  const path = join(scratch(), 'out.wav');
  const [input, output] = [
    await wavOf({ samples: new Float32Array(3), channels: 1 }, 'wav-24'),
    fs.openSync(path, 'w'),
  ];
  spawnSync(process.execPath, [commandPath('arsd-audio'), 'decode', '-', '--format', 'wav-24'], {
    input,
    stdio: ['pipe', output],
  });
  fs.closeSync(output);
  expect(fs.readFileSync(path)).toEqual(input);
});

test('readTags names audio that arsd does not decode', async () => {
  await expect(readTags(concat('wvpk', Buffer.alloc(99, 32)))).rejects.toThrow(/WavPack/);
});

test('--json leaves out what -k kept, however its name is stored', () => {
  const cwd = scratch({ archive: tar(file('./top/a', 'new'), file('./top/b', 'new')), a: 'old' });
  const { out } = run('arsd-extract', ['archive', '-k', '--json', '--strip-components', '2'], { cwd });
  expect([JSON.parse(out).name, treeOf(cwd).a]).toEqual(['./top/b', 'old']);
});

test('a zip lists though the target of a symlink cannot be decoded', async () => {
  const warnings = [];
  const archive = await openArchive(
    zip([
      { name: 'link', body: 'a', method: 98, data: Buffer.of(1), host: 3, attributes: 0o120777 * 2 ** 16 },
      { name: 'a', body: 'text' },
    ]),
    { onWarning: (message) => warnings.push(message) },
  );
  expect(archive.entries.map(({ type }) => type)).toEqual(['symlink', 'file']);
  expect(warnings).toEqual([expect.stringMatching(/link target of "link".*PPMd/)]);
});

test('each file after damage in a solid folder fails by its own name', async () => {
  const entries = ['a', 'b', 'c'].map((name) => ({ name, body: 'text' }));
  const archive = await openArchive(
    sevenZip(entries, { coder: Buffer.of(1, 3, 4, 1, 8), packed: Buffer.of(0xff, 0xff) }),
  );
  const failures = [];
  for (const entry of archive.entries) failures.push(await entry.bytes().catch((error) => error));
  expect(failures.map(({ entry }) => entry)).toEqual(['a', 'b', 'c']);
});
