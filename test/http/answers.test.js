// Whatever a server answers, the result is the file or an error.
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { openSource } from '../../src/core/sources/open.js';
import { collect, concat, noise } from '../support/bytes.js';
import { crc32 } from '../support/zip.js';
import { ADDRESS, chunked, DATA, HEAD, mockServer, useFakeClock } from './mock-server.js';
import { digestOf, readToEnd } from './transports.js';

useFakeClock();

const SMALL = DATA.subarray(0, 5000);
const TEXT = Buffer.alloc(DATA.length, 'some text ');
const OTHER = noise(DATA.length, 2);
const [EARLY, LATE] = ['Mon, 01 Jan 2001 00:00:00 GMT', 'Mon, 01 Jan 2001 00:00:01 GMT'];
const MENDED = { cutAfter: Infinity };
const OFFERS_RANGES = { 'accept-ranges': 'bytes' };
const ZIP = { address: `${ADDRESS}.zip` };
const GZIP = { 'content-encoding': 'gzip' };
const failureOf = (server) =>
  server.download().then(
    ({ length }) => `${length} bytes`,
    ({ code }) => code,
  );
const withoutSize = ({ headers }) =>
  void (headers['content-range'] &&= headers['content-range'].replace(/\d+$/, '*'));
const both =
  (...edits) =>
  (...args) =>
    edits.forEach((edit) => edit(...args));

/** Compresses the whole file for a client that accepts it. */
const negotiating =
  (packed) =>
  (answer, { headers }) => {
    if (headers['accept-encoding'] !== 'gzip') return;
    Object.assign(answer.headers, GZIP, { etag: '"gzip"', 'content-length': packed.length });
    answer.body = packed;
  };

test.each([
  ['ranges', {}, 1],
  ['no ranges', { hasRanges: false }, 1],
  ['no validator', { etag: undefined }, 1],
  ['a 200 that offers ranges', { hasRanges: false, headers: OFFERS_RANGES }, 1],
  ['the name of a zip', ZIP, 2],
  ['capped ranges', { longestRange: 200_000 }, 4],
  ['ranges of a file of unknown size', { edit: withoutSize }, 2],
])('reading straight on, with %s', async (_, settings, requests) => {
  const server = mockServer(settings);
  expect([await server.gives(), server.requests.length]).toEqual([true, requests]);
});

describe.each([
  ['with ranges', {}],
  ['without ranges', { hasRanges: false }],
  ['without a length', { hasRanges: false, edit: chunked }],
  ['under CORS', { exposed: [] }],
  ['named as a zip', ZIP],
  ['named as a zip, without ranges or a length', { ...ZIP, hasRanges: false, edit: chunked }],
  ['named as a zip, under CORS', { ...ZIP, exposed: [] }],
])('%s', (_, settings) => {
  test.each([0, 1, HEAD, HEAD + 1])('a file of %i bytes', async (size) => {
    const bytes = DATA.subarray(0, size);
    expect(await mockServer(settings, bytes).gives(bytes)).toBe(true);
  });
});

test('a whole file without a length can be read twice', async () => {
  const source = await mockServer({ hasRanges: false, edit: chunked }).open();
  for (let round = 0; round < 2; round++) expect(concat(await collect(source)).equals(DATA)).toBe(true);
});

describe('the file does not end with', () => {
  const SHORT = { hasRanges: false, cutAfter: 400_000, endsQuietly: true };
  test.each([
    ['a first answer', SHORT],
    ['a later answer', { later: SHORT }],
  ])('%s that is shorter than it says', async (_, settings) => {
    expect(await failureOf(mockServer(settings))).toBe('NETWORK');
  });

  test('ranges that dwindle to one byte before its size is reached', async () => {
    const edit = (_, __, count) => (server.longestRange = count === 1 ? 1024 : 1);
    const server = mockServer({ etag: undefined, longestRange: HEAD, edit });
    expect(await failureOf(server)).toBe('PROTOCOL');
  });

  test('an empty range at its start', async () => {
    const edit = (answer, _, count) =>
      Object.assign(answer, {
        status: 206,
        headers: count > 2 ? { 'content-length': 1 } : {},
        body: Buffer.alloc(0),
      });
    const server = mockServer({ hasRanges: false, cutAfter: 0, edit: chunked, later: { ...MENDED, edit } });
    expect(await failureOf(server)).toBe('PROTOCOL');
  });
});

describe('it resumes', () => {
  test('with no overlap if the ETag is strong and the size known', async () => {
    const server = mockServer({
      hasRanges: false,
      headers: OFFERS_RANGES,
      cutAfter: 400_000,
      later: { hasRanges: true },
    });
    expect([await server.gives(), server.asked('range')[1]]).toEqual([true, 'bytes=400000-']);
  });

  test.each([
    ['a connection that breaks', { cutAfter: 200_000 }],
    ['one that stalls', { cutAfter: 200_000, stalls: true }],
    ['an answer that ends too early', { later: { cutAfter: 200_000, endsQuietly: true } }],
    ['with no validator', { cutAfter: 200_000, etag: undefined }],
    ['before the first byte', { cutAfter: 0, later: MENDED }],
    ['without ranges', { hasRanges: false, cutAfter: 400_000, later: MENDED }],
    [
      'without ranges or a validator',
      { hasRanges: false, etag: undefined, cutAfter: 400_000, later: MENDED },
    ],
    [
      'where the whole file came first, and offered ranges',
      { hasRanges: false, headers: OFFERS_RANGES, cutAfter: 200_000, later: { hasRanges: true } },
    ],
    [
      'the same with a weak ETag',
      {
        etag: 'W/"1"',
        hasRanges: false,
        headers: OFFERS_RANGES,
        cutAfter: 200_000,
        later: { hasRanges: true },
      },
    ],
    ['where a server stops heeding ranges', { later: { hasRanges: false } }],
    ['where a range comes without validators', { later: { edit: ({ headers }) => delete headers.etag } }],
    ['where the ETag has been made weak', { later: { edit: ({ headers }) => (headers.etag = 'W/"1"') } }],
    [
      'where only the date beside a strong ETag differs',
      { headers: { 'last-modified': EARLY }, later: { headers: { 'last-modified': LATE } } },
    ],
  ])('%s', async (_, settings) => {
    expect(await mockServer(settings).gives(DATA, { retries: 1 })).toBe(true);
  });

  test('in short ranges where a long answer breaks before any of it is read', async () => {
    const edit = ({ body }) => (server.cutAfter = body.length > 200_000 ? 0 : Infinity);
    const server = mockServer({ edit });
    expect(await server.gives()).toBe(true);
  });

  test.each([{}, { endsQuietly: true }])(
    'a small file without ranges, by starting over: %o',
    async (settings) => {
      const server = mockServer({ hasRanges: false, cutAfter: 99, later: MENDED, ...settings }, SMALL);
      expect([await server.gives(SMALL), server.asked('range')]).toEqual([true, Array(2).fill('bytes=0-')]);
    },
  );

  test.each([
    ['tells the size then', () => {}, 2],
    ['never tells it', withoutSize, 3],
  ])('a complete file of unknown size, where the server %s', async (_, edit, requests) => {
    const server = mockServer({
      hasRanges: false,
      headers: OFFERS_RANGES,
      edit: both(chunked, edit),
      cutAfter: DATA.length,
      later: { hasRanges: true },
    });
    expect([await server.gives(), server.requests.length]).toEqual([true, requests]);
  });

  const inCappedRanges = (longestRange, settings) =>
    mockServer({
      hasRanges: false,
      headers: OFFERS_RANGES,
      edit: chunked,
      cutAfter: 300_000,
      ...settings,
      later: { hasRanges: true, longestRange, edit: settings?.edit },
    });

  test.each([
    ['tell the size', {}],
    ['do not', { edit: both(withoutSize, (answer) => answer.status === 200 && chunked(answer)) }],
    ['CORS hides', { exposed: ['accept-ranges'], edit: undefined }],
  ])('a file of unknown size in capped ranges that %s', async (_, settings) => {
    expect(await inCappedRanges(100_000, settings).gives()).toBe(true);
  });

  test('but ranges no longer than the overlap are not the end of the file', async () => {
    expect(await failureOf(inCappedRanges(1024, { edit: both(chunked, withoutSize) }))).toBe('PROTOCOL');
  });
});

describe('a file that has changed is known by', () => {
  const BROKEN = { hasRanges: false, cutAfter: 300_000 };
  const dated = (modified, date) => ({ etag: undefined, headers: { 'last-modified': modified, date } });
  test.each([
    ['its ETag', {}, { etag: '"2"' }],
    ['an ETag that is gone', {}, { etag: undefined }],
    ['a weak ETag', { etag: 'W/"1"' }, { etag: 'W/"2"' }],
    [
      'its date, beside a weak ETag',
      { ...dated(EARLY), etag: 'W/"1"' },
      { headers: { 'last-modified': LATE } },
    ],
    [
      'its date, beside an ETag that was weak',
      { ...dated(EARLY), etag: 'W/"1"' },
      { ...dated(LATE), etag: '"1"' },
    ],
    [
      'its date, beside an ETag that is now weak',
      { ...dated(EARLY), etag: '"1"' },
      { ...dated(LATE), etag: 'W/"1"' },
    ],
    ['its date', { ...dated(EARLY), ...BROKEN }, dated(LATE)],
    ['its size', { etag: undefined }, { bytes: concat(DATA, 'more') }],
    ['its size, without ranges', BROKEN, { ...MENDED, bytes: concat(DATA, 'more') }],
    [
      'its size, under CORS',
      { exposed: [] },
      { edit: (answer, _, count) => count > 3 && answer.headers['content-length']++ },
    ],
    ['an earlier end', { ...BROKEN, edit: chunked }, { bytes: SMALL }],
    ['a 412', { etag: undefined }, { edit: (answer) => (answer.status = 412) }],
    ['a 416', { etag: undefined }, { bytes: SMALL }],
    ['its bytes', { etag: undefined }, { bytes: OTHER }],
    [
      'its bytes, without ranges',
      { etag: undefined, ...BROKEN },
      { ...MENDED, bytes: concat('x', DATA.subarray(1)) },
    ],
    [
      'its bytes, though the last chunk was tiny',
      { etag: undefined, hasRanges: false, headers: OFFERS_RANGES, cutAfter: 300_001 },
      { hasRanges: true, bytes: Buffer.from(DATA).fill(0, 299_000, 299_010) },
    ],
    ['its bytes, beside a weak ETag', { etag: 'W/"1"' }, { bytes: OTHER }],
    ['its bytes, beside a date as new as the answer', dated(EARLY, EARLY), { bytes: OTHER }],
    ['its bytes, beside a date of unknown age', dated(EARLY), { bytes: OTHER }],
  ])('%s', async (_, before, later) => {
    await expect(mockServer({ ...before, later }).download()).rejects.toMatchObject({
      code: 'CHANGED',
      message: expect.stringContaining('has changed'),
    });
  });

  test('an end within the overlap, though the CRC is the same', async () => {
    // All bytes that end in their own CRC have the same CRC.
    const [bytes, start] = [Buffer.from(DATA), BROKEN.cutAfter - 1024];
    for (const end of [start + 100, start + 1024])
      bytes.writeUInt32LE(crc32(bytes.subarray(start, end - 4)), end - 4);
    const later = { hasRanges: true, bytes: bytes.subarray(0, start + 100) };
    const server = mockServer({ ...BROKEN, headers: OFFERS_RANGES, edit: chunked, later }, bytes);
    expect(await failureOf(server)).toBe('CHANGED');
  });

  test.each([
    [{}, '"1"'],
    [dated(EARLY, LATE), EARLY],
    [dated(EARLY, EARLY), undefined],
    [{ ...dated(EARLY, LATE), etag: 'W/"1"' }, undefined],
    [{ exposed: ['etag', 'content-range'] }, undefined],
  ])('If-Range, or else an overlap: %j', async (settings, validator) => {
    const server = mockServer({ ...settings, later: {} });
    await server.download();
    expect([server.asked('if-range').at(-1), server.asked('range').at(-1)]).toEqual([
      validator,
      `bytes=${validator ? HEAD : HEAD - 1024}-`,
    ]);
  });
});

describe('a wrong range', () => {
  const range = (text) => ({ 'content-range': `bytes ${text}` });
  test.each([
    ['starts too late', { ...range('262145-699999/700000'), 'content-length': undefined }],
    ['ends too early', { ...range('0-262143/700000'), 'content-length': undefined }],
    ['ends after the file', range('262144-700000/700000')],
    ['is shorter than its body', range('262144-299999/700000')],
    ['cannot be read', range('lots')],
    ['is encoded', { 'content-encoding': 'br' }],
  ])('is refused if it %s', async (_, headers) => {
    const server = mockServer({ later: { headers } });
    await expect(server.download()).rejects.toMatchObject({
      code: 'PROTOCOL',
      message: expect.stringContaining('another range'),
    });
    expect(server.requests[1].isOpen).toBe(false);
  });

  test.each(['1-262143/700000', '0-262143/99', 'lots'])('at the start is done without: %s', async (text) => {
    const server = mockServer({ headers: range(text), later: { headers: {} } });
    expect([await server.gives(), server.asked('range')[1], server.requests[0].isOpen]).toEqual([
      true,
      undefined,
      false,
    ]);
  });

  test.each([
    ['0-4999/700000', 'PROTOCOL'],
    ['5-5004/5005', 'PROTOCOL'],
    ['0-4999/5000', '5000 bytes'],
  ])('that was not asked for, %s, gives %s', async (text, result) => {
    const edit = (answer) => (answer.status = 206);
    const server = mockServer({ headers: range('lots'), edit, later: { headers: range(text) } }, SMALL);
    expect([await failureOf(server), server.requests[1].isOpen]).toEqual([result, false]);
  });

  test('at the start is asked for again if it is shorter than its body', async () => {
    const server = mockServer({ headers: range('0-99/700000'), later: { headers: {} } });
    expect(await server.gives()).toBe(true);
    expect(server.asked('range')).toEqual(['bytes=0-', 'bytes=0-']);
  });

  test('is cut to what it says', async () => {
    const edit = (answer) => (chunked(answer), (answer.body = concat(answer.body, 'junk')));
    expect(await mockServer({ later: { edit, longestRange: 199_999 } }).gives()).toBe(true);
  });
});

describe.each([{}, ZIP])('a 200 that is only the range, for %j', (name) => {
  const as200 = (answer) => void (answer.status = 200);
  const unmarked = both(as200, ({ headers }) => delete headers['content-range']);
  test('with Content-Range, and capped', async () => {
    expect(await mockServer({ edit: as200, longestRange: 200_000 }).gives()).toBe(true);
  });

  test.each([
    ['with Content-Range', { edit: as200 }],
    ['without it', { edit: unmarked }],
    ['without a length', { edit: both(unmarked, chunked) }],
    ['under CORS', { edit: as200, exposed: [] }],
    ['later on', { later: { edit: unmarked } }],
    ['later on, without a length', { later: { edit: both(unmarked, chunked) } }],
  ])('%s', async (_, settings) => {
    const server = mockServer({ ...name, ...settings });
    expect([await server.gives(), server.requests.slice(0, -1).some(({ isOpen }) => isOpen)]).toEqual([
      true,
      false,
    ]);
  });
});

describe('under CORS', () => {
  async function sizeOf(server) {
    const stream = openSource(await server.open());
    stream.close();
    return stream.facts.size;
  }

  test.each([
    [DATA.length, {}, 2],
    [DATA.length, ZIP, 3],
    [SMALL.length, {}, 2],
  ])('a size of %i is found for %j in %i requests', async (size, name, requests) => {
    const server = mockServer({ exposed: [], ...name }, DATA.subarray(0, size));
    expect(await sizeOf(server)).toBe(size);
    expect(server.requests.map(({ isOpen }) => isOpen)).toEqual(Array(requests).fill(false));
  });

  const refusingLater = (answer, _, count) => count > 1 && (answer.status = 410);

  test.each([
    [[], 'the answer was a range, and did not say of what'],
    [['content-range'], undefined],
  ])('a one-time link with %j exposed is read as a stream', async (exposed, endDoubt) => {
    const server = mockServer({ exposed, edit: refusingLater });
    expect(await readToEnd(await server.open())).toEqual({ digest: digestOf(DATA), endDoubt });
  });

  test('the first range of a one-time zip is not taken for the file', async () => {
    expect(await failureOf(mockServer({ ...ZIP, exposed: [], edit: refusingLater }))).toBe('STATUS');
  });

  test.each([100_000, HEAD, 300_000])('ranges may be capped at %i', async (longestRange) => {
    const server = mockServer({ exposed: [], longestRange });
    expect([await server.gives(), await sizeOf(server)]).toEqual([true, DATA.length]);
  });

  test.each([
    ['smaller', TEXT, {}],
    ['larger', DATA, { level: 0 }],
  ])('ranges may be capped while gzip makes the whole %s', async (_, bytes, options) => {
    // The first request without a range seeks the size, and the second breaks.
    const plainCount = () => server.asked('range').filter((range) => !range).length;
    const edit = both(
      negotiating(gzipSync(bytes, options)),
      () => (server.cutAfter = plainCount() === 2 ? 400_000 : Infinity),
    );
    const server = mockServer({ exposed: [], longestRange: 300_000, edit }, bytes);
    expect([await server.gives(bytes), plainCount()]).toEqual([true, 3]);
  });

  test('ranges may have no length', async () => {
    const server = mockServer({ exposed: [], edit: chunked });
    expect([await server.gives(), server.requests[0].sent]).toEqual([true, undefined]);
  });

  test('a file that shrinks while its size is sought is read anew', async () => {
    const bytes = OTHER.subarray(0, 5000);
    expect(await mockServer({ exposed: [], later: { bytes } }).gives(bytes)).toBe(true);
  });

  test('a failure while its size is sought does not cost the size', async () => {
    const edit = (answer, _, count) => count === 2 && (answer.status = 503);
    const server = mockServer({ exposed: [], longestRange: Infinity, edit });
    expect([await sizeOf(server), server.asked('range')[2]]).toEqual([DATA.length, 'bytes=0-']);
  });

  describe.each([[[]], [['content-range']]])('with %j exposed, an encoding is hidden', (exposed) => {
    test.each([
      ['of a small file', TEXT.subarray(0, 9000), {}],
      ['of one that packs into the first range', TEXT, {}],
      ['of one that does not pack', DATA, {}],
      ['without ranges', TEXT, { hasRanges: false }],
    ])('%s', async (_, bytes, settings) => {
      const packed = gzipSync(bytes, { level: bytes === DATA ? 0 : 1 });
      expect(await mockServer({ exposed, headers: GZIP, ...settings }, packed).gives(bytes)).toBe(true);
    });

    test('and the connection breaks just where the length is reached', async () => {
      const packed = gzipSync(TEXT);
      expect(
        await mockServer({ exposed, headers: GZIP, cutAfter: packed.length, later: MENDED }, packed).gives(
          TEXT,
        ),
      ).toBe(true);
    });
  });

  test("Node's answers of that type hide nothing", async () => {
    const server = mockServer({ hasRanges: false, edit: (answer) => (answer.type = 'cors') });
    expect(await sizeOf(server)).toBe(DATA.length);
  });

  test("nor do those of a page's own origin", async () => {
    vi.stubGlobal('origin', 'http://127.0.0.1');
    expect(await sizeOf(mockServer({ hasRanges: false }))).toBe(DATA.length);
  });
});

describe('encodings', () => {
  const PACKED = gzipSync(TEXT);

  test.each(['gzip', 'GZip', 'identity, gzip'])(
    '%s is read as a stream, and resumed without ranges',
    async (coding) => {
      const headers = { 'content-encoding': coding, ...OFFERS_RANGES };
      const edit = (_, __, count) => (server.cutAfter = count === 1 ? 400_000 : Infinity);
      const server = mockServer({ headers, edit }, PACKED);
      expect(await server.gives(TEXT)).toBe(true);
      expect(server.asked('range')).toEqual(['bytes=0-', undefined]);
    },
  );

  test('so is one that came in answer to a range', async () => {
    const server = mockServer(
      { headers: GZIP, hasRanges: false, cutAfter: 9999, later: { ...MENDED, hasRanges: true } },
      PACKED,
    );
    expect(await server.gives(TEXT)).toBe(true);
  });

  test('a later whole file may be encoded', async () => {
    const later = { hasRanges: false, bytes: PACKED, headers: GZIP };
    expect(await mockServer({ later }, TEXT).gives(TEXT)).toBe(true);
  });

  test.each(['', 'Identity', 'identity, identity'])('"%s" is none', async (coding) => {
    const server = mockServer({ headers: { 'content-encoding': coding }, later: {} });
    expect([await server.gives(), server.asked('range')[1]]).toEqual([true, `bytes=${HEAD}-`]);
  });

  test.each([
    ['without ranges', { hasRanges: false }],
    ['in a browser', { hasRanges: false, exposed: ['etag'] }],
    ['where the ranges are of no use', { edit: withoutSize }],
  ])('no later request gets another one, %s', async (_, settings) => {
    const edit = both(negotiating(PACKED), settings.edit ?? (() => {}));
    const server = mockServer({ ...settings, edit }, TEXT);
    const source = await server.open();
    for (let round = 0; round < 2; round++) for await (const chunk of source) void chunk;
    expect(new Set(server.asked('accept-encoding'))).toEqual(new Set(['identity']));
  });

  test("the caller's headers do not choose the bytes", async () => {
    const server = mockServer({ edit: withoutSize });
    await server.download({ headers: { Range: 'bytes=5-', 'If-Range': '"0"', 'Accept-Encoding': 'gzip' } });
    expect(server.requests.map(({ headers }) => headers)).toEqual([
      { range: 'bytes=0-', 'accept-encoding': 'identity' },
      { 'accept-encoding': 'identity' },
    ]);
  });
});

describe('a radio station', () => {
  async function record(headers) {
    const edit = (answer, _, count) => count > 2 && (answer.status = 404);
    const server = mockServer({
      hasRanges: false,
      cutAfter: 1000,
      etag: 'W/"1"',
      edit: both(chunked, edit),
      headers: { ...OFFERS_RANGES, ...headers },
      later: { etag: '"2"', bytes: OTHER },
    });
    const chunks = [];
    try {
      for await (const chunk of await server.open()) chunks.push(chunk);
    } catch ({ code }) {
      return [code, concat(chunks), server.asked('range')[1]];
    }
  }

  test.each(['icy-name', 'icy-br', 'icy-pub'])('with %s goes on with what is on the air', async (name) => {
    expect(await record({ [name]: 1 })).toEqual([
      'STATUS',
      concat(DATA.subarray(0, 1000), OTHER.subarray(0, 1000)),
      undefined,
    ]);
  });

  test('cannot go on if it has metadata', async () => {
    expect(await record({ 'icy-name': 1, 'icy-metaint': 99 })).toEqual([
      'NETWORK',
      DATA.subarray(0, 1000),
      undefined,
    ]);
  });

  test('with a size is a file', async () => {
    expect(await mockServer({ headers: { 'icy-name': 1 }, cutAfter: 300_000 }).gives()).toBe(true);
  });
});
