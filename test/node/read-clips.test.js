import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readAudio } from '../../src/index.js';
import { convertAudio, readClips } from '../../src/node/index.js';
import { TUNING } from '../../src/node/tuning.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, countingSource } from '../support/audio.js';
import { chunked, collect, concat, noise } from '../support/bytes.js';
import { run, scratch, treeOf } from '../support/disk.js';
import { kill, pool, tune, useFreshPool, warmPool } from '../support/pool.js';
import { chunk, formatChunk, wav } from '../support/riff.js';
import { END, file, symlink, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

useFreshPool();

/** A clip that is known by its length. */
const clipOf = (length) => wav(formatChunk(), chunk('data', Buffer.alloc(2 * length, 1)));
const textsOf = (sidecars) =>
  Object.fromEntries(Object.entries(sidecars).map(([rest, bytes]) => [rest, String(Buffer.from(bytes))]));
const brief = ({ name, audio, error, sidecars }) => [
  name,
  audio?.samples.length ?? error.code ?? error.message,
  textsOf(sidecars),
];

describe.each([1, 2])('on %i threads', (threads) => {
  async function* clips(inputs, options) {
    const { audioWorthBytes } = TUNING;
    if (threads > 1) await warmPool(threads);
    tune({ audioWorthBytes: 0 });
    try {
      yield* readClips(inputs, { threads, ...options });
    } finally {
      tune({ audioWorthBytes });
    }
  }
  const read = async (inputs, options) => (await collect(clips(inputs, options))).map(brief);

  test('every kind of input gives what readAudio does, in order', async () => {
    const names = ['tone.flac', 'tone.m4a', 'vbr.mp3', 'tone.ogg', 'tone.opus'];
    const root = scratch({
      ...Object.fromEntries(names.map((name) => [`d/${name}`, fixture(name)])),
      'a.mp3.gz': gzipSync(fixture('vbr.mp3')),
    });
    const shard = gzipSync(tar(names.map((name) => file(name, fixture(name)))));
    const inputs = [
      join(root, 'd/vbr.mp3'),
      chunked(shard, 999),
      join(root, 'd'),
      new File([fixture('tone.ogg')], 'x.ogg'),
      chunked(fixture('tone.flac'), 99),
      join(root, 'a.mp3.gz'),
    ];
    const options = { sampleRate: 16_000, channels: 1, start: 0.1 };
    const all = await collect(clips(inputs, options));
    const inFolder = ['tone.flac', 'tone.m4a', 'tone.ogg', 'tone.opus', 'vbr.mp3'];
    expect(all.map(({ inputIndex, name }) => `${inputIndex} ${name}`)).toEqual(
      [['vbr.mp3'], names, inFolder, ['x.ogg'], ['stream'], ['a.mp3']].flatMap((each, i) =>
        each.map((name) => `${i} ${name}`),
      ),
    );
    for (const [i, name] of ['vbr.mp3', ...names, ...inFolder, 'tone.ogg', 'tone.flac', 'vbr.mp3'].entries())
      expect(
        areIdentical(all[i].audio.samples, (await readAudio(fixture(name), options)).samples),
        name,
      ).toBe(true);
  });

  const GROUPS = {
    'd.x/a.json': '{}',
    'd.x/a.one.wav': clipOf(1),
    'd.x/a.two.wav': clipOf(2),
    'd.x/a.x.txt': 'A',
    'd.x/b.txt': 'alone',
    'd.x/c.__proto__': 'C',
    'd.x/c.wav': clipOf(3),
    'd.x/d.wav': clipOf(4),
  };

  test.each([
    ['tar', () => tar(Object.entries(GROUPS).map(([name, body]) => file(name, body)))],
    ['zip', () => zip(Object.entries(GROUPS).map(([name, body]) => ({ name, body })))],
    ['folder', () => scratch(GROUPS)],
  ])('sidecars come before or after their clips in a %s', async (_, make) => {
    const all = await collect(clips([make()]));
    expect(all.map(brief)).toEqual([
      ['d.x/a.one.wav', 1, { json: '{}', 'x.txt': 'A' }],
      ['d.x/a.two.wav', 2, { json: '{}', 'x.txt': 'A' }],
      ['d.x/c.wav', 3, { ['__proto__']: 'C' }],
      ['d.x/d.wav', 4, {}],
    ]);
    expect(all[0].key).toBe('d.x/a');
    expect(Object.getPrototypeOf(all[0].sidecars)).toBe(null);
    expect(all[0].sidecars.json.buffer).not.toBe(all[1].sidecars.json.buffer);
  });

  test.each([
    ['a.txt', 'a.wav'],
    ['a.wav', 'a.txt'],
  ])('%s far from %s is warned of', async (first, last) => {
    const warnings = [];
    const shard = tar([first, 'b.wav', last].map((name) => file(name, clipOf(1))));
    await read([shard], { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringMatching(/^input 0: .*"a" are not side by side/)]);
  });

  test('a bad clip or input stops no other', async () => {
    const shard = tar(
      file('a.wav', 'bad'),
      file('a.txt', 'A'),
      symlink('b.wav', 'a.wav'),
      file('c.wav', clipOf(3)),
      file('d.wav', clipOf(900)),
    );
    expect(await read([shard.subarray(0, -1500), join(scratch(), 'gone.wav'), clipOf(5)])).toEqual([
      ['a.wav', 'UNSUPPORTED', { txt: 'A' }],
      ['b.wav', 'UNSUPPORTED', {}],
      ['c.wav', 3, {}],
      ['d.wav', 'TRUNCATED', {}],
      ['gone.wav', 'ENOENT', {}],
      ['stream', 5, {}],
    ]);
  });

  test("an archive's wrong checksum is an item after its clips", async () => {
    const shard = gzipSync(tar(file('a.wav', clipOf(1))));
    shard[shard.length - 6] ^= 1;
    expect((await read([shard])).at(-1)).toEqual(['input 0', 'CORRUPT', {}]);
  });

  test('a clip says that it may lack a sidecar', async () => {
    const cut = tar(file('a.wav', clipOf(1)), file('a.txt', 'A')).subarray(0, 1100);
    expect((await collect(clips([cut]))).map(({ warnings }) => warnings.length)).toEqual([1, 0]);
    expect(await read([cut], { strict: true })).toEqual([['a.wav', 'TRUNCATED', {}]]);
    const [linked] = await collect(clips([tar(symlink('a.txt', 'b.txt'), file('a.wav', clipOf(1)))]));
    expect(linked.warnings).toEqual([expect.stringMatching(/"a.txt" is a link/)]);
  });

  test('a stream in a set that fails before its turn is an item', async () => {
    const failed = new Readable({ read() {} });
    const items = readClips(new Set([clipOf(1), failed]), { threads });
    await new Promise((resolve) => failed.destroy(new Error('gone')).on('close', resolve));
    expect((await collect(items)).map(brief)).toEqual([
      ['stream', 1, {}],
      ['input 1', 'gone', {}],
    ]);
  });

  test('a cut clip has warnings, or with strict an error', async () => {
    const shard = tar(file('a.wav', clipOf(100).subarray(0, -20)));
    expect(await collect(clips([shard]))).toMatchObject([
      { warnings: [expect.any(String)], audio: { channels: 1 } },
    ]);
    expect(await read([shard], { strict: true })).toEqual([['a.wav', 'TRUNCATED', {}]]);
  });

  test.each(['maxBufferBytes', 'maxOutputBytes'])('%s bounds each clip and its sidecars', async (limit) => {
    const small = (key) => [file(`${key}.wav`, clipOf(200)), file(`${key}.txt`, 'T')];
    const shard = tar(
      small('a'),
      file('b.wav', clipOf(300)),
      file('c.x', noise(600)),
      file('c.y', noise(600)),
      small('c'),
      small('d'),
    );
    const lengths = (await read([shard], { limits: { [limit]: 1000 } })).map(([, length]) => length);
    expect(lengths).toEqual([200, 'LIMIT', 'LIMIT', 200]);
  });

  test('filter replaces the choice by suffix, and its exception ends the call', async () => {
    const shard = tar(file('a.bin', clipOf(1)), file('a.wav', clipOf(2)), file('a.txt', 'A'));
    expect(await read([shard], { filter: (name) => name.endsWith('.bin') })).toEqual([
      ['a.bin', 1, { txt: 'A' }],
    ]);
    expect(await read([shard], { filter: () => false })).toEqual([]);
    await expect(read([shard], { filter: () => JSON.parse('{') })).rejects.toThrow(SyntaxError);
  });

  test.each([
    [
      'inputs',
      (next) =>
        (function* () {
          for (;;) yield next(clipOf(9));
        })(),
      6 * threads,
    ],
    [
      'a shard',
      (next) => [
        (function* () {
          for (let i = 0; ; i++) yield next(file(`${i}.wav`, clipOf(9000)));
        })(),
      ],
      6 * threads + 4,
    ],
    [
      'a shard with one key',
      (next) => [
        (function* () {
          for (let i = 0; ; i++) yield next(file(`a.${i}.wav`, clipOf(9)));
        })(),
      ],
      1100,
    ],
  ])('of endless %s, only a few are read ahead', async (_, make, most) => {
    let [given, taken] = [0, 0];
    for await (const { error } of clips(make((bytes) => (given++, bytes)))) {
      expect(error).toBeUndefined();
      expect(given - ++taken).toBeLessThanOrEqual(most);
      if (taken === 60) break;
    }
  });

  test('a source that stalls holds no finished clip back, and leaving releases every source', async () => {
    const [stalled, unread] = [new Readable({ read() {} }), countingSource(clipOf(1))];
    stalled.push(concat(file('a.wav', clipOf(9000)), file('b.wav', clipOf(90_000))));
    for await (const clip of clips([stalled, unread])) {
      expect(clip.name).toBe('a.wav');
      break;
    }
    expect([stalled.destroyed, unread.closings, unread.bytesRead]).toEqual([true, 1, 0]);
    expect(pool.workers.flatMap(({ jobs }) => jobs)).toEqual([]);
  });

  test('an abort ends a wait for a source', async () => {
    const stopper = new AbortController();
    const stalled = new Readable({ read: () => stopper.abort(new Error('stop')) });
    await expect(read([stalled], { signal: stopper.signal })).rejects.toThrow('stop');
    expect(stalled.destroyed).toBe(true);
  });

  test('an exception from the inputs comes after the clips before it', async () => {
    const names = [];
    async function* inputs() {
      yield clipOf(1);
      throw new Error('no more');
    }
    await expect(async () => {
      for await (const { name } of clips(inputs())) names.push(name);
    }).rejects.toThrow('no more');
    expect(names).toEqual(['stream']);
  });

  test.runIf(threads > 1)('workers decode, and one that dies loses no clip', async () => {
    const lengths = Array.from({ length: 40 }, (_, i) => 1000 + i);
    const seen = [];
    for await (const { audio } of clips([
      concat(
        lengths.map((length) => file(`${length}.wav`, clipOf(length))),
        END,
      ),
    ])) {
      if (seen.push(audio.samples.length) !== 5) continue;
      expect(pool.workers.some(({ jobCount }) => jobCount > 0)).toBe(true);
      pool.workers.forEach(kill);
    }
    expect(seen).toEqual(lengths);
  });
});

test.each([['a.wav'], [clipOf(1)], [undefined], [[5]]])('wrong inputs are refused at once: %#', (inputs) => {
  expect(() => readClips(inputs)).toThrow(TypeError);
});

test('with one top level, shards may repeat their names', async () => {
  const cwd = scratch({
    'a.tar': tar(file('d/1.wav', clipOf(1))),
    'b.tgz': gzipSync(tar(file('d/1.wav', clipOf(2)))),
  });
  expect(
    run('arsd-audio', ['decode', 'a.tar', 'b.tgz', '-o', 'out/', '--one-top-level'], { cwd }).status,
  ).toBe(0);
  expect(['a', 'b'].map((name) => readFileSync(join(cwd, `out/${name}/d/1.wav`)).length)).toEqual([46, 48]);
  const { written } = await convertAudio([join(cwd, 'a.tar'), join(cwd, 'a.tar')], scratch(), {
    oneTopLevel: true,
  });
  expect(written).toEqual(['a/d/1.wav', 'a-2/d/1.wav']);
});

test('--strict fails a cut clip, and writes no file for it', () => {
  const cwd = scratch({ 'a.flac': fixture('tone.flac').subarray(0, 9000) });
  expect(run('arsd-audio', ['decode', 'a.flac', '--strict'], { cwd }).status).toBe(1);
  expect(Object.keys(treeOf(cwd))).toEqual(['a.flac']);
});
