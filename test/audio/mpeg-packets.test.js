import { expect, test } from 'vitest';
import { readAudio } from 'arsd';
import { parseHeader } from '../../dist/audio/codecs/mpeg/header.js';
import { createMpegDecoder } from '../../dist/audio/codecs/mpeg/mpeg-decoder.js';
import { MP2, MP3 } from '../../dist/audio/codecs/mpeg/mpeg-format.js';
import { FormatInput } from '../../dist/core/format-input.js';
import { runSync } from '../../dist/core/task.js';
import { fixture } from '../fixtures/contents.js';

/** The frames of a fixture, less its header frame. */
function packetsOf(name) {
  const bytes = fixture(name);
  const packets = [];
  for (let at = bytes.indexOf(0xff), header; (header = parseHeader(bytes, at));)
    packets.push(bytes.subarray(at, (at += header.unpaddedLength + header.paddingBytes)));
  return packets.filter((packet) => !/Xing|Info/.test(Buffer.from(packet).toString('latin1', 0, 48)));
}

function open(codec, track) {
  const warnings = [];
  const input = new FormatInput('matroska', { position: 0 }, { warn: (_, text) => warnings.push(text) });
  const format = codec.describe({ headers: [], ...track }, input);
  const decoder = runSync(createMpegDecoder(format, input));
  const decode = (packet) => decoder.decode(packet)?.slice() ?? void decoder.interrupt();
  return { format, decoder, decode, warnings };
}

const FILES = [
  ['cbr.mp3', MP3],
  ['vbr.mp3', MP3],
  ['crc-mono.mp3', MP3],
  ['mpeg2-tiny.mp3', MP3],
  ['mpeg25.mp3', MP3],
  ['layer2.mp2', MP2],
];

test.each(FILES)('the packets of %s give the samples of the bare file', async (name, codec) => {
  const packets = packetsOf(name);
  const { samples, sampleRate, channels } = await readAudio(fixture(name), { gapless: false });
  const { format, decode } = open(codec, { layout: { sampleRate, channels } });
  expect(packets.reduce((sum, packet) => sum + format.blockSizeOf(packet), 0)).toBe(
    samples.length / channels,
  );
  expect(Float32Array.from(packets.flatMap((packet) => [...decode(packet)]))).toEqual(samples);
});

test.each(FILES)('after the pre-roll, every packet of %s is as in a straight decode', (name, codec) => {
  // Repeated, so that the file is longer than the pre-roll.
  const packets = Array(4).fill(packetsOf(name)).flat();
  const { format, decoder, decode } = open(codec, { headers: [packets[0]] });
  const straight = packets.map(decode);
  const lead = Math.floor(format.preRoll / format.blockSizeOf(packets[0]));
  expect(packets.length).toBeGreaterThan(lead + 10);
  for (let i = lead; i < Math.min(packets.length, lead + 40); i++) {
    decoder.interrupt();
    const sought = packets
      .slice(i - lead, i + 1)
      .map(decode)
      .at(-1);
    expect(Buffer.from(sought.buffer).equals(Buffer.from(straight[i].buffer)), `packet ${i}`).toBe(true);
  }
});

test('the first frame wins over the container, and later frames get its channels', () => {
  const [packet] = packetsOf('crc-mono.mp3');
  const { sampleRate, samples } = parseHeader(packet, 0);
  const { format } = open(MP2, { headers: [packet], layout: { sampleRate: 8000, channels: 2 } });
  expect(format).toMatchObject({ name: 'mp3', layout: { sampleRate, channels: 1 } });
  expect(open(MP3, { layout: { sampleRate, channels: 2 } }).decode(packet)).toHaveLength(2 * samples);
});

test.each([
  [undefined, /no sample rate/],
  [{ sampleRate: 96_000, channels: 2 }, /96000 Hz/],
  [{ sampleRate: 48_000, channels: 6 }, /6 channels/],
])('a track with the layout %j is refused', (layout, message) => {
  expect(() => open(MP3, { layout })).toThrow(message);
});

test('a packet that is cut, too long, or of another rate is damaged', () => {
  const [packet] = packetsOf('cbr.mp3');
  const { format, decode } = open(MP3, { headers: [packet] });
  const free = new Uint8Array(6000);
  free.set([packet[0], packet[1], packet[2] & 0x0f, packet[3]]);
  expect(decode(packet.subarray(0, -1))).toBeUndefined();
  expect(decode(free)).toBeUndefined();
  expect(format.blockSizeOf(packetsOf('mpeg25.mp3')[0])).toBeNaN();
});

test('a damaged frame costs the frames after it no reservoir', () => {
  const packets = packetsOf('cbr.mp3');
  const straight = packets.map(open(MP3, { headers: packets }).decode);
  // More values in the first granule than a granule has.
  packets[5] = Uint8Array.from(packets[5]).fill(0xff, 8, 10);
  const damaged = packets.map(open(MP3, { headers: packets }).decode);
  expect(damaged[5]).toBeUndefined();
  expect(damaged.slice(7)).toEqual(straight.slice(7));
});

test('a frame with a wrong CRC is decoded, with a warning', () => {
  const packet = Uint8Array.from(packetsOf('crc-mono.mp3')[0]);
  packet[4] ^= 1;
  const { decode, warnings } = open(MP3, { headers: [packet] });
  expect(decode(packet)).toBeDefined();
  expect(warnings).toEqual(['a frame has a wrong CRC; it was decoded anyway']);
});
