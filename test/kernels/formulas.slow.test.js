// Each fast transform and checksum against its definition.
import { expect, test } from 'vitest';
import { compileKernel } from '../../scripts/compile-kernel.js';
import { largestDifference } from '../support/audio.js';
import { noise, seededRandom } from '../support/bytes.js';

const { exports: kernel } = new WebAssembly.Instance(
  new WebAssembly.Module(await compileKernel('test/kernels/probe.ts')),
);
const { PI, cos, sin } = Math;
const SCRATCH = kernel.SCRATCH.value;
const random = seededRandom(1);
const range = (length, make) => Array.from({ length }, (_, i) => make(i));
const sum = (length, term) => range(length, term).reduce((a, b) => a + b);
const floats = (address, length) => new Float32Array(kernel.memory.buffer, address, length);

function randomAt(address, length) {
  floats(address, length).set(range(length, () => random() - 0.5));
  return floats(address, length).slice();
}

test('DCT32', () => {
  const rows = randomAt(SCRATCH, 4 * 32);
  kernel.dct32(SCRATCH, SCRATCH + 4096, 16);
  const direct = range(4 * 32, (i) =>
    sum(32, (k) => rows[(i % 4) * 32 + k] * cos(((i >> 2) * (2 * k + 1) * PI) / 64)),
  );
  expect(largestDifference(floats(SCRATCH + 4096, 4 * 32), direct)).toBeLessThan(2e-5);
});

test.each([32, 64, 128, 256, 512, 1024, 2048, 4096])(
  'the DCT-IV of %i lines, for Vorbis and AAC',
  (length) => {
    const lines = randomAt(SCRATCH, length);
    kernel.prepareTransform(length);
    kernel.dct4(SCRATCH, length);
    const direct = range(length, (n) =>
      lines.reduce((total, line, k) => total + line * cos((PI / length) * (n + 0.5) * (k + 0.5)), 0),
    );
    expect(largestDifference(floats(SCRATCH, length), direct)).toBeLessThan(1e-6 * Math.sqrt(length));
  },
);

test('polyphase synthesis, over frames of each length', () => {
  let v = Array(1024).fill(0);
  for (const slots of [36, 18, 12, 18, 36]) {
    const subbands = randomAt(kernel.SUBBAND_SAMPLES.value, slots * 32);
    kernel.synthesize(0, slots);
    for (let slot = 0; slot < slots; slot++) {
      v = [
        ...range(64, (i) =>
          sum(32, (k) => cos(((16 + i) * (2 * k + 1) * PI) / 64) * subbands[slot * 32 + k]),
        ),
        ...v.slice(0, -64),
      ];
      const direct = range(32, (j) =>
        sum(16, (i) => kernel.synthesisWindow(j + 32 * i) * v[64 * i + (i % 2) * 32 + j]),
      );
      const fast = range(32, (j) => floats(kernel.SAMPLES.value + j * kernel.SAMPLE_ROW.value, slots)[slot]);
      expect(largestDifference(fast, direct)).toBeLessThan(3e-5);
    }
  }
});

const imdct = (lines, n) =>
  sum(
    lines.length,
    (k) => lines[k] * cos((PI / (4 * lines.length)) * (2 * n + 1 + lines.length) * (2 * k + 1)),
  );
const longWindow = (n) => sin((PI / 36) * (n + 0.5));
const shortWindow = (n) => (n >= 0 && n < 12 ? sin((PI / 12) * (n + 0.5)) : 0);
const startWindow = (n) => (n < 18 ? longWindow(n) : n < 24 ? 1 : shortWindow(n - 18));

test.each([
  ['normal', 0, (lines, n) => imdct(lines, n) * longWindow(n)],
  ['start', 1, (lines, n) => imdct(lines, n) * startWindow(n)],
  [
    'short',
    2,
    (lines, n) =>
      sum(
        3,
        (w) =>
          imdct(
            lines.filter((_, i) => i % 3 === w),
            n - 6 - 6 * w,
          ) * shortWindow(n - 6 - 6 * w),
      ),
  ],
  ['stop', 3, (lines, n) => imdct(lines, n) * startWindow(35 - n)],
])('the IMDCT of a %s block', (_, type, direct) => {
  const [linesAt, overlapAt, outputAt] = range(3, (i) => SCRATCH + 4096 * i);
  const [lines, overlap] = [randomAt(linesAt, 576), randomAt(overlapAt, 576)];
  (type === 2 ? kernel.imdctShort : kernel.imdctLong)(linesAt, overlapAt, outputAt, type);
  for (let subband = 0; subband < 4; subband++) {
    const column = (values) => range(18, (i) => values[32 * i + subband]);
    const expected = range(
      36,
      (n) => direct(column(lines), n) * (subband & n & 1 ? -1 : 1) + (column(overlap)[n] ?? 0),
    );
    expect(
      largestDifference([...column(floats(outputAt, 576)), ...column(floats(overlapAt, 576))], expected),
    ).toBeLessThan(2e-5);
  }
});

test.each([1, 6, 31])('alias reduction at %i boundaries', (boundaries) => {
  const expected = randomAt(SCRATCH, 576);
  kernel.reduceAliases(SCRATCH, boundaries);
  for (let subband = 0; subband < boundaries; subband++) {
    [-0.6, -0.535, -0.33, -0.185, -0.095, -0.041, -0.0142, -0.0037].forEach((c, i) => {
      const [below, above] = [32 * (17 - i) + subband, 32 * i + subband + 1];
      const [a, b] = [expected[below], expected[above]].map((value) => value / Math.hypot(1, c));
      [expected[below], expected[above]] = [a - c * b, b + c * a];
    });
  }
  expect(largestDifference(floats(SCRATCH, 576), expected)).toBeLessThan(1e-6);
});

test('the 4/3 power of every code', () => {
  expect(
    Math.max(...range(8206, (i) => Math.abs(kernel.fourThirds(i + 1) / (i + 1) ** (4 / 3) - 1))),
  ).toBeLessThan(1e-7);
});

function reflectedCrc(bytes, polynomial, ones) {
  let crc = ones;
  for (const byte of bytes) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? polynomial : 0n);
  }
  return crc ^ ones;
}

function unreflectedCrc(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return ~crc;
}

function adler(bytes) {
  const [a, b] = bytes.reduce(([a, b], byte) => [(a + byte) % 65521, (b + a + byte) % 65521], [1, 0]);
  return (b << 16) | a;
}

// On both sides of where folding starts, and of its batches.
test.each([0, 1, 9, 7519, 7520, 9599, 9600, 9617, 21_184, 70_001])(
  'checksums of %i bytes, after three others',
  (length) => {
    for (const bytes of [noise(length + 3), Buffer.alloc(length + 3, 0xff)]) {
      new Uint8Array(kernel.memory.buffer).set(bytes, SCRATCH);
      const inTwoCalls = (name, start) =>
        kernel[name](kernel[name](start, SCRATCH, SCRATCH + 3), SCRATCH + 3, SCRATCH + bytes.length);
      expect(BigInt(inTwoCalls('crc32', 0) >>> 0)).toBe(reflectedCrc(bytes, 0xedb88320n, 2n ** 32n - 1n));
      expect(BigInt.asUintN(64, inTwoCalls('crc64', 0n))).toBe(
        reflectedCrc(bytes, 0xc96c5795d7870f42n, 2n ** 64n - 1n),
      );
      expect(inTwoCalls('crc32Unreflected', 0)).toBe(unreflectedCrc(bytes));
      expect(inTwoCalls('adler32', 1)).toBe(adler(bytes));
    }
  },
);
