import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { nextCounters, parsePartName, withoutPartSuffix } from '../../src/core/part-names.js';
import { decompress, openArchive, readArchive } from '../../src/index.js';
import { extract, extractSync, openFile, openUrl } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { collect, concat, noise } from '../support/bytes.js';
import { run, scratch, start, treeOf } from '../support/disk.js';
import { answerOf, serve, serverState } from '../support/server.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const BODY = Buffer.from(noise(9000));
const MEMBERS = [
  { name: 'a', body: BODY },
  { name: 'b', body: Buffer.from('b') },
];
const TREE = { a: BODY.toString('latin1'), b: 'b' };
const TAR = tar(MEMBERS.map(({ name, body }) => file(name, body)));
const TGZ = gzipSync(TAR);

/** `counters` is a list with spaces. */
function split(bytes, prefix, counters) {
  const names = counters.split(' ').map((counter) => prefix + counter);
  const size = Math.ceil(bytes.length / (names.length - 0.5));
  return Object.fromEntries(names.map((name, i) => [name, bytes.subarray(size * i, size * (i + 1))]));
}

const without = (files, name) =>
  Object.fromEntries(Object.entries(files).filter(([other]) => other !== name));

/** `absent` answers for any other name. */
async function serveFolder(
  files,
  { absent = (response) => response.writeHead(404).end(), ...settings } = {},
) {
  const intercept = (request, response) => {
    const bytes = files[decodeURIComponent(/\/([^/?]*)(\?|$)/.exec(request.url)[1])];
    if (!bytes) return absent(response);
    const { status, headers, body } = answerOf(serverState(bytes, settings), request.headers);
    server.sent += body.length;
    if (settings.endsWithConnection)
      return request.socket.end(concat('HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n', bytes));
    if (settings.isChunked) delete headers['content-length'];
    return response.writeHead(status, headers).end(body);
  };
  const server = await serve('', { intercept });
  return server;
}

const onDisk = async (files, name) => openFile(join(scratch(files), name));
const onServer = async (files, name, settings) =>
  openUrl(`${(await serveFolder(files, settings)).url}/${name}`);

const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

async function extracted(source, options) {
  const target = scratch();
  await extract(await source, target, options);
  return treeOf(target);
}

test.each([
  ['aa', 'ab'], ['az', 'ba'], ['yz', 'za zaaa'], ['zyzz', 'zzaa zzaaaa'], ['ayz', 'aza'], ['yzz', 'zaa'], ['zz', ''],
  ['09', '10'], ['89', '90 9000'], ['9899', '9900 990000'], ['089', '090'], ['999', '1000'], ['8', '9'],
])('the counter %s is followed by %j', (counter, next) => {
  expect(nextCounters(counter).join(' ')).toBe(next);
}); // prettier-ignore

test('a name tells a part', () => {
  const suffixes = '.001 .00 .01 .aa .aaaa .partaa .part00 .part1 .part-aa .part.aa _aa -00 aa'.split(' ');
  expect(suffixes.filter((suffix) => withoutPartSuffix(`a.tar.gz${suffix}`) !== 'a.tar.gz')).toEqual([]);
  const others = 'a.tar.gz a.gz.1 a.z01 a.zip.part a.zip.asc a.20240100 log-01 3f00 a.7z a.bz2'.split(' ');
  expect(others.filter(parsePartName)).toEqual([]);
});

describe.each([
  ['on a disk', onDisk],
  ['on a server', onServer],
])('%s', (_, open) => {
  describe.each([
    ['a.tar.gz.part', 'aa ab ac ad', TGZ],
    ['a.tar.', 'aaa aab aac aad', TAR],
    ['a.zip.', '00 01 02 03', zip(MEMBERS)],
    ['a.7z.part', '00 01 02 03', sevenZip(MEMBERS)],
    ['a.tgz.', '001 002 003 004', TGZ],
    ['backup.', '00 01 02 03', TGZ],
    ['x', 'aa ab ac ad', TGZ],
  ])('%s with %s', (prefix, counters, bytes) => {
    const files = split(bytes, prefix, counters);
    const names = Object.keys(files);

    test('is one archive', async () => {
      expect(await extracted(open(files, names[0]))).toEqual(TREE);
      expect(await collect(readArchive(await open(files, names[0])))).toHaveLength(2);
    });

    test('has the digest of all its parts', async () => {
      expect(await extracted(open(files, names[0]), { integrity: digestOf(bytes) })).toEqual(TREE);
    });

    test.each(names)('names %s if it is missing', async (name) => {
      const rest = without(files, name);
      await expect(extracted(open(rest, Object.keys(rest)[0]))).rejects.toMatchObject({
        code: 'TRUNCATED',
        message: expect.stringContaining(`"${name}"`),
      });
    });
  });

  test.each([
    ['widens', (i) => (i < 90 ? String(i).padStart(2, '0') : 9000 + i - 90)],
    ['keeps its length', (i) => String(i).padStart(2, '0')],
  ])('a counter that %s is followed', async (_, counter) => {
    const files = split(TGZ, 'a.tgz.', Array.from({ length: 93 }, (_, i) => counter(i)).join(' '));
    expect(await extracted(open(files, 'a.tgz.00'))).toEqual(TREE);
  });

  test('a gap is no end, though the data could end there', async () => {
    const [head, tail] = [gzipSync(BODY), gzipSync('more')];
    const half = head.length >> 1;
    const padded = concat(head, Buffer.alloc(head.length % 2));
    const size = padded.length - half - (head.length % 2);
    const files = {
      'a.gz.aa': padded.subarray(0, size),
      'a.gz.ab': padded.subarray(size),
      'a.gz.ad': tail.subarray(5),
    };
    await expect(extracted(open(files, 'a.gz.aa'))).rejects.toThrow('"a.gz.ac" is missing');
  });

  test('a tar that is cut between entries needs its first and its last part', async () => {
    const files = { 'a.tar.aa': file('a', 'a'), 'a.tar.ab': file('b', 'b'), 'a.tar.ac': tar(file('c', 'c')) };
    expect(await extracted(open(files, 'a.tar.aa'))).toEqual({ a: 'a', b: 'b', c: 'c' });
    await expect(extracted(open(without(files, 'a.tar.ac'), 'a.tar.aa'))).rejects.toThrow('"a.tar.ac"');
    await expect(extracted(open(without(files, 'a.tar.aa'), 'a.tar.ab'))).rejects.toThrow('"a.tar.aa"');
    await expect(extracted(open(files, 'a.tar.ab'))).rejects.toThrow('"a.tar.aa"');
  });

  test('a lone file is named without the suffix of the part, and decompress joins too', async () => {
    const files = split(gzipSync(BODY), 'a.csv.gz.part', 'aa ab');
    expect(await extracted(open(files, 'a.csv.gz.partaa'))).toEqual({ 'a.csv': TREE.a });
    expect(concat(await collect(decompress(await open(files, 'a.csv.gz.partaa'))))).toEqual(BODY);
  });

  test('a part that is read as bytes gives only its own', async () => {
    const files = split(TGZ, 'a.tgz.', open === onDisk ? 'aa ab' : '001 002');
    for (const [name, bytes] of Object.entries(files))
      expect(concat(await collect(await open(files, name)))).toEqual(bytes);
  });

  describe.each([
    ['backup.00', 'backup.01'],
    ['backup.00', 'backup.02'],
    ['a.zip.partaa', 'a.zip.partab'],
  ])('a whole %s stays apart from %s', (name, next) => {
    test.each([
      ['an archive', TGZ],
      ['a log', Buffer.from('a line\n')],
      ['noise', noise(70_000)],
    ])('which is %s', async (_, other) => {
      for (const bytes of [TGZ, TAR, zip(MEMBERS)])
        expect(await extracted(open({ [name]: bytes, [next]: other }, name))).toEqual(TREE);
      expect(await extracted(open({ [name]: gzipSync('x'), [next]: other }, name))).toEqual({
        [`${name}.out`]: 'x',
      });
    });
  });

  test('a later name may be that of a whole archive', async () => {
    for (const bytes of [TGZ, concat('#!/bin/sh\n', zip(MEMBERS))])
      expect(await extracted(open({ 'a.zip.ab': bytes }, 'a.zip.ab'))).toEqual(TREE);
  });
});

describe('the commands', () => {
  test('take the expansion of a pattern for one input', () => {
    const files = {
      ...split(TGZ, 'a.tar.gz.part', 'aa ab ac'),
      'b.tar.00': tar(file('c')),
      'b.tar.01': Buffer.alloc(512),
    };
    const cwd = scratch(files);
    expect(run('arsd-extract', ['-t', ...Object.keys(files)], { cwd })).toMatchObject({
      status: 0,
      out: 'a\nb\nc\n',
    });
    expect(extractSync(join(cwd, 'a.tar.gz.partaa'), scratch()).written).toEqual(['a', 'b']);
  });

  test.each(['aa', 'ab', 'ad'])('name the missing part %s once', (counter) => {
    const files = without(split(TGZ, 'a.tgz.part', 'aa ab ac ad'), `a.tgz.part${counter}`);
    const { status, err } = run('arsd-extract', Object.keys(files), { cwd: scratch(files) });
    expect(status).toBe(1);
    expect(err.trim().split('\n')).toEqual([expect.stringContaining(`"a.tgz.part${counter}"`)]);
  });

  test('verify all the parts, also where they write nothing', () => {
    const cwd = scratch(split(TGZ, 'a.tgz.', 'aa ab ac'));
    const integrity = digestOf(TGZ);
    expect(run('arsd-extract', ['--test', '--integrity', integrity, 'a.tgz.aa'], { cwd }).status).toBe(0);
    expect(extractSync(join(cwd, 'a.tgz.aa'), scratch(), { integrity }).written).toEqual(['a', 'b']);
  });

  test('keep songs apart, and join an archive of songs', () => {
    const song = fixture('cbr.mp3');
    const files = {
      'song.aa': song,
      'song.ab': song,
      'b.part02': song,
      ...split(tar(file('in.mp3', song)), 'c.tar.', 'aa ab'),
    };
    const { status, out } = run('arsd-audio', ['info', '--json', ...Object.keys(files)], {
      cwd: scratch(files),
    });
    expect(status).toBe(0);
    expect(out.trim().split('\n')).toHaveLength(4);
  });

  test('read the URLs of one set once, and whole archives each', async () => {
    const files = { ...split(TGZ, 'a.tgz.', 'aa ab'), 'log.001': tar(file('c')), 'log.002': tar(file('d')) };
    const { url } = await serveFolder(files);
    const child = start('arsd-extract', ['-t', ...Object.keys(files).map((name) => `${url}/${name}`)]);
    expect(await Promise.all([text(child.stdout), once(child, 'exit')])).toEqual(['a\nb\nc\nd\n', [0, null]]);
  });
});

describe('a server', () => {
  const FILES = split(TGZ, 'a.tgz.', 'aa ab ac');
  const refusing = (status) => ({ absent: (response) => response.writeHead(status).end() });

  test('gets the query and the credentials for each part', async () => {
    const server = await serveFolder(split(TGZ, 'a b.tgz.', 'aa ab ac'));
    expect(await extracted(openUrl(`${server.url.replace('//', '//me:pw@')}/a%20b.tgz.aa?key=1`))).toEqual(
      TREE,
    );
    for (const { url, headers } of server.requests) {
      expect(url).toMatch(/^\/file\/a%20b\.tgz\.a.\?key=1$/);
      expect(headers.authorization).toBe(`Basic ${btoa('me:pw')}`);
    }
  });

  test.each([
    ['answers 403 after the last part', refusing(403)],
    ['answers 410 there', refusing(410)],
    [
      'answers with a page there',
      { absent: (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>') },
    ],
    ['has no ranges', { hasRanges: false }],
    ['gives no lengths', { hasRanges: false, isChunked: true }],
    ['ends each part with its connection', { endsWithConnection: true }],
  ])('that %s gives the set', async (_, settings) => {
    expect(await extracted(onServer(FILES, 'a.tgz.aa', settings))).toEqual(TREE);
  });

  test('must prove the ends of the parts of a plain tar, which has no checksum', async () => {
    const source = onServer(split(TAR, 'a.tar.', 'aa ab'), 'a.tar.aa', { endsWithConnection: true });
    await expect(extracted(source)).rejects.toThrow('"a.tar.aa" may be cut short');
  });

  test.each(['a.tgz.ab', 'a.tgz.ac'])('that refuses %s in another way does not end the set', async (name) => {
    await expect(extracted(onServer(without(FILES, name), 'a.tgz.aa', refusing(401)))).rejects.toMatchObject({
      status: 401,
      problem: expect.stringContaining(name),
    });
  });

  test.each(['a.tgz.aa', 'a.tgz.ab', 'backup.00'])(
    'that refuses other names still gives a whole %s',
    async (name) => {
      expect(await extracted(onServer({ [name]: TGZ }, name, refusing(401)))).toEqual(TREE);
    },
  );

  test('whose link works once gives a whole archive', async () => {
    const intercept = (_, response, count) => count > 1 && response.writeHead(410).end();
    const { url } = await serve(tar(file('a', noise(600_000))), { intercept });
    expect(Object.keys(await extracted(openUrl(`${url}.001`)))).toEqual(['a']);
  });

  test('that has every name is not asked for ever', async () => {
    const fetch = async (url) =>
      new Response(url.endsWith('.00') ? FILES['a.tgz.aa'] : 'more', {
        headers: { 'content-length': url.endsWith('.00') ? FILES['a.tgz.aa'].length : 4 },
      });
    await expect(extracted(openUrl('http://127.0.0.1/a.tgz.00', { fetch }))).rejects.toThrow(
      'over 10000 parts',
    );
  });

  test('sends little of a zip for one member', async () => {
    const large = { body: noise(2_000_000), method: 0 };
    const bytes = zip([{ name: 'x', ...large }, MEMBERS[0], { name: 'y', ...large }]);
    const server = await serveFolder(split(bytes, 'a.zip.', '001 002 003 004 005 006 007 008 009'));
    const archive = await openArchive(await openUrl(`${server.url}/a.zip.001`));
    expect(concat(await archive.get('a').bytes())).toEqual(BODY);
    expect(server.sent).toBeLessThan(bytes.length / 3);
    expect(concat(await archive.get('y').bytes()).equals(concat(large.body))).toBe(true);
    await archive.close();
  });

  test('is no longer asked once the call is aborted', async () => {
    const stopper = new AbortController();
    let closed;
    const absent = (response) => ((closed = once(response, 'close')), stopper.abort('stop'), true);
    const source = await onServer(FILES, 'a.tgz.aa', { absent });
    await expect(extract(source, scratch(), { signal: stopper.signal })).rejects.toBe('stop');
    await closed;
  });
});

test('a plain tar that was cut at a header does not start at its part 01', async () => {
  const whole = tar(['a', 'b', 'c', 'd'].map((name) => file(name, name)));
  const root = scratch({ 'a.tar.01': whole.subarray(1024, 3072), 'a.tar.02': whole.subarray(3072) });
  await expect(extract(join(root, 'a.tar.01'), scratch())).rejects.toThrow(/"a.tar.00", is missing/);
});
