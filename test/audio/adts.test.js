// Bare AAC: framing, damage, tags, and telling it from other streams.
import { describe, expect, test } from 'vitest';
import {
  decodeAudio,
  decodeMp3,
  readAudio,
  readAudioInfo,
  readTags,
  splitChannels,
} from '../../src/index.js';
import { fixture } from '../fixtures/contents.js';
import { adtsFrame, adtsFramesOf, blockOf } from '../support/adts.js';
import {
  areIdentical,
  countingSource,
  decodeAll,
  endless,
  largestDifference,
  readEveryWay,
  rms,
  withCodes,
} from '../support/audio.js';
import { chunked, collect, concat, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { plainCrc } from '../support/ogg.js';
import { ape, bigEndian, frame, id3v1, id3v2, lyrics3, textFrame } from '../support/id3.js';
import { file, tar } from '../support/tar.js';

const [STEREO, MONO, QUAD] = ['stereo', 'mono', 'quad'].map((name) => fixture(`adts-${name}.aac`));
const FRAMES = adtsFramesOf(STEREO);
const BLOCKS = FRAMES.map(blockOf);
const LENGTH = 1024 * FRAMES.length;
const { samples: WHOLE } = await readAudio(STEREO);

const titled = (title) => id3v2(3, textFrame(3, 'TIT2', title));
const withFrames = (at, count, ...parts) => concat(FRAMES.toSpliced(at, count, ...parts));
const blocksOf = (samples, from, to) => samples.subarray(2048 * from, to && 2048 * to);
const groupsOf = (size) => BLOCKS.flatMap((_, at) => (at % size === 0 ? [BLOCKS.slice(at, at + size)] : []));

async function expectWhole(bytes, codes = []) {
  const read = await readEveryWay(bytes);
  expect(read.codes).toEqual(codes);
  expect(largestDifference(read.samples, WHOLE)).toBe(0);
  return read;
}

/** The block after a loss lacks the overlap of the one before it. */
async function expectSilence(bytes, from, to, warnings = 1) {
  const { samples, length, codes } = await readEveryWay(bytes);
  expect(codes).toEqual(Array(warnings).fill('DAMAGED_AUDIO'));
  expect(length).toBe(LENGTH);
  expect(largestDifference(blocksOf(samples, 0, from), blocksOf(WHOLE, 0, from))).toBe(0);
  expect(rms(blocksOf(samples, from, to))).toBe(0);
  expect(largestDifference(blocksOf(samples, to + 1), blocksOf(WHOLE, to + 1))).toBe(0);
}

describe('frames', () => {
  test('give the levels that ffmpeg finds', async () => {
    const { info, samples } = await expectWhole(STEREO);
    expect(info).toMatchObject({
      container: 'adts',
      codec: 'aac',
      sampleRate: 48000,
      channels: 2,
      samples: LENGTH,
    });
    expect(info.bitrate).toBe(Math.round((8 * STEREO.length * 48) / LENGTH));
    const levels = splitChannels({ samples, channels: 2 }).map((plane) => 20 * Math.log10(rms(plane)));
    expect(levels).toEqual([expect.closeTo(-12.9, 1), expect.closeTo(-16.3, 1)]);
  });

  test.each([
    [1, { hasCrc: true }],
    [1, { isMpeg2: true }],
    [2, {}],
    [3, { hasCrc: true }],
    [4, { hasCrc: true, isMpeg2: true }],
  ])('of %i blocks with %o give the same samples', async (size, options) => {
    await expectWhole(concat(groupsOf(size).map((blocks) => adtsFrame(blocks, options))));
  });

  test('that say SSR in place of LC are read as LC', async () => {
    await expectWhole(concat(BLOCKS.map((block) => adtsFrame([block], { objectType: 3 }))), [
      'DAMAGED_AUDIO',
    ]);
  });

  test('of FAAC lose the block that is its delay', async () => {
    // A data element, which keeps the block on whole bytes. FAAC's own is a fill element.
    const stamp = concat(Buffer.of(0x81, 12), 'libfaac 1.28');
    const bytes = withFrames(0, 1, adtsFrame([concat(stamp, BLOCKS[0])]));
    const { samples, codes } = await readEveryWay(bytes);
    expect(codes).toEqual([]);
    expect(largestDifference(samples, blocksOf(WHOLE, 1))).toBe(0);
    expect((await readEveryWay(bytes, { gapless: false })).length).toBe(LENGTH);
  });

  test('may differ in their number of blocks', async () => {
    const frames = [BLOCKS.slice(3, 5), BLOCKS.slice(5, 9), BLOCKS.slice(9, 12)].map((blocks) =>
      adtsFrame(blocks),
    );
    await expectWhole(withFrames(3, 9, ...frames));
  });

  test.each([1, 2, 3])('a file of %i plays', async (count) => {
    expect(await readEveryWay(concat(FRAMES.slice(0, count)))).toMatchObject({
      length: 1024 * count,
      codes: [],
    });
  });

  test.each([
    ['plain', STEREO],
    ['of several blocks', concat(groupsOf(3).map((blocks) => adtsFrame(blocks)))],
    ['with a loss', withFrames(9, 1, Buffer.alloc(FRAMES[9].length))],
    ['of two streams', concat(STEREO, MONO)],
  ])('%s: a part has the samples of a straight decode', async (_, bytes) => {
    const { samples } = await readAudio(bytes);
    for (const from of [1, 1024, 10_240, 11_300, 30_001, 48_000, 55_555]) {
      for (const source of [bytes, chunked(bytes, 500), countingSource(bytes)]) {
        const part = await readAudio(source, { start: from / 48000, duration: 0.05 });
        expect(largestDifference(part.samples, samples.subarray(2 * from, 2 * (from + 2400)))).toBe(0);
      }
    }
  });

  test('a change of rate and channels starts a new track', async () => {
    const { samples, length, codes } = await readEveryWay(concat(STEREO, MONO, STEREO));
    expect(codes).toEqual(['LAYOUT_CHANGE', 'LAYOUT_CHANGE']);
    expect(length).toBe(2 * LENGTH + Math.round((1024 * adtsFramesOf(MONO).length * 48000) / 22050));
    expect(areIdentical(samples.subarray(-WHOLE.length), WHOLE)).toBe(true);
  });
});

describe('a program config', () => {
  const [first, ...rest] = adtsFramesOf(QUAD);
  const length = 1024 * (1 + rest.length);

  test('names the channels, and may come again', async () => {
    expect(await readEveryWay(concat(QUAD, QUAD))).toMatchObject({
      channels: 4,
      length: 2 * length,
      codes: [],
    });
  });

  test('is waited for', async () => {
    expect(await readEveryWay(concat(rest, QUAD))).toMatchObject({ length, codes: ['LEADING_DATA'] });
    const { codes } = await readEveryWay(concat(QUAD, STEREO, rest, QUAD));
    expect(codes.filter((code) => code === 'DAMAGED_AUDIO')).toHaveLength(1);
  });

  test('is not waited for without end', async () => {
    for (const source of [concat(rest), endless(concat(rest), concat(rest))])
      await expect(readAudio(source)).rejects.toMatchObject({
        code: 'CORRUPT',
        message: expect.stringMatching(/no program config/),
      });
  });

  test('is not looked for in a first frame whose header is damaged', async () => {
    const noChannels = adtsFrame([concat(Buffer.of(0xa0), Buffer.alloc(20))], {
      rateIndex: 6,
      configuration: 0,
    });
    const read = await readEveryWay(concat(withByteFlipped(noChannels, 0), QUAD));
    expect(read).toMatchObject({ length, codes: ['LEADING_DATA'] });
  });

  test('that is damaged starts no new track', async () => {
    for (let mask = 1; mask < 256; mask *= 2) {
      const read = await readEveryWay(concat(QUAD, withByteFlipped(first, 8, mask), rest));
      expect(read.length).toBe(2 * length);
      expect(read.codes).not.toContain('LAYOUT_CHANGE');
    }
  });
});

describe('damage', () => {
  test.each([0, 1, 20, FRAMES.length - 1])('no bit of header %i costs more than its frame', async (index) => {
    for (let bit = 0; bit < 56; bit++) {
      const damaged = withByteFlipped(FRAMES[index], bit >> 3, 0x80 >> (bit & 7));
      const { samples, codes } = await readEveryWay(withFrames(index, 1, damaged));
      expect(samples.length, `bit ${bit}`).toBe(WHOLE.length);
      // Only the bit that announces a CRC moves the block.
      const from = bit === 15 ? index + 2 : 0;
      expect(largestDifference(blocksOf(samples, from), blocksOf(WHOLE, from)), `bit ${bit}`).toBe(0);
      const isUnread = [12, 22, 26, 27, 28, 29].includes(bit) || (bit >= 43 && bit < 54);
      expect(codes, `bit ${bit}`).toEqual(isUnread ? [] : ['DAMAGED_AUDIO']);
    }
  });

  test('a frame between two damaged headers is kept', async () => {
    const bytes = withFrames(9, 3, withByteFlipped(FRAMES[9], 0), FRAMES[10], withByteFlipped(FRAMES[11], 0));
    await expectWhole(bytes, ['DAMAGED_AUDIO', 'DAMAGED_AUDIO']);
  });

  test('a damaged block becomes silence', async () => {
    await expectSilence(withFrames(9, 1, adtsFrame([Buffer.alloc(50, 0x40)])), 9, 10);
  });

  test('a damaged block takes the rest of its frame with it', async () => {
    await expectSilence(withFrames(9, 3, adtsFrame([BLOCKS[9], Buffer.alloc(50, 0x40), BLOCKS[11]])), 10, 12);
  });

  test('a frame that has lost bytes becomes silence', async () => {
    await expectSilence(withFrames(9, 1, FRAMES[9].subarray(0, 40)), 9, 10, 2);
  });

  test.each([1, 2, 5])('%i frames that were overwritten become silence', async (count) => {
    await expectSilence(
      withFrames(20, count, noise(concat(FRAMES.slice(20, 20 + count)).length)),
      20,
      20 + count,
    );
  });

  test('a long frame without its sync counts as one, by the length that it states', async () => {
    await expectSilence(withFrames(9, 1, withByteFlipped(adtsFrame([Buffer.alloc(900, 0x40)]), 0)), 9, 10);
  });

  test('a gap as long as a recent frame counts as one', async () => {
    const long = adtsFrame([Buffer.alloc(900, 0x40)]);
    const { length } = await readEveryWay(concat(FRAMES.with(5, long).with(9, noise(800))));
    expect(length).toBe(LENGTH);
  });

  test('a few bytes between frames are junk', async () => {
    await expectWhole(withFrames(9, 0, noise(11)), ['DAMAGED_AUDIO']);
  });

  test('junk beside a tag stands for no frames', async () => {
    await expectWhole(withFrames(9, 0, noise(500), titled('T')), ['DAMAGED_AUDIO']);
  });

  test('junk between two streams stands for no frames', async () => {
    const { length } = await readEveryWay(concat(STEREO, MONO));
    expect((await readEveryWay(concat(STEREO, noise(500), MONO))).length).toBe(length);
  });

  test.each([0, 6])('a header that states %i bytes is no frame', async (length) => {
    await expectWhole(withFrames(9, 0, adtsFrame([Buffer.alloc(0)], { length })), ['DAMAGED_AUDIO']);
  });

  test('junk before and after the frames is passed over', async () => {
    await expectWhole(concat(noise(20_000), STEREO, noise(300)), ['LEADING_DATA', 'TRAILING_DATA']);
  });

  test('a stream may start at any byte of a frame', async () => {
    for (const [bytes, frames] of [STEREO, MONO].map((each) => [each, adtsFramesOf(each)])) {
      for (let index = 1, start = frames[0].length; index < 6; start += frames[index++].length) {
        for (let at = start + 1; at < start + frames[index].length; at++) {
          const { samples, codes } = await withCodes(readAudioInfo, bytes.subarray(at));
          expect([at, samples, codes]).toEqual([at, 1024 * (frames.length - index - 1), ['LEADING_DATA']]);
        }
      }
    }
  });

  test.each(['\xff\xfb\x90\x00', '\xff\xfc\x01\x00', '<a'])('a stream may start with %j', async (start) => {
    await expectWhole(concat(Buffer.from(start, 'latin1'), noise(30), STEREO), ['LEADING_DATA']);
  });

  test.each([1, 6, 7, 30])('a last frame of %i bytes is left out', async (count) => {
    const read = await readEveryWay(concat(FRAMES.slice(0, 9), FRAMES[9].subarray(0, count)));
    expect(read).toMatchObject({ length: 9 * 1024, codes: ['INCOMPLETE'] });
  });

  test.each([
    ['TRUNCATED', /its first frame/, FRAMES[0].subarray(0, 30)],
    ['CORRUPT', /no complete frame/, concat(Buffer.of(0xff, 0xf1, 0xff), noise(500))],
    ['UNSUPPORTED', /AAC Main/, concat(BLOCKS.map((block) => adtsFrame([block], { objectType: 1 })))],
  ])('%s: %s', async (code, message, bytes) => {
    await expect(readAudio(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

describe('tags', () => {
  const closing = concat(ape({ Album: 'Album' }), lyrics3({ LYR: 'La' }), id3v1({ artist: 'Artist' }));

  test('at both ends are read, from a stream too', async () => {
    const bytes = concat(titled('Title'), STEREO, closing);
    const tags = { title: 'Title', album: 'Album', artist: 'Artist' };
    expect((await expectWhole(bytes)).info.tags).toMatchObject(tags);
    expect((await readAudioInfo(chunked(bytes, 100))).tags).toMatchObject(tags);
    expect(await readTags(bytes)).toMatchObject(tags);
  });

  test('behind junk are read, and so are those of AAC that is not decoded', async () => {
    expect(await readTags(concat(noise(50), titled('Title'), STEREO))).toMatchObject({ title: 'Title' });
    const main = BLOCKS.map((block) => adtsFrame([block], { objectType: 1 }));
    expect(await readTags(concat(main, closing))).toMatchObject({ artist: 'Artist' });
  });

  test('between segments are announced, and the audio goes on', async () => {
    const bytes = concat(titled('One'), withFrames(9, 0, titled('Two')));
    await expectWhole(bytes);
    const titles = [];
    await readAudio(bytes, { onTags: ({ title }) => titles.push(title) });
    expect(titles).toEqual(['One', 'Two']);
  });

  describe('iTunSMPB', () => {
    const stating = (...fields) =>
      concat(
        id3v2(3, frame(3, 'COMM', `\0engiTunSMPB\0 0 ${fields.map((each) => each.toString(16)).join(' ')}`)),
        STEREO,
      );
    const bytes = stating(2112, 1500, LENGTH - 3612);

    test('takes off the delay and the padding', async () => {
      const { samples, codes } = await readEveryWay(bytes);
      expect(codes).toEqual([]);
      expect(largestDifference(samples, WHOLE.subarray(2 * 2112, -2 * 1500))).toBe(0);
      const rest = await readAudio(bytes, { start: 0.01 });
      expect(largestDifference(rest.samples, samples.subarray(960))).toBe(0);
      expect((await readEveryWay(bytes, { gapless: false })).length).toBe(LENGTH);
    });

    test('leaves alone a file that was joined to its own', async () => {
      expect((await readAudioInfo(concat(bytes, titled('Two'), STEREO))).samples).toBe(2 * LENGTH - 3612);
    });

    test('that does not fit is ignored, or warned of in a stream', async () => {
      const stale = stating(2112, 960, LENGTH);
      expect(await withCodes(readAudioInfo, stale)).toMatchObject({ samples: LENGTH, codes: [] });
      expect((await withCodes(readAudioInfo, chunked(stale, 999))).codes).toEqual(['DAMAGED_TAG']);
    });

    test.each([
      [2112, 960, 1000],
      [20_480, 0, LENGTH],
    ])('is not believed by a stream if it states %i, %i and %i', async (...fields) => {
      await expectWhole(stating(...fields));
    });
  });
});

describe('a radio station', () => {
  test('has its titles taken out', async () => {
    const title = concat(Buffer.of(2), "StreamTitle='Song';".padEnd(32, '\0'));
    const audio = STEREO.subarray(50);
    const body = concat(audio.subarray(0, 4000), title, audio.subarray(4000));
    const titles = [];
    const { samples } = await readAudio(new Response(body, { headers: { 'icy-metaint': '4000' } }), {
      onTags: (tags) => titles.push(tags.title),
    });
    expect(titles).toEqual(['Song']);
    expect(largestDifference(samples, (await readAudio(audio)).samples)).toBe(0);
  });

  test.each([
    [0, concat(FRAMES.slice(0, 3)).length],
    [50, 2048 + 100],
  ])('that is joined at byte %i plays within %i bytes', async (start, most) => {
    let bytesRead = 0;
    async function* station() {
      for (const part of chunked(STEREO.subarray(start), 20)) yield ((bytesRead += part.length), part);
    }
    for await (const chunk of decodeAudio(station())) if (chunk) break;
    expect(bytesRead).toBeLessThanOrEqual(most);
  });
});

describe('other streams', () => {
  /** Blocks so short that many frames fit in a packet. */
  const short = concat(Array(300).fill(adtsFrame([noise(6)])));
  const transport = (payload, { before = 0, after = 0 } = {}) =>
    concat(
      Array.from({ length: Math.floor(payload.length / 184) }, (_, i) =>
        concat(
          Buffer.alloc(before),
          Buffer.of(0x47, 1, 0, 0x10 + (i % 16)),
          payload.subarray(184 * i, 184 * (i + 1)),
          Buffer.alloc(after),
        ),
      ),
    );

  test.each([
    ['MPEG-TS', transport(STEREO)],
    ['MPEG-TS', transport(short)],
    ['MPEG-TS', transport(short).subarray(0, 3 * 188)],
    ['MPEG-TS', transport(short, { before: 4 })],
    ['MPEG-TS', transport(STEREO, { after: 16 })],
    ['ADIF', concat('ADIF', noise(500))],
    ['LOAS', fixture('loas.latm')],
    ['LOAS', fixture('loas.latm').subarray(9)],
    [' AC-3', fixture('tiny.ac3')],
    [' AC-3', concat(titled('T'), fixture('tiny.ac3').subarray(9))],
    ['E-AC-3', fixture('tiny.eac3')],
    ['E-AC-3', fixture('tiny.eac3').subarray(0, 384)],
    ['tar archive', tar([file('a.aac', STEREO)])],
  ])('%s is named: %#', async (name, bytes) => {
    const message = expect.stringContaining(name);
    await expect(readAudio(bytes)).rejects.toMatchObject({ code: 'UNSUPPORTED', message });
  });

  test('MP3 that starts as ADTS does is MP3', async () => {
    const bytes = concat(FRAMES[0].subarray(0, 20), fixture('plain.mp3'));
    expect(await readAudioInfo(bytes)).toMatchObject({ codec: 'mp3' });
  });

  test('FLAC frames are FLAC, even where they pass for a chain of ADTS', async () => {
    const silentFrame = (number, rate, channels) => {
      const head = Buffer.of(0xff, 0xf8, 0xc0 | rate, ((channels - 1) << 4) | 8, number);
      const bytes = concat(head, Buffer.of(plainCrc(head, 8, 7)), Buffer.alloc(3 * channels));
      return concat(bytes, bigEndian(2, plainCrc(bytes, 16, 0x8005)));
    };
    for (const rate of [4, 5, 6, 7, 8, 9, 10, 11]) {
      for (const channels of [1, 2]) {
        const frames = Array.from({ length: 128 }, (_, number) => silentFrame(number, rate, channels));
        for (let first = 0; first < 60; first++)
          expect(await readAudioInfo(concat(frames.slice(first)))).toMatchObject({ codec: 'flac' });
      }
    }
  });

  test.each([0, 50])('the calls for MP3 name AAC that starts at byte %i', async (start) => {
    const refusal = { code: 'UNSUPPORTED', message: expect.stringContaining('AAC') };
    await expect(collect(decodeMp3(STEREO.subarray(start)))).rejects.toMatchObject(refusal);
    expect(thrownBy(() => decodeAll(STEREO.subarray(start)))).toMatchObject(refusal);
  });
});
