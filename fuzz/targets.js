// A target runs one input in two ways, and throws if the outcomes are not allowed or disagree.
// The kernels are reused from case to case, so bytes left from an earlier stream would show as a disagreement.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { gunzipSync, inflateSync } from 'node:zlib';
import lzma from 'lzma-native';
import {
  DecodeError,
  decompressSync,
  MP3Decoder,
  processTar,
  readArchiveSync,
  TarContext,
  TarFileHeader,
} from '../dist/index.js';
import { chunked, concat } from '../test/support/bytes.js';
import { by7Zip } from './reference.js';
import { SOUND_TARGETS } from './sound-targets.js';

const LIMITS = { maxOutputBytes: 4 * 2 ** 20 };
/** Starting a process costs as much as a hundred cases. */
const SHARE_CHECKED_BY_COMMAND = 0.01;

function outcomeOf(work) {
  try {
    return { value: work() };
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return { error };
  }
}

function byZlib(bytes) {
  // zlib stops at zeros between members, and we go on.
  if (bytes.includes(Buffer.of(0, 0, 0, 0, 0x1f, 0x8b))) return undefined;
  try {
    return (bytes[0] === 0x1f ? gunzipSync : inflateSync)(bytes);
  } catch {
    return undefined;
  }
}

function byLiblzma(kind) {
  return (bytes) =>
    new Promise((resolve) => {
      const stream = lzma.createStream(kind, {
        synchronous: true,
        flags: lzma.CONCATENATED | lzma.TELL_UNSUPPORTED_CHECK,
        memlimit: 2 ** 26,
      });
      const parts = [];
      stream.on('data', (part) => parts.push(part)).on('error', () => resolve(undefined));
      stream.on('end', () => resolve(concat(parts))).end(bytes);
    });
}

function byCommand(command) {
  return (bytes, random) => {
    if (random() > SHARE_CHECKED_BY_COMMAND) return undefined;
    const { status, stdout } = spawnSync(command, ['-dc'], {
      input: bytes,
      maxBuffer: LIMITS.maxOutputBytes,
    });
    return status === 0 ? stdout : undefined;
  };
}

function decompression(format, reference) {
  return async (bytes, random) => {
    const options = { format, limits: LIMITS };
    const whole = outcomeOf(() => decompressSync(bytes, options));
    const pieces = outcomeOf(() =>
      decompressSync(chunked(bytes, 1 + Math.floor(random() * 40), 900), options),
    );
    assert.deepEqual([pieces.value, pieces.error?.code], [whole.value, whole.error?.code]);
    const expected = bytes.length > 0 ? await reference(bytes, random) : undefined;
    if (!expected || whole.error?.code === 'LIMIT') return whole;
    // We are stricter about what follows the data. zstd 1.5 does not check where literals end, and lzip,
    // unlike xz, does not check the range coder's last bytes.
    if (whole.error)
      assert.match(
        whole.error.message,
        /inside (a|the)( stream)? header|trailing bytes|later header|zstd.*literals|lzip.*cleanly/,
      );
    else assert.ok(expected.equals(whole.value), 'the reference gives other bytes');
    return whole;
  };
}

function entriesOf(source) {
  return Array.from(readArchiveSync(source, { limits: LIMITS }), (entry) => {
    const bytes = entry.size > LIMITS.maxOutputBytes ? undefined : entry.bytes();
    assert.ok(!Number.isNaN(entry.mtime.getTime()) && (!bytes || bytes.length === entry.size));
    return [entry.name, entry.type, entry.pax, bytes];
  });
}

function tar(bytes) {
  const whole = outcomeOf(() => entriesOf(bytes));
  assert.deepEqual(outcomeOf(() => entriesOf(chunked(bytes, 100, 700))).value, whole.value);
  const [header, context] = [new TarFileHeader(), new TarContext()];
  const handle = ({ size }) => {
    if (size > LIMITS.maxOutputBytes) throw new DecodeError('LIMIT', 'too many holes', {});
  };
  outcomeOf(() => {
    for (const block of chunked(bytes, 512)) processTar(header, context, block, handle);
    context.finish();
  });
  return whole;
}

function zip(bytes) {
  const [whole, streamed] = [bytes, chunked(bytes, 7, 300)].map((source) =>
    outcomeOf(() => entriesOf(source)),
  );
  const bodies = ({ value }) => value.map((entry) => entry[3]).filter((body) => body?.length);
  if (whole.value && streamed.value) assert.deepEqual(bodies(streamed), bodies(whole));
  return whole;
}

const bodiesOf = (source, options) =>
  Array.from(readArchiveSync(source, { limits: LIMITS, ...options }), (entry) => Buffer.from(entry.bytes()));

/** Listing alone must agree with reading, and every seed has CRCs, so what is accepted is what 7-Zip gives. */
function sevenZip(bytes, random) {
  const whole = outcomeOf(() => bodiesOf(bytes));
  if (whole.error) return whole;
  assert.deepEqual(
    Array.from(readArchiveSync(bytes), ({ size }) => size),
    whole.value.map(({ length }) => length),
  );
  const expected = by7Zip(bytes, random);
  if (expected?.output && ![...readArchiveSync(bytes)].some(({ type }) => type === 'symlink'))
    assert.ok(concat(whole.value).equals(expected.output), '7-Zip gives other bytes');
  return whole;
}

function encrypted(bytes) {
  const [whole, streamed] = [bytes, chunked(bytes, 13, 700)].map((source) =>
    outcomeOf(() => concat(bodiesOf(source, { password: 'secret' }))),
  );
  if (whole.value && streamed.value)
    assert.ok(whole.value.equals(streamed.value), 'a stream gives other bytes');
  return whole;
}

function decode(bytes, isPipe, seekShare) {
  let position = 0;
  const reader = (buffer) => {
    const part = bytes.subarray(position, position + Math.min(buffer.length, isPipe ? 97 : Infinity));
    buffer.set(part);
    position += part.length;
    return part.length;
  };
  const decoder = new MP3Decoder(reader, (where) => (isPipe ? -1 : ((position = where), 0)));
  const rest = () => {
    const parts = [];
    while (decoder.decodeNextFrame()) parts.push(new Uint8Array(decoder.frameSamplesFloat.slice().buffer));
    return concat(parts);
  };
  const samples = rest();
  assert.ok(
    new Float32Array(Uint8Array.from(samples).buffer).every(Number.isFinite),
    'a sample is not finite',
  );
  assert.equal(Math.round(decoder.duration * decoder.sampleRate) * decoder.channels * 4, samples.length);
  if (!isPipe) {
    const at = Math.floor((seekShare * samples.length) / 4 / decoder.channels) * decoder.channels;
    assert.ok(decoder.seek(at) && rest().equals(samples.subarray(4 * at)), 'a seek gives other samples');
  }
  JSON.stringify(decoder.tags);
  decoder.close();
  return samples;
}

function audio(bytes, random) {
  const whole = outcomeOf(() => decode(bytes, false, random()));
  const piped = outcomeOf(() => decode(bytes, true));
  // A pipe must believe iTunSMPB before it can check it.
  if (bytes.includes('iTunSMPB')) return whole;
  assert.ok(whole.value ? piped.value?.equals(whole.value) : piped.error, 'a pipe gives other samples');
  return whole;
}

export const TARGETS = {
  gzip: decompression('gzip', byZlib),
  xz: decompression('xz', byLiblzma('streamDecoder')),
  lzma: decompression('lzma', byLiblzma('aloneDecoder')),
  lzip: decompression('lzip', byCommand('lzip')),
  zstd: decompression('zstd', byCommand('zstd')),
  bzip2: decompression('bzip2', byCommand('bzip2')),
  tar,
  zip,
  '7z': sevenZip,
  encrypted,
  mpeg: audio,
  tags: audio,
  ...SOUND_TARGETS,
};
