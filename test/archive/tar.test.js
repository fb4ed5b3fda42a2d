import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import tarStream from 'tar-stream';
import { describe, expect, test } from 'vitest';
import {
  decompressLzma,
  processTar,
  readArchive,
  readArchiveSync,
  TarContext,
  TarFileHeader,
  TarFileType,
} from '../../src/index.js';
import { chunked, collect, concat, fillerOf, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { xz } from '../support/compress.js';
import {
  base256,
  directory,
  END,
  entry,
  file,
  hardLink,
  header,
  pax,
  SPARSE,
  symlink,
  tar,
} from '../support/tar.js';

const read = (source, options) =>
  Array.from(readArchiveSync(source, options), (item) => ({
    ...item,
    pax: item.pax,
    text: item.text('latin1'),
  }));
const LONG = `${'folder/'.repeat(40)}név`;

test('reads what tar-stream writes, at many split points', async () => {
  const headers = [0, 1, 511, 512, 513, 70_000].map((size, i) => ({
    name: LONG.slice(-7 * i * i - 3),
    size,
    mode: 0o600 + i,
    uname: `user${i}`,
    mtime: new Date(i * 1e9),
  }));
  const packer = tarStream.pack();
  for (const fields of headers) packer.entry({ ...fields }, noise(fields.size));
  packer.finalize();
  const packed = await buffer(packer);
  for (const size of [1, 100, 511, 512, 513, 4096, 1e6]) {
    const entries = Array.from(readArchiveSync(chunked(packed, size)), (item) => ({
      ...item,
      uname: item.ownerName,
      isRight: noise(item.size).equals(item.bytes()),
    }));
    expect(entries).toMatchObject(headers.map((fields) => ({ ...fields, isRight: true })));
  }
});

test.each([
  [
    'V7, with no magic',
    [entry({ name: 'a', type: '\0', magic: '' }, 'x'), entry({ name: 'd/', type: '\0', magic: '' })],
    [{ text: 'x' }, { name: 'd', type: 'directory' }],
  ],
  ['a ustar prefix', [entry({ name: 'b', at: { 345: 'a' } })], [{ name: 'a/b' }]],
  [
    "GNU's times, where ustar has the prefix",
    [entry({ name: 'b', magic: 'ustar  ', at: { 345: '1234' } })],
    [{ name: 'b' }],
  ],
  [
    "star's full prefix",
    [entry({ name: 'b', at: { 345: `${'p'.repeat(130)} 1234`, 508: 'tar' } })],
    [{ name: `${'p'.repeat(130)}/b` }],
  ],
  [
    'GNU long names',
    [symlink(LONG, `${LONG}2`), file('short')],
    [{ name: LONG, linkTarget: `${LONG}2` }, { name: 'short' }],
  ],
  [
    'pax local over global',
    [
      pax({ uname: 'all', comment: 'c' }, 'g'),
      pax({ path: LONG, uname: 'one', size: 2 }),
      entry({ name: 'a', size: 0 }, 'xy'),
      file('b'),
    ],
    [
      { name: LONG, ownerName: 'one', text: 'xy', pax: { comment: 'c' } },
      { name: 'b', ownerName: 'all' },
    ],
  ],
  [
    'base-256 numbers',
    [entry({ name: 'a', size: base256(1, 12), uid: base256(2 ** 32, 8), mtime: base256(-86400, 12) }, 'x')],
    [{ text: 'x', uid: 2 ** 32, mtime: new Date('1969-12-31') }],
  ],
  [
    'space-padded numbers',
    [entry({ name: 'a', size: '          1 ', mode: '   755 ' }, 'x')],
    [{ text: 'x', mode: 0o755 }],
  ],
  ['a signed checksum', [entry({ name: 'äöü', isSigned: true })], [{ name: 'äöü' }]],
  [
    'times below a second',
    [pax({ mtime: '1.123' }), file('a'), pax({ mtime: '-1.5' }), file('b')],
    [{ mtime: new Date(1123) }, { mtime: new Date(-1500) }],
  ],
  ['a volume label', [entry({ name: 'label', type: 'V', magic: '' }), file('a')], [{ name: 'a' }]],
  [
    'an incremental directory',
    [entry({ name: 'd/', type: 'D' }, 'Ya\0'), file('d/a')],
    [{ type: 'directory', size: 0 }, { name: 'd/a' }],
  ],
  [
    'a hard link with a size and no data',
    [header({ name: 'b', type: '1', link: 'a', size: 600 }), file('c')],
    [{ size: 0 }, { name: 'c' }],
  ],
  [
    'a hard link with data',
    [entry({ name: 'b', type: '1', link: 'a' }, 'data'), file('c')],
    [{ size: 0 }, { name: 'c' }],
  ],
  [
    'a folder with a size',
    [header({ name: 'd/', size: 600 }), file('d/a', 'x')],
    [{ type: 'directory', size: 0 }, { text: 'x' }],
  ],
  ...['BZh91AY&SY', '\x1f\x8b\x08', 'LZIP\x01', 'PK\x03\x04', '(\xb5/\xfd'].map((start) => [
    `a first name that starts with ${JSON.stringify(start)}`,
    [file(Buffer.from(start, 'latin1'), 'x')],
    [{ text: 'x' }],
  ]),
  ['an unknown type', [entry({ name: 'a', type: 'Q' }, 'x')], [{ type: 'file', text: 'x' }]],
  [
    'a first name that looks like a magic number',
    [file('BZh9'), file('b')],
    [{ name: 'BZh9' }, { name: 'b' }],
  ],
  ['no entries', [], []],
])('%s', (_, entries, expected) => {
  expect(read(tar(entries))).toMatchObject(expected);
  expect(read(chunked(tar(entries), 100))).toMatchObject(expected);
});

test.each(Object.keys(SPARSE.forms))('the sparse form %s', (form) => {
  const [sparse, after] = Array.from(readArchiveSync(tar(SPARSE.forms[form], file('after'))), (item) => ({
    ...item,
    bytes: item.bytes(),
  }));
  expect([sparse.name, sparse.size, after.name]).toEqual(['sparse', 20_000, 'after']);
  expect(SPARSE.content.equals(sparse.bytes)).toBe(true);
});

test('a member over 8 GiB', () => {
  const megabyte = new Uint8Array(2 ** 20);
  const chunks = [
    header({ name: 'big', size: base256(9000 * 2 ** 20, 12) }),
    ...Array(9000).fill(megabyte),
    tar(file('after')),
  ];
  expect(Array.from(readArchiveSync(chunks), ({ name, size }) => [name, size])).toEqual([
    ['big', 9000 * 2 ** 20],
    ['after', 0],
  ]);
});

describe('names that are not UTF-8', () => {
  const archive = tar(file(Buffer.of(0xe0)), file(Buffer.of(0xe1)), file('ü'));
  test('stay different, and keep their bytes', () => {
    expect(read(archive).map(({ name, rawName }) => [name, [...rawName]])).toEqual([
      ['\udce0', [0xe0]],
      ['\udce1', [0xe1]],
      ['ü', [0xc3, 0xbc]],
    ]);
  });
  test('follow the encoding option', () => {
    expect(read(archive, { encoding: 'cp1251' }).map(({ name }) => name)).toEqual(['а', 'б', 'ü']);
  });
});

describe('damage', () => {
  const entries = concat(file('a', 'x'.repeat(600)), file(LONG, 'y'));

  test('a cut is an error, except between entries, where it is a warning', () => {
    for (let at = 270; at <= entries.length; at += 2) {
      const warnings = [];
      const error = thrownBy(() => [
        ...readArchiveSync(entries.subarray(0, at), { onWarning: (text) => warnings.push(text) }),
      ]);
      if (at === 1536 || at === entries.length)
        expect([error, warnings]).toEqual([undefined, [expect.stringMatching(/no end marker/)]]);
      else expect(error?.code, `cut at ${at}`).toBe('TRUNCATED');
    }
  });

  test.each([
    [withByteFlipped(tar(entries), 1540), /checksum/],
    [tar(file('a'), Buffer.alloc(512), file('b')), /all zeros/],
    [tar(entry({ name: 'a', size: '12x' })), /invalid size/],
    [tar(entry({ name: 'p', type: 'x' }, '99 a=b\n'), file('a')), /malformed record/],
    [tar(pax({ 'GNU.sparse.size': 5, 'GNU.sparse.map': '4,2' }), file('a', 'xy')), /sparse map/],
  ])('is named: %#', (archive, message) => expect(() => read(archive)).toThrow(message));

  test('the checksum after the end marker is verified', () => {
    const packed = gzipSync(concat(tar(entries), Buffer.alloc(2_000_000)));
    expect(thrownBy(() => read(withByteFlipped(packed, -6)))).toMatchObject({
      code: 'CORRUPT',
      format: 'gzip',
    });
  });

  test('a second archive after the end marker gets a warning', () => {
    const warnings = [];
    read(concat(entries, END, tar(file('lost'))), { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringMatching(/after the end marker/)]);
  });
});

describe('after the last entry', () => {
  const outcome = (archive, options) => {
    const warnings = [];
    const names = read(archive, { ...options, onWarning: (message) => warnings.push(message) }).map(
      ({ name }) => name,
    );
    return [names.join(), warnings.join()];
  };

  test('ignoreZeros reads joined archives', () => {
    const joined = concat(tar(file('a')), tar(file('b')), file('c'), Buffer.alloc(512), tar(file('d')));
    expect(outcome(joined)).toEqual(['a', expect.stringMatching(/ignored entries/)]);
    expect(outcome(joined, { ignoreZeros: true })).toEqual(['a,b,c,d', '']);
    expect(outcome(concat(Buffer.alloc(10_240), joined), { ignoreZeros: true })[0]).toBe('a,b,c,d');
  });

  test('one block of zeros before bytes that are no header is an end', () => {
    for (const ignoreZeros of [false, true])
      expect(outcome(concat(file('a'), Buffer.alloc(512), noise(700)), { ignoreZeros })).toEqual([
        'a',
        expect.stringMatching(/ignored data/),
      ]);
  });

  test('what the record before held at the same place is stale, and no entry', () => {
    const record = concat(Array.from({ length: 20 }, (_, i) => file(`f${i}`)));
    expect(outcome(concat(record, tar(file('z')), record.subarray(1536)))[1]).toMatch(/ignored data/);
    expect(outcome(concat(record, tar(file('z')), record.subarray(2048)))[1]).toMatch(/ignored entries/);
  });
});

test('a tar that was compressed twice is read', async () => {
  expect(read(gzipSync(await xz(tar(file('a', 'x')))))).toMatchObject([{ text: 'x' }]);
});

test('a body that was passed or read cannot pass for an empty one', async () => {
  const [first] = await collect(readArchive(tar(file('a', 'x'), file('b'))));
  await expect(first.bytes()).rejects.toThrow(/is gone/);
  const [item] = readArchiveSync(tar(file('a', 'x')));
  expect(() => [thrownBy(() => item.bytes()), item.bytes()]).toThrow(/only once/);
});

describe('processTar', () => {
  function feed(archive) {
    const [fields, context] = [new TarFileHeader(), new TarContext()];
    const seen = [];
    const handle = ({ filename, type }, isNewFile, fileFinished, data) => {
      if (isNewFile) seen.push({ filename, type, text: '', ends: 0 });
      expect(seen.at(-1).ends).toBe(0);
      seen.at(-1).text += Buffer.from(data).toString('latin1');
      seen.at(-1).ends += fileFinished;
    };
    const results = [];
    const take = (block) => results.push(processTar(fields, context, block, handle));
    if (archive[0] === 0xfd) decompressLzma(take, fillerOf(archive, 1, 500, 17), new Uint8Array(512));
    else for (const block of chunked(archive, 512)) take(block);
    return { seen, results, context };
  }

  test('gives each entry one start and one end, from xz', async () => {
    const bodies = [0, 1, 512, 1024, 1025, 5000].map((size) => noise(size).toString('latin1'));
    const files = bodies.map((body, i) => file(`${i}`, Buffer.from(body, 'latin1')));
    const others = [
      directory('d'),
      symlink(LONG, 'to'),
      entry({ name: 'fifo', type: '6' }),
      hardLink('h', '1'),
      SPARSE.forms.old,
    ];
    const { seen, results, context } = feed(await xz(concat(tar(files, others), noise(512))));
    expect(seen).toEqual([
      ...bodies.map((text, i) => ({ filename: `${i}`, type: TarFileType.normal, text, ends: 1 })),
      { filename: 'd/', type: TarFileType.directory, text: '', ends: 1 },
      { filename: LONG, type: TarFileType.symLink, text: 'to', ends: 1 },
      { filename: 'h', type: TarFileType.hardLink, text: '1', ends: 1 },
      { filename: 'sparse', type: TarFileType.normal, text: SPARSE.content.toString('latin1'), ends: 1 },
    ]);
    expect(results.slice(-4)).toEqual([true, false, false, false]);
    context.finish();
  });

  test('finish throws only inside an entry', () => {
    const archive = file('a', noise(3000));
    feed(archive).context.finish();
    for (const at of [512, 1536, 3072]) {
      expect(thrownBy(() => feed(archive.subarray(0, at)).context.finish())).toMatchObject({
        code: 'TRUNCATED',
        entry: 'a',
        offset: at,
      });
    }
  });

  test.each([0, 1, 5])("the handler's exception in block %i of a file sticks", (failing) => {
    const [fields, context, failure] = [new TarFileHeader(), new TarContext(), new Error('the disk is full')];
    let calls = 0;
    const handle = () => {
      if (calls++ === failing) throw failure;
    };
    const blocks = chunked(tar(file('a', noise(3000))), 512);
    const errors = Array.from(blocks, (block) => thrownBy(() => processTar(fields, context, block, handle)));
    expect(new Set(errors.slice(failing + 1))).toEqual(new Set([failure]));
    expect(calls).toBe(failing + 1);
    expect(thrownBy(() => context.finish())).toBe(failure);
  });

  test.each([[Buffer.alloc(100)], [Buffer.alloc(600)], ['text']])('a wrong block sticks: %#', (block) => {
    const { context } = feed(file('a'));
    const failure = thrownBy(() => processTar(new TarFileHeader(), context, block, () => {}));
    expect(failure).toBeInstanceOf(Error);
    expect(thrownBy(() => context.finish())).toBe(failure);
  });

  test('no block may follow a short one', () => {
    const { context } = feed(file('a', 'x').subarray(0, 513));
    expect(() => processTar(new TarFileHeader(), context, Buffer.alloc(512), () => {})).toThrow(/not 1$/);
  });

  test('takes only whole blocks', () =>
    expect(() => feed(file('a', 'x').subarray(0, 600))).toThrow(/512 bytes, not 88/));
});
