import { expect, test } from 'vitest';
import { readAudio, readAudioInfo } from '../../src/index.js';
import { areIdentical, readEveryWay } from '../support/audio.js';
import { caf } from '../support/block-containers.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';
import { numbers } from '../support/zip.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const integersOf = async (bytes) =>
  Array.from((await readEveryWay(bytes)).samples, (sample) => sample * 32768);
const [MICROSOFT, IMA] = [0x2, 0x11];

function adpcmWav(format, data, ...before) {
  return wav(formatChunk({ bits: 4, blockBytes: data.length, ...format }), ...before, chunk('data', data));
}

// The expected samples are worked out from the formulas. At index 0 the step is 7, and the code 7 adds 15 × 7 / 8.
test('IMA starts at the sample in its header, and takes the low half of a byte first', async () => {
  expect(await integersOf(adpcmWav({ tag: IMA }, hex('6400 0000 f7 08')))).toEqual([100, 113, 83, 79, 82]);
});

test('IMA clips its samples, and an index that is too large', async () => {
  expect(await integersOf(adpcmWav({ tag: IMA }, hex('0070 ff00 f7 0f')))).toEqual([
    28672, 32767, -28671, -32768, -28673,
  ]);
});

test('IMA channels take turns with eight samples', async () => {
  const samples = await integersOf(
    adpcmWav({ tag: IMA, channels: 2 }, hex('0000 0000 0001 0000 11111111 99999999')),
  );
  expect(samples).toEqual(Array.from({ length: 9 }, (_, i) => [2 * i, 256 - 2 * i]).flat());
});

test("ima4 has nine bits of the sample in its header, and each channel's block apart", async () => {
  const blocks = concat(hex('ff80'), Buffer.alloc(32, 0x11), hex('0100'), Buffer.alloc(32, 0x99));
  const samples = await integersOf(
    caf({ id: 'ima4', channels: 2, packetBytes: 68, packetFrames: 64 }, blocks),
  );
  expect(samples).toEqual(Array.from({ length: 64 }, (_, i) => [i - 127, 255 - i]).flat());
});

test.each([
  ['keeps the low bits where the header agrees', '0000', 65],
  ['follows a header with another sample', '0100', 257],
  ['follows a header with another index', '0001', 3],
])('the next block of ima4 %s', async (_, header, sample) => {
  const codes = Buffer.alloc(32, 0x11);
  expect((await integersOf(aifc('ima4', 16, concat(hex('0000'), codes, hex(header), codes))))[64]).toBe(
    sample,
  );
});

test('Microsoft ADPCM predicts from two samples, and takes the high half of a byte first', async () => {
  expect(await integersOf(adpcmWav({ tag: MICROSOFT }, hex('01 1000 1400 0a00 7f')))).toEqual([
    10, 20, 142, 226,
  ]);
});

test("Microsoft ADPCM uses the file's own coefficients, and rounds towards zero", async () => {
  const extension = concat(numbers([2, 4], [2, 8]), Buffer.alloc(28), numbers([2, 128], [2, 0]));
  expect(await integersOf(adpcmWav({ tag: MICROSOFT, extension }, hex('07 1000 f9ff 0000 00')))).toEqual([
    0, -7, -3, -1,
  ]);
});

test.each([
  [adpcmWav({ tag: IMA }, hex('0000 5800 0000')), []],
  [adpcmWav({ tag: IMA }, hex('0000 5900 0000')), ['DAMAGED_AUDIO']],
  [aifc('ima4', 16, concat(hex('0059'), Buffer.alloc(32))), ['DAMAGED_AUDIO']],
  [adpcmWav({ tag: MICROSOFT }, hex('06 1000 0000 0000 00')), []],
  [adpcmWav({ tag: MICROSOFT }, hex('07 1000 0000 0000 00')), ['DAMAGED_AUDIO']],
])('a header that names a missing step or coefficient is a warning (%#)', async (bytes, codes) => {
  expect((await readEveryWay(bytes)).codes).toEqual(codes);
});

test('a delta that keeps growing does not overflow', async () => {
  const samples = await integersOf(
    adpcmWav({ tag: MICROSOFT }, concat(hex('00 ff7f 0000 0000'), Buffer.alloc(40, 0x88), hex('10'))),
  );
  expect(samples.at(-2)).toBe(32767);
});

test.each([
  ['ima-adpcm', adpcmWav({ tag: IMA, channels: 2, blockBytes: 512 }, noise(512 * 90 + 24)), 505 * 90 + 17],
  [
    'ms-adpcm',
    adpcmWav({ tag: MICROSOFT, channels: 2, blockBytes: 512 }, noise(512 * 90 + 24)),
    500 * 90 + 12,
  ],
  ['ima4', aifc('ima4', 16, noise(34 * 700)), 64 * 700],
  ['ima4', aifc('ima4', 16, concat(hex('0000 01'), Buffer.alloc(34 * 700 - 3))), 64 * 700],
])(
  '%s streams and seeks exactly, with a short last block where it may have one',
  async (codec, bytes, length) => {
    const read = await readEveryWay(bytes);
    expect(read).toMatchObject({ length, info: { codec, bitsPerSample: undefined } });
    for (const from of [1, 12_345, length - 3]) {
      for (const source of [bytes, chunked(bytes, 777)]) {
        const rest = await readAudio(source, { start: from / 8000 });
        expect(areIdentical(rest.samples, read.samples.subarray(from * read.channels))).toBe(true);
      }
    }
  },
);

test.each([
  [1500, {}, 1500],
  [1500, { gapless: false }, 1515],
  [750, {}, 1515],
  [0, {}, 1515],
  [9000, {}, 1515],
])('a stated length of %i with %j gives %i samples', async (stated, options, length) => {
  const bytes = adpcmWav(
    { tag: IMA, blockBytes: 256 },
    Buffer.alloc(768),
    chunk('fact', numbers([4, stated])),
  );
  expect(await readEveryWay(bytes, options)).toMatchObject({ length, codes: [] });
});

test('a stream is described to the end of a part that ends inside a long block', async () => {
  const bytes = adpcmWav({ tag: IMA, blockBytes: 4096 }, noise(3 * 4096));
  expect((await readAudioInfo(chunked(bytes, 1000), { duration: 1.5 })).samples).toBe(12_000);
});

test.each([
  adpcmWav({ tag: IMA, blockBytes: 0 }, noise(99)),
  adpcmWav({ tag: MICROSOFT, channels: 2, blockBytes: 13 }, noise(99)),
  caf({ id: 'ms\0\x11', packetBytes: 2 ** 30 }, noise(99)),
])('an impossible size of a block is refused (%#)', async (bytes) => {
  await expect(readAudio(bytes)).rejects.toMatchObject({
    code: 'CORRUPT',
    message: expect.stringMatching(/ADPCM block/),
  });
});
