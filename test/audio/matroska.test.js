import { expect, test } from 'vitest';
import { readAudio, readTags } from '../../src/index.js';
import { useOpus } from '../../src/opus.js';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, readEveryWay } from '../support/audio.js';
import { concat, withByteFlipped } from '../support/bytes.js';
import { bigEndian } from '../support/id3.js';
import { pagesOf } from '../support/ogg.js';

useOpus();

const element = (id, ...body) =>
  concat(Buffer.from(id, 'hex'), bigEndian(4, 0x10000000 + concat(...body).length), ...body);
const unsized = (id, ...body) => concat(Buffer.from(`${id}ff`, 'hex'), ...body);
const byte = (...values) => Buffer.from(values);

const [HEAD, , PAGE] = pagesOf(fixture('tone.opus'));
const TRACKS = element(
  '1654ae6b',
  element(
    'ae',
    element('d7', byte(1)),
    element('83', byte(2)),
    element('86', 'A_OPUS'),
    element('63a2', HEAD.subarray(28)),
  ),
);
const webm = (...parts) =>
  concat(element('1a45dfa3', element('4282', 'webm')), unsized('18538067', ...parts));
const cluster = (...blocks) => unsized('1f43b675', element('e7', byte(0)), ...blocks);
const block = (lacing, ...body) => element('a3', byte(0x81, 0, 0, lacing << 1), ...body);
/** Any bytes after a packet's first are valid Opus. */
const packet = (size) => concat(byte(0xfc), PAGE.subarray(100, 99 + size));

test.each([
  ['Xiph', 1, [300, 40, 70], byte(2, 255, 45, 40)],
  ['fixed', 2, [80, 80, 80], byte(2)],
  ['EBML', 3, [90, 60, 70], byte(2, 0x80 + 90, 0x80 + 63 - 30)],
])('%s lacing gives what single blocks give', async (_, lacing, sizes, table) => {
  const { samples } = await readAudio(webm(TRACKS, cluster(sizes.map((size) => block(0, packet(size))))));
  const laced = await readEveryWay(webm(TRACKS, cluster(block(lacing, table, sizes.map(packet)))));
  expect([laced.length, areIdentical(laced.samples, samples), laced.info.container]).toEqual([
    3 * 960 - 312,
    true,
    'webm',
  ]);
});

test('a damaged cluster is silence, to the millisecond', async () => {
  const bytes = fixture('live.webm');
  const CLUSTER = Buffer.from('1f43b675', 'hex');
  const { length, codes } = await readEveryWay(
    withByteFlipped(bytes, bytes.indexOf(CLUSTER, bytes.indexOf(CLUSTER) + 1) + 1),
  );
  expect([Math.abs(length - 48017) <= 48, codes]).toEqual([true, ['DAMAGED_AUDIO']]);
});

test('tags and chapters after the audio are found by the seek head', async () => {
  const tag = (level, name, text) =>
    element(
      '7373',
      element('63c0', element('68ca', byte(level))),
      element('67c8', element('45a3', name), element('4487', text)),
    );
  const tags = element('1254c367', tag(50, 'TITLE', 'Album'), tag(30, 'TITLE', 'Song'));
  const chapters = element(
    '1043a770',
    element('45b9', element('b6', element('91', bigEndian(4, 5e6)), element('80', element('85', 'One')))),
  );
  const audio = concat(TRACKS, cluster(block(0, packet(50))));
  const seekHead = (at) =>
    element(
      '114d9b74',
      [at, at + tags.length].map((position) => element('4dbb', element('53ac', bigEndian(4, position)))),
    );
  const bytes = webm(seekHead(seekHead(0).length + audio.length), audio, tags, chapters);
  expect(await readTags(bytes)).toMatchObject({
    title: 'Song',
    album: 'Album',
    chapters: [{ title: 'One', start: 0.005 }],
  });
});

test('a header keeps to maxMetadataBytes', async () => {
  await expect(readAudio(webm(TRACKS), { limits: { maxMetadataBytes: 20 } })).rejects.toMatchObject({
    code: 'LIMIT',
  });
});
