// Taking MPEG audio apart, and writing the kinds of it that no encoder at hand will.
import { parseHeader } from '../../dist/audio/codecs/mpeg/header.js';
import { concat, seededRandom } from './bytes.js';

/** The frames of a file that has nothing else. */
export function framesOf(bytes) {
  const frames = [];
  for (let at = 0; at < bytes.length;) {
    const { unpaddedLength, paddingBytes } = parseHeader(bytes, at);
    frames.push(Buffer.from(bytes.subarray(at, (at += unpaddedLength + paddingBytes))));
  }
  return frames;
}

/** Fields of `[width, value]`, highest bit first, then random bits up to `length` bytes. */
function packBits(fields, length, random) {
  const text = fields.map(([width, value]) => value.toString(2).padStart(width, '0')).join('');
  return Buffer.from(
    Array.from({ length }, (_, i) =>
      parseInt(
        text.slice(8 * i, 8 * i + 8).padEnd(
          8,
          Math.floor(random() * 256)
            .toString(2)
            .padStart(8, '0'),
        ),
        2,
      ),
    ),
  );
}

/** 44.1 kHz stereo at 384 kbit/s, with noise in the lowest eight subbands. */
export function layer1Noise(frameCount) {
  const random = seededRandom(1);
  const frame = () => {
    const allocation = Array.from({ length: 64 }, (_, i) => [4, i < 16 ? 7 : 0]);
    const scaleFactors = Array.from({ length: 16 }, () => [6, 12 + Math.floor(random() * 20)]);
    const samples = Array.from({ length: 12 * 16 }, () => [8, Math.floor(random() * 255)]);
    return packBits([[32, 0xffffc000], ...allocation, ...scaleFactors, ...samples], 416, random);
  };
  return concat(Array.from({ length: frameCount }, frame));
}

/**
 * MPEG-1 Layer III at 320 kbit/s, with random scale factors and random quadruples. `blocks` gives each frame's
 * `[block_type, mixed_block_flag]` in turn. The right channel is short, so that intensity stereo has bands to
 * work on.
 */
export function layer3Noise(frameCount, modeExtension, blocks) {
  const random = seededRandom(modeExtension);
  const randomBits = (count) => Array.from({ length: count }, () => [1, Math.floor(random() * 2)]);
  const frame = (_, i) => {
    const [type, mixed] = blocks[i % blocks.length];
    // With 3 bits for the lower bands and 2 for the higher.
    const scaleFactorBits = type === 2 ? (mixed ? 87 : 90) : 53;
    // Table B: four inverted flags, then a sign for each value that is there.
    const quadruple = () => {
      const flags = randomBits(4);
      return [...flags, ...randomBits(flags.filter(([, bit]) => bit === 0).length)];
    };
    const mainData = [130, 25, 130, 25].map((count) => [
      ...randomBits(scaleFactorBits),
      ...Array.from({ length: count }, quadruple).flat(),
    ]);
    const windows =
      type === 0
        ? [[23, 0]]
        : [
            [1, 1],
            [2, type],
            [1, mixed],
            [10, 0],
            [9, 0b001000010],
          ];
    const granules = mainData.flatMap(({ length }) => [
      [12, length],
      [9, 0],
      [8, 190],
      [4, 12],
      ...windows,
      [3, 0b011],
    ]);
    return packBits(
      [[32, 0xfffbe040 + (modeExtension << 4)], [20, 0], ...granules, ...mainData.flat()],
      1044,
      random,
    );
  };
  return concat(Array.from({ length: frameCount }, frame));
}
