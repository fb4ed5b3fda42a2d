// Audio behind `decodeAudio`. What ffmpeg decodes without complaint must not be refused, and what it refuses or
// complains of must not pass without a warning.
import assert from 'node:assert/strict';
import { DecodeError, readAudio, readAudioInfo, readTags } from '../dist/index.js';
import { chunked } from '../test/support/bytes.js';
import { byCommand } from './reference.js';

const LIMITS = { maxOutputBytes: 4 * 2 ** 20 };

/** `{ value }` or `{ error }`, with the `codes` of the warnings and the `messages` of everything. */
export async function outcomeOf(read, source) {
  const [codes, messages] = [[], []];
  const onWarning = (message, { code }) => (codes.push(code), messages.push(message));
  try {
    return { value: await read(source, { limits: LIMITS, onWarning }), codes, messages };
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return { error, codes, messages: [...messages, error.message] };
  }
}

const bytesOf = ({ value }) => value && Buffer.from(value.samples.buffer);

/** What we refuse and ffmpeg decodes, by our message. */
const REFUSALS = [
  [/Vorbis setup header is invalid/, 'ffmpeg does not check every field that the specification makes fatal.'],
  [/codebooks would take more/, 'ffmpeg has no such limit.'],
  [/samples of \d+ bits/, 'For some types ffmpeg ignores the stated depth. We do not guess which is wrong.'],
  [/a chunk has no name/, 'ffmpeg skips such a chunk, by a size that is as likely to be damaged.'],
  [/aiff data is truncated/, 'In a pipe ffmpeg ignores the offset of the samples, here past the end.'],
];

/** What we pass without a warning and ffmpeg does not, by its first message. */
const COMPLAINTS = [
  [/invalid max blocksize/, 'Each frame states its own size, and its CRC holds.'],
  [/Codebook lookup type not supported/, 'ffmpeg lacks the listed vectors of the specification.'],
  [/Overread \d+ bits/, 'A Vorbis packet may end early (Vorbis I, 1.3.2).'],
  [/Output file is empty/, 'A file may have no samples, and ffmpeg overlooks FLAC frames of a few bytes.'],
  [/data has size 1 but/, 'One byte after the last sample is taken for padding.'],
  [/Ignoring maximum wav data size/, 'A placeholder is no fault.'],
  [/refer to a non-existent/, 'A tag about another track is not ours, whether or not that track exists.'],
  [/More than one AAC RDB/, 'ffmpeg lacks frames of several blocks.'],
  [
    /channel element [\d.]+ is not allocated/,
    'Encoders get tags wrong, so an element takes the next free place of its kind.',
  ],
  [/Reserved bit set/, 'Nothing depends on that bit.'],
  [/Incorrect BOM|Unknown encoding|Error reading frame/, 'The target `tags` judges the text of tags.'],
  [/EBML (version|doctype)/, 'Nothing in the EBML header is needed to decode.'],
];

/** Allowed for the same reason, whichever message names its cause first. */
const BAD_EBML_HEADER = /EBML header parsing failed/;

/** These are no complaints. */
const NOTES = /Guessed Channel|Last message repeated|Multiple frames in a packet/;
/** Matroska's seek head leads past damage to the tracks and the unit of time, where a stream cannot follow. */
const SEEK_HEAD = Buffer.from('114d9b74', 'hex');
const NEEDS_SEEKING = /no list of tracks|needs a source that can seek|how much is not known/;

const ffmpegWith = (flags) => byCommand(`ffmpeg -v warning -xerror ${flags} -i - -f f32le -`);
const byFfmpeg = ffmpegWith('-err_detect crccheck');
/** ffmpeg's own decoder gives other samples for speech. */
const byLibopus = ffmpegWith('-c:a libopus -request_sample_fmt flt');
/** ffmpeg rounds the edits of an MP4 file to packets, and needs to seek in it. */
const byFfmpegUnedited = byCommand(
  'ffmpeg -v warning -xerror -err_detect crccheck -ignore_editlist 1 -i <file> -f f32le -',
);
const byLibvorbis = byCommand('oggdec -Q -R -o - -');

function agree(ours, theirs, tolerance) {
  // References differ on where a damaged file ends.
  return ours.subarray(0, theirs.length).every((sample, i) => !(Math.abs(sample - theirs[i]) > tolerance));
}

function assertSameSamples(bytes, samples, output, tolerance) {
  const theirs = new Float32Array(Uint8Array.from(output).buffer);
  // Some of its decoders clip, and a FLAC sample that does not fit its depth overflows in another way.
  const isBeyondRange = (sample) => Math.abs(sample) > 1;
  if (theirs.some(isBeyondRange) || samples.some(isBeyondRange) || agree(samples, theirs, tolerance)) return;
  // ffmpeg reads `sowt` as 16 bits, whatever depth is stated.
  if (bytes.includes('sowt') && samples.length !== theirs.length) return;
  // Without a byte order, ffmpeg takes SPHERE for big-endian, and we for little-endian.
  if (bytes.includes('NIST_1A') && !bytes.includes('\nsample_byte_format -s2 01\n')) return;
  // Where a long Vorbis block misnames its neighbours, ffmpeg believes it, and libvorbis does not.
  const witness = byLibvorbis(bytes, () => 0);
  const integers = new Int16Array(Uint8Array.from(witness?.output ?? []).buffer);
  const isBacked =
    integers.length > 0 &&
    agree(
      samples,
      Float32Array.from(integers, (sample) => sample / 32768),
      tolerance,
    );
  assert.ok(isBacked || (!witness && bytes.includes('\x01vorbis')), 'ffmpeg gives other samples');
}

const complaintsIn = (messages = '') =>
  messages.split('\n').filter((line) => line.trim() !== '' && !NOTES.test(line));
const readUntrimmed = (source, options) => readAudio(source, { ...options, gapless: false });

function compare(bytes, { value, error, codes }, { isRefused, output, messages = '' }, tolerance) {
  const complaints = complaintsIn(messages);
  const isAccepted = !isRefused && complaints.length === 0;
  if (error) {
    const isAllowed = error.code === 'LIMIT' || REFUSALS.some(([pattern]) => pattern.test(error.message));
    assert.ok(
      !isAccepted || output.length === 0 || isAllowed,
      `ffmpeg decodes what we refuse: ${error.message}`,
    );
  } else if (!isAccepted) {
    const isAllowed =
      COMPLAINTS.some(([pattern]) => pattern.test(complaints[0])) || BAD_EBML_HEADER.test(messages);
    assert.ok(codes.length > 0 || isAllowed, `we pass what ffmpeg does not: ${complaints.join('; ')}`);
  } else if (codes.every((code) => code === 'INCOMPLETE')) {
    assertSameSamples(bytes, value.samples, output, tolerance);
  }
}

/**
 * `tolerance` is for each sample. `hasLooseHeader` is for formats in which each reader checks other fields and has other
 * defaults, so that only the samples are compared, where both decode them.
 */
function sound(tolerance, { hasLooseHeader = false, isMp4 = false } = {}) {
  return async (bytes, random) => {
    const whole = await outcomeOf(readAudio, bytes);
    const piped = await outcomeOf(readAudio, chunked(bytes, 1 + Math.floor(random() * 90), 900));
    const needsSeeking =
      (isMp4 || bytes.includes(SEEK_HEAD)) &&
      piped.messages.some((message) => NEEDS_SEEKING.test(message) && !whole.messages.includes(message));
    assert.ok(
      needsSeeking || (whole.value ? bytesOf(piped)?.equals(bytesOf(whole)) : piped.error),
      'a stream gives other samples',
    );
    await outcomeOf(readTags, bytes);
    const expected = (isMp4 ? byFfmpegUnedited : bytes.includes('OpusHead') ? byLibopus : byFfmpeg)(
      bytes,
      random,
    );
    const isComparable =
      !hasLooseHeader ||
      (whole.value && !expected?.isRefused && complaintsIn(expected?.messages).length === 0);
    // ffmpeg keeps the samples that CAF's packet table drops.
    const ours = isMp4 || bytes.includes('pakt') ? await outcomeOf(readUntrimmed, bytes) : whole;
    if (expected && isComparable) compare(bytes, ours, expected, tolerance);
    if (whole.error) return whole;

    const { samples, channels, sampleRate } = whole.value;
    const info = await readAudioInfo(bytes);
    assert.equal(info.samples * channels, samples.length, 'the length is not what decoding yields');
    const from = Math.floor(random() * info.samples);
    const rest = await readAudio(bytes, { start: from / sampleRate });
    assert.equal(rest.samples.length, samples.length - from * channels, 'a seek gives another length');
    if (info.codec !== 'opus')
      assert.ok(
        bytesOf({ value: rest }).equals(bytesOf(whole).subarray(4 * from * channels)),
        'a seek gives other samples',
      );
    assert.ok(info.codec === 'pcm' || samples.every(Number.isFinite), 'a sample is not finite');
    return whole;
  };
}

const HEADERLESS_FORMATS = ['u8', 's16le', 's16be', 's24le', 's32le', 'f32le', 'mulaw', 'alaw'];

/** Any bytes are valid, whatever they look like. */
async function headerless(bytes, random) {
  const format = HEADERLESS_FORMATS[Math.floor(random() * HEADERLESS_FORMATS.length)];
  const pcmInput = { format, sampleRate: 8000, channels: 1 + Math.floor(random() * 2) };
  const read = (source, options) => readAudio(source, { ...options, pcmInput });
  const whole = await outcomeOf(read, bytes);
  assert.ok(
    bytesOf(await outcomeOf(read, chunked(bytes, 7, 90))).equals(bytesOf(whole)),
    'a stream gives other samples',
  );
  const expected = ffmpegWith(`-f ${format} -ar 8000 -ac ${pcmInput.channels}`)(bytes, random);
  // ffmpeg skips an ID3 tag even here.
  if (expected && !expected.isRefused && !bytes.includes('ID3'))
    assertSameSamples(bytes, whole.value.samples, expected.output, 0);
  return whole;
}

export const SOUND_TARGETS = {
  flac: sound(0),
  pcm: sound(0),
  adpcm: sound(0, { hasLooseHeader: true }),
  w64: sound(0, { hasLooseHeader: true }),
  caf: sound(0, { hasLooseHeader: true }),
  mp4: sound(0, { hasLooseHeader: true, isMp4: true }),
  'mp4-aac': sound(1e-3, { hasLooseHeader: true, isMp4: true }),
  adts: sound(1e-3),
  'caf-aac': sound(1e-3, { hasLooseHeader: true }),
  au: sound(0, { hasLooseHeader: true }),
  sphere: sound(0, { hasLooseHeader: true }),
  inner: sound(1e-3),
  headerless,
  vorbis: sound(1e-3),
  opus: sound(1e-3),
  matroska: sound(1e-3),
  'matroska-mpeg': sound(1e-3),
  'matroska-pcm': sound(0),
};
