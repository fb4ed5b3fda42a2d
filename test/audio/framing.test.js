import { describe, expect, test } from 'vitest';
import { readMp3Info } from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decodeAll, decoderFor, drain, joinSamples, rms } from '../support/audio.js';
import { chunked, concat, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { framesOf, layer1Noise, layer3Noise } from '../support/frames.js';
import { ape, bigEndian, frame, id3v1, id3v2 } from '../support/id3.js';
import { numbers } from '../support/zip.js';

const [CBR, VBR, PLAIN] = ['cbr.mp3', 'vbr.mp3', 'plain.mp3'].map(fixture);
const [CBR_FRAMES, VBR_FRAMES, PLAIN_FRAMES] = [CBR, VBR, PLAIN].map(framesOf);
const [cbr, plain] = [CBR, PLAIN].map((bytes) => decodeAll(bytes).samples);
const START_TRIM = 576 + 529;

/** Decodes, and checks that every other way to read the bytes agrees. */
async function decode(bytes, options) {
  const decoded = decodeAll(bytes, options);
  const piped = decodeAll(bytes, { ...options, isPipe: true, readSize: 7 });
  expect([areIdentical(piped.samples, decoded.samples), piped.warnings]).toEqual([true, decoded.warnings]);
  for (const source of [bytes, chunked(bytes, 333)])
    expect((await readMp3Info(source, options)).samples).toBe(decoded.length);
  expect(decoderFor(bytes, options).duration).toBe(decoded.length / decoded.sampleRate);
  return decoded;
}

const chunk = (id, body) => concat(id, numbers([4, body.length]), body, Buffer.alloc(body.length % 2));
const wav = (formatTag, data) =>
  chunk(
    'RIFF',
    concat(
      'WAVE',
      chunk('fmt ', numbers([2, formatTag], [8, 0], [6, 0])),
      chunk('data', data),
      chunk('LIST', 'INFOabc'),
    ),
  );
const TAG_WITH_AUDIO = id3v2(3, frame(3, 'APIC', concat('\0image/png\0\x03\0', VBR)));

test.each([
  ['junk before it', concat(noise(100_000), PLAIN), 1],
  ['junk after it', concat(PLAIN, noise(100_000)), 1],
  ['junk between two frames', concat(PLAIN_FRAMES.toSpliced(9, 0, noise(100))), 1],
  ['a false header before it', concat(PLAIN.subarray(0, 50), PLAIN), 1],
  ['frames inside stacked tags', concat(TAG_WITH_AUDIO, TAG_WITH_AUDIO, PLAIN), 0],
  ['frames inside closing tags', concat(PLAIN, TAG_WITH_AUDIO, ape({ Cover: VBR }), id3v1({})), 0],
  ['a WAV file around it', wav(0x55, PLAIN), 0],
])('the audio is the same with %s', async (_, bytes, warningCount) => {
  const { samples, warnings } = await decode(bytes);
  expect([areIdentical(samples, plain), warnings.length]).toEqual([true, warningCount]);
});

test.each([1, 2])('a clip of %i frames plays', async (count) => {
  for (const after of ['', id3v1({})])
    expect((await decode(concat(PLAIN_FRAMES.slice(0, count), after))).length).toBe(1152 * count);
});

test('a file that starts and ends inside frames decodes the rest', async () => {
  const { samples, warnings } = await decode(PLAIN.subarray(100, -100));
  expect(samples.length).toBe(plain.length - 2 * 2304);
  expect(areIdentical(samples.subarray(-10_000), plain.subarray(-10_000 - 2304, -2304))).toBe(true);
  expect(warnings.join()).toMatch(/^the stream starts inside a frame[^;]*incomplete/);
});

describe('the timeline holds', () => {
  const damaged = (frames, change) =>
    concat(frames.map((bytes, i) => (i === 10 ? change(Buffer.from(bytes)) : bytes)));
  test.each([
    ['a lost header', CBR, damaged(CBR_FRAMES, (bytes) => bytes.fill(0, 0, 4))],
    ['a lost header at a variable bitrate', VBR, damaged(VBR_FRAMES, (bytes) => bytes.fill(0, 0, 4))],
    ['impossible side information', CBR, damaged(CBR_FRAMES, (bytes) => bytes.fill(0xff, 6, 36))],
    ['bytes missing from a frame', CBR, damaged(CBR_FRAMES, (bytes) => bytes.subarray(0, 200))],
    ['an overwritten stretch', CBR, Buffer.from(CBR).fill(0, 4000, 6000)],
  ])('after %s', async (_, whole, bytes) => {
    const [{ samples, warnings }, expected] = [await decode(bytes), decodeAll(whole).samples];
    expect([samples.length, warnings.join()]).toEqual([expected.length, expect.stringMatching(/silence/)]);
    expect(areIdentical(samples.subarray(-15_000), expected.subarray(-15_000))).toBe(true);
    expect(rms(samples)).toBeLessThan(rms(expected));
  });
});

test('damage does not change the frame length of a free-format stream', async () => {
  // With no bitrate in their headers, these are free format.
  const free = concat(PLAIN_FRAMES.map((bytes) => Buffer.from(bytes).fill(bytes[2] & 0x0f, 2, 3)));
  expect(areIdentical((await decode(free)).samples, plain)).toBe(true);
  for (let at = 2000; at < 5000; at += 190)
    expect((await decode(Buffer.from(free).fill(0, at, at + 512))).samples.length).toBe(plain.length);
});

test('a header whose damaged bitrate swallows the next frame gets a warning', async () => {
  const at = CBR_FRAMES.findIndex((bytes, i) => i > 5 && bytes.length + CBR_FRAMES[i + 1].length === 836);
  const { warnings } = await decode(concat(CBR_FRAMES.with(at, withByteFlipped(CBR_FRAMES[at], 2, 0x40))));
  expect(warnings.join()).toMatch(/constant bitrate changes/);
});

test.each([
  ['I', layer1Noise(5)],
  ['II', fixture('layer2.mp2')],
])('the frame CRC of Layer %s is checked', (_, bytes) => {
  const HAS_NO_CRC = 1;
  // With no bits allocated, the frame is valid whatever the CRC displaces.
  const frames = framesOf(bytes).map((frame) => frame.fill(frame[1] & ~HAS_NO_CRC, 1, 2).fill(0, 4));
  expect(decodeAll(concat(frames)).warnings).toEqual(frames.map(() => expect.stringMatching(/wrong CRC/)));
});

test('a wrong frame CRC is a warning', () => {
  const frames = framesOf(fixture('crc-mono.mp3'));
  const { samples, warnings } = decodeAll(concat(frames.with(5, withByteFlipped(frames[5], 4))));
  expect([areIdentical(samples, decodeAll(concat(frames)).samples), warnings]).toEqual([
    true,
    [expect.stringMatching(/wrong CRC/)],
  ]);
});

describe('joined files', () => {
  test('are each trimmed by their own header', async () => {
    const { samples, warnings } = await decode(concat(CBR, id3v1({}), TAG_WITH_AUDIO, CBR));
    expect([areIdentical(samples, joinSamples([cbr, cbr])), warnings]).toEqual([true, []]);
  });

  test('play on beyond the first count', async () => {
    expect((await decode(concat(CBR, PLAIN))).samples.length).toBe(cbr.length + plain.length);
  });

  test("keep the first frame's rate and channels, and say so", async () => {
    expect(await decode(concat(fixture('crc-mono.mp3'), VBR))).toMatchObject({
      sampleRate: 32000,
      channels: 1,
      length: 20_000 + Math.round((40_001 * 32000) / 48000),
      warnings: [
        expect.stringMatching(/sample rate changes from 32000 to 48000/),
        expect.stringMatching(/mixed down to 1; set channels/),
      ],
    });
  });
});

describe('an advert in a file of constant bitrate', () => {
  const programme = layer3Noise(90, 0, [[0, 0]]);
  const [frames, advert] = [framesOf(programme), framesOf(layer3Noise(40, 2, [[0, 0]]))];
  const END_TRIM = 1000;
  /** These frames use no bit reservoir, so nothing in them shows where a file starts. */
  function headerFor({ length }) {
    const header = Buffer.alloc(1044);
    header.set(programme.subarray(0, 4));
    header.set(CBR_FRAMES[0].subarray(36, 192), 36);
    header.set(concat(bigEndian(4, length), bigEndian(4, 1044 * (length + 1))), 44);
    header.set(bigEndian(3, (576 << 12) | (END_TRIM + 529)), 177);
    return header;
  }
  const taggedAdvert = [id3v2(3, frame(3, 'TIT2', '\0Buy')), headerFor(advert), concat(advert)];
  const withAdverts = (inserted, ...places) =>
    concat(
      headerFor(frames),
      frames.map((bytes, i) => (places.includes(i) ? concat(inserted, bytes) : bytes)),
    );

  function expectExactSeeks(bytes, samples) {
    const decoder = decoderFor(bytes);
    for (let at = 0; at < samples.length; at += 30_000) {
      decoder.seek(at);
      expect(areIdentical(drain(decoder), samples.subarray(at)), `from ${at}`).toBe(true);
    }
  }

  test('under the old header cuts nothing out of the programme', async () => {
    const bytes = withAdverts(advert, 30);
    const { samples, warnings } = await decode(bytes);
    expect(warnings).toEqual([]);
    expect(areIdentical(samples, decodeAll(bytes, { gapless: false }).samples.subarray(2 * START_TRIM))).toBe(
      true,
    );
    expectExactSeeks(bytes, samples);
  });

  test('cuts nothing where the frames use the bit reservoir', async () => {
    for (const count of [5, 6, 7, 8]) {
      const bytes = concat(CBR_FRAMES.toSpliced(10, 0, ...CBR_FRAMES.slice(1, 1 + count)));
      expect((await decode(bytes)).length).toBe((28 + count) * 1152 - START_TRIM);
    }
  });

  test('is told from a joined file by the reservoir, or by the bitrate', async () => {
    expect((await decode(concat(CBR, CBR_FRAMES.slice(1)))).length).toBe(30_000 + 28 * 1152);
    const length = 90 * 1152 - START_TRIM - END_TRIM + plain.length / 2;
    expect((await decode(concat(headerFor(frames), frames, PLAIN))).length).toBe(length);
  });

  test.each([[[30]], [[10, 75]]])(
    'with its own header, before frames %j, is trimmed and is no cut',
    async (places) => {
      const bytes = withAdverts(taggedAdvert, ...places);
      const { samples, length, warnings } = await decode(bytes);
      expect(warnings).toEqual([]);
      expect(length).toBe(90 * 1152 - START_TRIM + places.length * (40 * 1152 - START_TRIM - END_TRIM));
      expectExactSeeks(bytes, samples);
    },
  );

  test('does not hide that the programme is cut short', async () => {
    const { warnings } = await decode(withAdverts(taggedAdvert, 30).subarray(0, -10 * 1044));
    expect(warnings).toEqual([expect.stringMatching(/byte 0 announces 90 frames, but 80 are there/)]);
    const cut = concat(headerFor(frames), frames.slice(0, 30));
    expect((await decode(concat(cut, cut))).warnings).toHaveLength(2);
  });
});

describe('length', () => {
  const frameCount = CBR_FRAMES.length - 1;
  const headerAt = CBR.indexOf('Info');
  const withHeader = (change) => concat(change(Buffer.from(CBR_FRAMES[0])), CBR_FRAMES.slice(1));
  const patched = (at, bytes) => withHeader((header) => (header.set(bytes, headerAt + at), header));

  test.each([0, 3, frameCount - 1, frameCount + 1, 2 ** 31])(
    'a header count of %i changes nothing',
    async (count) => {
      expect((await decode(patched(8, bigEndian(4, count)))).length).toBe(30_000);
    },
  );

  test.each([
    ['a cut file has no padding to drop', concat(CBR_FRAMES.slice(0, 11)), 10 * 1152 - START_TRIM],
    [
      'a padding below the delay drops nothing',
      patched(141, bigEndian(3, (576 << 12) | 100)),
      frameCount * 1152 - START_TRIM,
    ],
    ['Xing alone drops nothing but itself', patched(120, Buffer.alloc(36)), frameCount * 1152],
    [
      'so does VBRI',
      withHeader((header) => (header.fill(0, 4).write('VBRI', 36), header)),
      frameCount * 1152,
    ],
  ])('%s', async (_, bytes, length) => expect((await decode(bytes)).length).toBe(length));

  test('gapless can be turned off', async () =>
    expect((await decode(CBR, { gapless: false })).length).toBe(frameCount * 1152));

  test('iTunSMPB counts only if its sum fits', async () => {
    const total = PLAIN_FRAMES.length * 1152;
    const tagged = (...fields) =>
      concat(
        id3v2(2, frame(2, 'COM', `\0engiTunSMPB\0 0 ${fields.map((value) => value.toString(16)).join(' ')}`)),
        PLAIN,
      );
    const { samples } = await decode(tagged(576, total - 576 - 25_000, 25_000));
    expect(areIdentical(samples, plain.subarray(2 * START_TRIM, 2 * (START_TRIM + 25_000)))).toBe(true);
    expect((await decode(tagged(576, total - 576 - 25_000, 25_001))).length).toBe(total);
    for (const length of [25_000 + 1152, 25_000 - 1152]) {
      const stale = tagged(576, total - 576 - 25_000, length);
      expect(decodeAll(stale)).toMatchObject({ length: total, warnings: [] });
      const warnings = [expect.stringContaining('iTunSMPB tag does not fit')];
      expect(decodeAll(stale, { isPipe: true })).toMatchObject({ length: total - START_TRIM, warnings });
    }
  });
});

test.each([
  [concat(Buffer.of(0xff, 0xf1), noise(500)), /AAC/],
  [concat('\0\0\0\x20ftypM4A ', PLAIN), /MP4/],
  [concat(id3v2(3, []), 'fLaC', noise(500)), /FLAC/],
  [concat('OggS', noise(500)), /Ogg/],
  [wav(1, PLAIN), /WAV file with PCM/],
  [concat('<!doctype html><title>404</title>'), /HTML/],
  [noise(3_000_000), /no complete frame/],
  [Buffer.alloc(100_000, 0xff), /no complete frame/],
  [Buffer.alloc(0), /empty/],
])('what is not MPEG audio is named: %#', (bytes, message) => {
  expect(thrownBy(() => decodeAll(bytes))).toMatchObject({
    name: 'DecodeError',
    format: 'mp3',
    message: expect.stringMatching(message),
  });
});
