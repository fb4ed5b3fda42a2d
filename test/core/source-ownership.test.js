// Every kind of source, through every public call, with every way for the call to end.
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import tarStream from 'tar-stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as arsd from '../../src/index.js';
import * as node from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { chunked, collect, concat, noise } from '../support/bytes.js';
import { run, runProgram, scratch, treeOf } from '../support/disk.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const BODY = noise(100_000);
const TAR = tar(file('a', BODY), file('b', BODY));
const SONG = concat(Array(8).fill(fixture('cbr.mp3')));
const SEES_DESCRIPTORS = fs.existsSync('/proc/self/fd');

const piecesOf = (bytes) => Array.from(chunked(bytes, 5000), (chunk) => Buffer.from(chunk));

function isOpen(folder) {
  return (
    SEES_DESCRIPTORS &&
    fs.readdirSync('/proc/self/fd').some((fd) => {
      try {
        return fs.readlinkSync(`/proc/self/fd/${fd}`).startsWith(folder);
      } catch {
        return false;
      }
    })
  );
}

/** Each gives the source, and `holds`, which says if it is still waiting to be released. `onRead` may throw. */
function webSource(wrap) {
  return (bytes, onRead) => {
    const chunks = piecesOf(bytes);
    let isOver = false;
    const pull = (controller) => {
      isOver = true;
      onRead();
      isOver = chunks.length === 0;
      return isOver ? controller.close() : controller.enqueue(chunks.shift());
    };
    const stream = new ReadableStream({ pull, cancel: () => void (isOver = true) }, { highWaterMark: 0 });
    return { source: wrap(stream), holds: () => !isOver, isLocked: () => stream.locked };
  };
}

function iteratorSource(key, give) {
  return (bytes, onRead) => {
    const chunks = piecesOf(bytes);
    let isOver = false;
    const next = () => {
      isOver = true;
      onRead();
      isOver = chunks.length === 0;
      return { done: isOver, value: chunks.shift() };
    };
    const iterator = { next: () => give(next), return: () => ({ done: (isOver = true) }) };
    return { source: { [key]: () => iterator }, holds: () => !isOver };
  };
}

function nodeSource(prepare) {
  return (bytes, onRead) => {
    const chunks = piecesOf(bytes);
    const source = new Readable({ read: () => (onRead(), source.push(chunks.shift() ?? null)) });
    return { source: prepare(source), holds: () => !source.destroyed };
  };
}

const inMemory = (wrap) => (bytes) => ({ source: wrap(bytes), holds: () => false });

const onDisk = (wrap) => (bytes) => {
  const folder = scratch({ input: bytes });
  return { source: wrap(join(folder, 'input')), holds: () => isOpen(folder) };
};

const SOURCES = {
  Uint8Array: { make: inMemory((bytes) => bytes), isSync: true, seeks: true },
  ArrayBuffer: { make: inMemory((bytes) => Uint8Array.from(bytes).buffer), isSync: true, seeks: true },
  Blob: { make: inMemory((bytes) => new Blob([bytes])), seeks: true },
  iterable: { make: iteratorSource(Symbol.iterator, (next) => next()), isSync: true, isWatched: true },
  'async iterable': { make: iteratorSource(Symbol.asyncIterator, async (next) => next()), isWatched: true },
  ReadableStream: { make: webSource((stream) => stream), isWatched: true },
  Response: { make: webSource((stream) => new Response(stream)), isWatched: true },
  Request: {
    make: webSource((body) => new Request('http://127.0.0.1/', { method: 'PUT', body, duplex: 'half' })),
    isWatched: true,
  },
  'Node stream': { make: nodeSource((stream) => stream), isWatched: true },
  'flowing Node stream': {
    make: nodeSource((stream) => stream.on('data', () => {})),
    fillsBuffer: true,
    isWatched: true,
  },
  SeekableSource: {
    make(bytes, onRead) {
      let closings = 0;
      const read = async (at, length) => (onRead(), bytes.subarray(at, at + Math.min(length, 5000)));
      return {
        source: { size: bytes.length, read, close: () => void closings++ },
        holds: () => closings !== 1,
      };
    },
    seeks: true,
    isWatched: true,
  },
  openFile: { make: onDisk(node.openFile), seeks: true },
  'openFile of a URL': { make: onDisk((path) => node.openFile(pathToFileURL(path))), seeks: true },
  path: { make: onDisk(String), isSync: true, isPath: true },
  'file: URL': { make: onDisk(pathToFileURL), isSync: true, isPath: true },
};

const sizeOf = (items) => items.reduce((sum, item) => sum + (item.samples ?? item).length, 0);
const lengthOf = ({ length }) => length;
const [GZIP, SAMPLES] = [gzipSync(TAR), 240_000];

async function readWholeArchive(source, options) {
  const archive = await arsd.openArchive(source, options);
  try {
    return sizeOf(await Promise.all(archive.entries.map((entry) => entry.bytes())));
  } finally {
    await archive.close();
  }
}

async function readTwoParts(source, options) {
  const audio = await arsd.openAudio(source, options);
  try {
    return sizeOf(await Promise.all([audio.read({ start: 2 }), audio.read({ duration: 2 })]));
  } finally {
    await audio.close();
  }
}

const encodeWav = (source, options) =>
  arsd.encodeWav(arsd.decodeAudio(source, { signal: options?.signal }), {
    format: options?.limits && 'wrong',
  });

/** `measure` takes the result, or all the items if the call `iterates`. */
const CALLS = {
  decompress: { bytes: GZIP, iterates: true, measure: sizeOf, expected: TAR.length },
  decompressSync: { bytes: GZIP, isSync: true, measure: lengthOf, expected: TAR.length },
  readArchive: { bytes: GZIP, iterates: true, measure: lengthOf, expected: 2 },
  readArchiveSync: { bytes: GZIP, iterates: true, isSync: true, measure: lengthOf, expected: 2 },
  openArchive: {
    call: readWholeArchive,
    bytes: TAR,
    mustSeek: true,
    measure: Number,
    expected: 2 * BODY.length,
  },
  ...Object.fromEntries(
    ['extract', 'extractSync'].map((name) => [
      name,
      {
        call: (source, options) => node[name](source, scratch(), options),
        bytes: GZIP,
        isSync: name === 'extractSync',
        takesPath: true,
        measure: ({ bytesWritten }) => bytesWritten,
        expected: 2 * BODY.length,
      },
    ]),
  ),
  decodeAudio: { bytes: SONG, iterates: true, measure: sizeOf, expected: 2 * SAMPLES },
  decodeMp3: { bytes: SONG, iterates: true, measure: sizeOf, expected: 2 * SAMPLES },
  encodeWav: { call: encodeWav, bytes: SONG, iterates: true, measure: sizeOf, expected: 44 + 4 * SAMPLES },
  readAudio: { bytes: SONG, measure: ({ samples }) => samples.length, expected: 2 * SAMPLES },
  openAudio: { call: readTwoParts, bytes: SONG, mustSeek: true, measure: Number, expected: 2 * SAMPLES },
  readAudioInfo: { bytes: SONG, measure: ({ samples }) => samples, expected: SAMPLES },
  readMp3Info: { bytes: SONG, measure: ({ samples }) => samples, expected: SAMPLES },
  readPeaks: { bytes: SONG, measure: lengthOf, expected: Math.ceil(SAMPLES / 256) },
  readTags: { bytes: SONG, measure: ({ pictures }) => pictures, expected: [] },
};

describe.each(Object.entries(CALLS))('%s', (name, { call = arsd[name], bytes, iterates, ...row }) => {
  const kinds = Object.entries(SOURCES).filter(
    ([, kind]) =>
      (kind.isSync || !row.isSync) && (kind.seeks || !row.mustSeek) && (!kind.isPath || row.takesPath),
  );
  const finish = async (source, options) => {
    const result = await call(source, options);
    return row.measure(iterates ? await collect(result) : result);
  };

  describe.each(kinds)('with a %s', (_, { make, isWatched, fillsBuffer }) => {
    const sourceOf = (input, onRead = () => {}) => make(input, onRead);
    /** Acts at the second read, when the call is under way. */
    const atSecondRead = (act, reads = 0) => sourceOf(bytes, () => void (++reads === 2 && act()));

    test('succeeds, and releases it', async () => {
      const { source, holds } = sourceOf(bytes);
      expect(await finish(source)).toEqual(row.expected);
      expect(holds()).toBe(false);
    });

    test('releases it after bad input', async () => {
      const { source, holds } = sourceOf(concat('%PDF-1.4', BODY));
      await expect(finish(source)).rejects.toMatchObject({ code: 'UNSUPPORTED' });
      expect(holds()).toBe(false);
    });

    test('releases it after a wrong option', async () => {
      const { source, holds } = sourceOf(bytes);
      await expect(finish(source, { limits: { maxEntries: -1 } })).rejects.toThrow(RangeError);
      expect(holds()).toBe(false);
    });

    test('releases it after an earlier abort', async () => {
      const { source, holds } = sourceOf(bytes);
      await expect(finish(source, { signal: AbortSignal.abort('early') })).rejects.toBe('early');
      expect(holds()).toBe(false);
    });

    if (isWatched) {
      test('releases it after an abort', async () => {
        const controller = new AbortController();
        const { source, holds } = atSecondRead(() => controller.abort('late'));
        await expect(finish(source, { signal: controller.signal })).rejects.toBe('late');
        expect(holds()).toBe(false);
      });

      test("passes on the source's failure, and releases it", async () => {
        const error = new Error('the line went down');
        const { source, holds } = atSecondRead(() => {
          throw error;
        });
        await expect(finish(source)).rejects.toBe(error);
        expect(holds()).toBe(false);
      });
    }

    if (!iterates) return;
    const iteratorOn = (source) => call(source)[row.isSync ? Symbol.iterator : Symbol.asyncIterator]();

    test.each([0, 1])('releases it on a break after %i items', async (count) => {
      const { source, holds } = sourceOf(bytes);
      const iterator = iteratorOn(source);
      if (count > 0) expect((await iterator.next()).done).toBe(false);
      await iterator.return();
      expect(holds()).toBe(false);
    });

    test('reads, locks and opens nothing until it is started, and loses nothing meanwhile', async () => {
      let reads = 0;
      const { source, holds, isLocked } = sourceOf(bytes, () => reads++);
      const items = call(source);
      await nextTurn();
      if (!fillsBuffer) expect(reads).toBe(0);
      expect(isWatched ? (isLocked?.() ?? false) : holds()).toBe(false);
      expect(row.measure(await collect(items))).toEqual(row.expected);
    });
  });
});

test.each([
  ['decodeMp3', { channels: 3 }],
  ['readMp3Info', { channels: 3 }],
  ['readPeaks', { bits: 7 }],
  ['decompress', { format: 'rar' }],
  ['readArchive', { signal: 'none' }],
  ['readArchive', null],
])('%s releases its source after the option %o', async (name, options) => {
  const source = new PassThrough();
  await expect(async () => arsd[name](source, options)).rejects.toThrow();
  expect(source.destroyed).toBe(true);
});

describe('a Node stream', () => {
  const namesIn = async (entries) => (await collect(entries)).map(({ name }) => name);
  const entryByEntry = () => Readable.from([file('a'), file('b'), tar(file('c'))]);

  test('that is piped elsewhere after the call loses nothing', async () => {
    const source = entryByEntry();
    const entries = arsd.readArchive(source);
    source.pipe(new Writable({ write: (_, __, done) => done() }));
    await nextTurn();
    expect(await namesIn(entries)).toEqual(['a', 'b', 'c']);
  });

  /** One whose first chunk has gone to another listener. */
  async function joinedLate(first, rest) {
    const source = new PassThrough();
    await new Promise((resolve) => source.on('data', resolve).write(first));
    setImmediate(() => source.end(rest));
    return source;
  }

  test.each([
    ['readArchive', file('a'), tar(file('b'))],
    ['decompress', gzipSync('a'), gzipSync('b')],
  ])('whose start has gone by is refused by %s', async (name, first, rest) => {
    await expect(collect(arsd[name](await joinedLate(first, rest)))).rejects.toThrow(/already flowing/);
  });

  test('whose start has gone down a pipe that now waits is refused', async () => {
    const source = entryByEntry();
    await new Promise((resolve) => source.pipe(new Writable({ highWaterMark: 1, write: resolve })));
    expect(source.readableFlowing).toBe(false);
    await expect(collect(arsd.readArchive(source))).rejects.toThrow(/already flowing/);
  });

  test('of another library is held still until the first read', async () => {
    const source = tarStream.pack();
    for (const name of 'abc') source.entry({ name }, name);
    source.finalize();
    const entries = arsd.readArchive(source.on('data', () => {}));
    await new Promise(setImmediate);
    expect(await namesIn(entries)).toEqual(['a', 'b', 'c']);
  });

  test('whose start has gone by plays, with a warning', async () => {
    const { warnings } = await arsd.readAudioInfo(await joinedLate(fixture('cbr.mp3'), SONG));
    expect(warnings).toEqual([expect.stringMatching(/already flowing/)]);
  });

  test('whose first chunk was put back is whole', async () => {
    const source = entryByEntry();
    const entries = await new Promise((resolve) =>
      source.once('data', (chunk) => (source.unshift(chunk), resolve(arsd.readArchive(source)))),
    );
    expect(await namesIn(entries)).toEqual(['a', 'b', 'c']);
  });

  test('that fails before the first read gives its error to the reader, and not to the process', async () => {
    const source = fs.createReadStream(join(scratch(), 'missing'));
    const entries = arsd.readArchive(source);
    await new Promise((resolve) => source.on('close', resolve));
    await expect(collect(entries)).rejects.toMatchObject({ code: 'ENOENT' });
  });

  test('that only emits its error has failed all the same', async () => {
    const [source, error] = [entryByEntry(), new Error('early')];
    const entries = arsd.readArchive(source);
    source.emit('error', error);
    await expect(collect(entries)).rejects.toBe(error);
  });
});

describe('a Response', () => {
  test('is kept from the collector until it is read', () => {
    const program = `
      import { readArchive } from 'arsd';
      const hold = (response) => [new WeakRef(response), readArchive(response)];
      const [weak, entries] = hold(new Response('bytes'));
      await new Promise(setImmediate);
      gc();
      console.log(weak.deref() !== undefined, typeof entries);`;
    expect(runProgram(program, { node: ['--expose-gc'] }).stdout).toBe('true object\n');
  });

  async function answer(write) {
    const server = createServer((_, response) => write(response));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void (server.closeAllConnections(), server.close()));
    return fetch(`http://127.0.0.1:${server.address().port}/a.tar?token=secret`);
  }

  test('with 404 is an HttpError from openArchive too', async () => {
    await expect(arsd.openArchive(new Response('gone', { status: 404 }))).rejects.toThrow(arsd.HttpError);
  });

  test('with 404 is an HttpError without the query', async () => {
    const error = await collect(
      arsd.readArchive(await answer((response) => response.writeHead(404).end())),
    ).catch((e) => e);
    expect(error).toBeInstanceOf(arsd.HttpError);
    expect(error).toMatchObject({ code: 'STATUS', status: 404 });
    expect(error.message).toMatch(/^http:[^?]*a\.tar: the server answered 404 Not Found$/);
  });

  test.each([
    [
      'ends with its connection',
      (response) => response.socket.end(concat('HTTP/1.0 200 OK\r\n\r\n', file('a'))),
    ],
    ['is encoded', (response) => response.setHeader('content-encoding', 'gzip').end(gzipSync(file('a')))],
  ])('that %s cannot vouch for a tar without an end marker', async (_, write) => {
    await expect(collect(arsd.readArchive(await answer(write)))).rejects.toMatchObject({ code: 'TRUNCATED' });
  });

  test.each([
    ['a length', (response) => response.end(file('a'))],
    ['chunks', (response) => (response.write(file('a')), response.end())],
  ])('with %s vouches for it', async (_, write) => {
    expect(await collect(arsd.readArchive(await answer(write)))).toHaveLength(1);
  });
});

describe('a SeekableSource', () => {
  const bodies = Array.from({ length: 8 }, (_, i) => noise(40_000, i + 1));
  const archives = {
    zip: zip(bodies.map((body, i) => ({ name: `${i}`, body }))),
    tar: tar(...bodies.map((body, i) => file(`${i}`, body))),
  };
  async function readTogether(bytes, read) {
    const { entries } = await arsd.openArchive({ size: bytes.length, read });
    return concat(await Promise.all(entries.map((entry) => entry.bytes())));
  }

  test.each(Object.entries(archives))(
    'may reuse its buffer while entries of a %s are read together',
    async (_, bytes) => {
      let buffer = Buffer.alloc(0);
      const read = async (at, length) => {
        if (buffer.length < length) buffer = Buffer.alloc(length);
        const filled = buffer.subarray(0, Buffer.from(bytes).copy(buffer, 0, at, at + length));
        return nextTurn(filled);
      };
      expect((await readTogether(bytes, read)).equals(concat(bodies))).toBe(true);
    },
  );

  test('that gives new buffers is read at several places at once', async () => {
    let [running, most] = [0, 0];
    await readTogether(archives.tar, async (at, length) => {
      most = Math.max(most, ++running);
      await nextTurn();
      running--;
      return Uint8Array.from(archives.tar.subarray(at, at + length));
    });
    expect(most).toBeGreaterThan(1);
  });
});

test.runIf(SEES_DESCRIPTORS)(
  'convertAudio leaves no file open after an abort that comes at once',
  async () => {
    const folder = scratch({ 'a.mp3': SONG });
    const controller = new AbortController();
    const converting = node.convertAudio([join(folder, 'a.mp3')], scratch(), { signal: controller.signal });
    controller.abort('stop');
    await expect(converting).rejects.toBe('stop');
    expect(isOpen(folder)).toBe(false);
  },
);

test('a file: URL serves wherever a path does', async () => {
  const folder = scratch({ 'a b.mp3': SONG, 'a b.gz': gzipSync('text') });
  const url = (name) => pathToFileURL(join(folder, name));
  node.extractSync(url('a b.gz'), url('one'));
  await node.convertAudio([url('a b.mp3')], url('two'));
  run('arsd-extract', [url('a b.gz').href, '-C', join(folder, 'three')]);
  const decoder = node.openMp3(url('a b.mp3'));
  decoder.close();
  expect(decoder.sampleRate).toBe(44_100);
  expect(Object.keys(treeOf(folder))).toEqual(
    expect.arrayContaining(['one/a b', 'two/a b.wav', 'three/a b']),
  );
});

test('any other URL is not fetched', async () => {
  await expect(node.extract(new URL('http://127.0.0.1/a.tar'), scratch())).rejects.toThrow(/openUrl/);
});
