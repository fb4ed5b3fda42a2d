// Taking MPEG audio apart, and writing the kinds of it that no encoder at hand will.
import { parseHeader } from '../../dist/mp3/header.js';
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
 * MPEG-1 Layer III at 320 kbit/s whose main data is random, which is always a valid run of quadruples.
 * `blocks` gives each frame's `[block_type, mixed_block_flag]` in turn. The right channel is short, so that
 * intensity stereo has bands to work on.
 */
export function layer3Noise(frameCount, modeExtension, blocks) {
  const random = seededRandom(modeExtension);
  const frame = (_, i) => {
    const [type, mixed] = blocks[i % blocks.length];
    const granule = (bits) => [
      [12, bits],
      [9, 0],
      [8, 190],
      [4, 12],
      ...(type === 0
        ? [[23, 0]]
        : [
            [1, 1],
            [2, type],
            [1, mixed],
            [10, 0],
            [9, 0b001000010],
          ]),
      [3, 0b010],
    ];
    const granules = [560, 200, 560, 200].flatMap(granule);
    return packBits([[32, 0xfffbe040 + (modeExtension << 4)], [20, 0], ...granules], 1044, random);
  };
  return concat(Array.from({ length: frameCount }, frame));
}
