import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { openUrl, readAudio, readAudioInfo, readTags } from '../../src/index.js';
import { withCodes } from '../support/audio.js';
import { chunked, concat, noise } from '../support/bytes.js';
import { commandPath } from '../support/disk.js';
import { box, freeform, item, itemList, mp4, number, words } from '../support/mp4.js';
import { serve } from '../support/server.js';

const AUDIO = { chunks: Array(3).fill([noise(16_000)]), duration: 8000 };
const tagged = (...more) => mp4(AUDIO, { more, duration: 3000 });
const PNG = concat(Buffer.of(0x89), 'PNG', noise(5000));
const text = (title) => concat(number(concat(title).length, 2), title);
const nero = (...titles) =>
  box(
    'udta',
    box(
      'chpl',
      words(1 << 24),
      Buffer.of(0),
      words(titles.length),
      ...titles.map((title, i) => [number(i * 1e7, 8), text(title).subarray(1)]),
    ),
  );
const quickTime = (titles, audio = AUDIO) => [
  { ...audio, more: [box('tref', box('chap', words(2)))] },
  {
    handler: 'text',
    isEnabled: false,
    timescale: 10,
    duration: 10,
    chunks: titles.map((title) => [text(title)]),
  },
];

describe('tags', () => {
  test('of iTunes', async () => {
    const list = itemList(
      ...Object.entries({
        '©nam': 'Tïtle',
        aART: 'Band',
        '©alb': 'Album',
        '©wrt': 'Bo',
        '©cmt': 'Hm',
        '©lyr': 'La',
      }).map(([id, value]) => item(id, value)),
      item('©ART', ['Ann', 'Bob']),
      item('©day', '2019-03-25T14:30:00Z'),
      item('©too', 'Writer'),
      item('trkn', words(4, 12 << 16), 0),
      item('disk', words(1, 2 << 16), 0),
      item('gnre', number(9, 2), 0),
      item('tmpo', number(120, 2), 21),
      item('covr', [PNG, Buffer.from('other')], 13),
      freeform('replaygain_track_gain', '-6.5 dB'),
    );
    const { tags, encoder } = await readAudioInfo(tagged(list));
    expect(tags).toMatchObject({
      ...{
        title: 'Tïtle',
        artist: 'Ann; Bob',
        albumArtist: 'Band',
        album: 'Album',
        composer: 'Bo',
        comment: 'Hm',
        lyrics: 'La',
      },
      ...{
        year: 2019,
        date: '2019-03-25T14:30:00',
        track: 4,
        trackTotal: 12,
        disc: 1,
        discTotal: 2,
        genre: 'Jazz',
      },
      replayGain: { trackGain: -6.5 },
      pictures: [{ mimeType: 'image/png', type: 3, data: new Uint8Array(PNG) }, { type: 3 }],
    });
    expect(tags.frames).toContainEqual(expect.objectContaining({ tag: 'MP4', id: 'tmpo', values: ['120'] }));
    expect(encoder).toBe('Writer');
    expect(await readTags(chunked(tagged(list), 100))).toEqual(tags);
  });

  test("of QuickTime's keys and user data, and of 3GPP", async () => {
    const keys = box('keys', words(0, 1), box('mdta', 'com.apple.quicktime.title'));
    const meta = box(
      'meta',
      box('hdlr', Buffer.alloc(8), 'mdta'),
      keys,
      box('ilst', item('\0\0\0\x01', 'Keyed')),
    );
    const utf16 = Buffer.from('\ufeffÄnn\0', 'utf16le').swap16();
    const userData = box(
      'udta',
      box('©alb', words(3 << 16), 'Oldest'),
      box('perf', Buffer.alloc(6), utf16),
      box('yrrc', words(0), number(2004, 2)),
    );
    expect(await readTags(tagged(meta, userData))).toMatchObject({
      title: 'Keyed',
      album: 'Old',
      artist: 'Änn',
      year: 2004,
    });
  });

  test('a cover over the limit costs no other tag', async () => {
    const bytes = tagged(itemList(item('covr', PNG, 14), item('©nam', 'Kept')));
    expect(await withCodes(readTags, bytes, { limits: { maxTagBytes: 1000 } })).toMatchObject({
      title: 'Kept',
      pictures: [],
      codes: ['LIMIT'],
    });
  });

  test.each([[box('©alb', words(99), 'data')], [concat(words(99), 'abcd')], [words(3, 0)]])(
    'damage is warned of: %#',
    async (damage) => {
      const bytes = tagged(itemList(item('©nam', 'Kept'), damage));
      expect(await withCodes(readTags, bytes)).toMatchObject({ title: 'Kept', codes: ['DAMAGED_TAG'] });
      expect((await readAudio(bytes)).samples.length).toBe(24_000);
    },
  );
});

describe('chapters', () => {
  const CHAPTERS = ['Één', 'Two', 'Three'].map((title, i) => ({
    id: String(i + 1),
    title,
    start: i,
    end: i + 1,
  }));
  const TITLES = CHAPTERS.map(({ title }) => title);

  test("Nero's", async () => {
    expect((await readTags(tagged(nero(...TITLES)))).chapters).toEqual(CHAPTERS);
  });

  test.each([false, true])("QuickTime's, which lie among the audio; index last: %s", async (isIndexLast) => {
    const bytes = mp4(quickTime(TITLES), { isIndexLast });
    expect((await readTags(bytes)).chapters).toEqual(CHAPTERS);
    let heard;
    const { samples } = await readAudio(chunked(bytes, 1000), { onTags: (tags) => (heard = tags) });
    expect(heard.chapters).toEqual(CHAPTERS);
    expect(samples.length).toBe(24_000);
  });

  test('of both kinds count once, and the longer list wins', async () => {
    for (const list of [nero(...TITLES), nero('Other')])
      expect(
        (await readAudioInfo(mp4(quickTime(TITLES), { more: [list], duration: 3000 }))).tags.chapters,
      ).toEqual(CHAPTERS);
  });

  test('a title that is cut off is warned of', async () => {
    expect((await withCodes(readTags, mp4(quickTime(TITLES)).subarray(0, -2))).codes).toEqual([
      'DAMAGED_TAG',
    ]);
  });

  test('a flood of them stays within maxTagBytes', async () => {
    const tracks = quickTime(['x']);
    tracks[1].tables = {
      stsz: box('stsz', words(0, 1, 2 ** 32 - 1)),
      stsc: box('stsc', words(0, 1, 1, 2 ** 32 - 1, 1)),
    };
    expect((await withCodes(readTags, mp4(tracks), { limits: { maxTagBytes: 1000 } })).codes).toContain(
      'LIMIT',
    );
  });
});

describe('from a server', () => {
  const LONG = { chunks: Array(40).fill([noise(400_000)]), duration: 200_000 };
  const TITLES = LONG.chunks.map((_, i) => `Part ${i}`);

  test.each([false, true])('tags and chapters cost little; index last: %s', async (isIndexLast) => {
    const server = await serve(
      mp4(quickTime(TITLES, LONG), { isIndexLast, more: [itemList(item('©nam', 'Far'))] }),
    );
    const tags = await readTags(await openUrl(new URL('book.m4b', server.url)));
    expect(tags.title).toBe('Far');
    expect(tags.chapters.map(({ title }) => title)).toEqual(TITLES);
    expect(server.sent).toBeLessThan(400_000);
  });

  test('a part costs little though the index comes last', async () => {
    const server = await serve(mp4(LONG, { isIndexLast: true }));
    await readAudio(await openUrl(new URL('book.m4b', server.url)), { start: 300, duration: 1 });
    expect(server.sent).toBeLessThan(2e6);
  });

  test('the command jumps over a video too', async () => {
    const video = { handler: 'vide', chunks: Array(40).fill([noise(200_000)]) };
    const server = await serve(mp4([video, { chunks: Array(40).fill([noise(200)]), duration: 100 }]));
    const args = [commandPath('arsd-audio'), 'decode', new URL('film.mp4', server.url).href, '-o', '-'];
    expect((await promisify(execFile)(process.execPath, args, { encoding: 'buffer' })).stdout.length).toBe(
      8044,
    );
    expect(server.sent).toBeLessThan(400_000);
  });

  test('a video is jumped over, unless its pieces are too small for a request to pay', async () => {
    const fetchAudio = async (videoBytes, count) => {
      const video = { handler: 'vide', chunks: Array(count).fill([noise(videoBytes)]) };
      const server = await serve(mp4([video, { chunks: Array(count).fill([noise(200)]), duration: 100 }]));
      expect((await readAudio(await openUrl(new URL('film.mp4', server.url)))).samples.length).toBe(
        100 * count,
      );
      return server;
    };
    expect((await fetchAudio(200_000, 40)).sent).toBeLessThan(400_000);
    expect((await fetchAudio(4000, 1000)).requests.length).toBeLessThan(10);
  });
});
