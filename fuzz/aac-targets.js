// The AAC kernel against ffmpeg. A case is a header and raw blocks, which are put into a sound Matroska file after they
// were changed, so that every change reaches the codec.
import assert from 'node:assert/strict';
import { readAudio } from '../dist/index.js';
import {
  aacInMatroska,
  block,
  config,
  data,
  fill,
  lfe,
  LONG,
  NOISE,
  pair,
  programElement,
  randomChannel,
  randomPairs,
  SHORT,
  single,
  START,
  STOP,
} from '../test/support/aac.js';
import { concat, seededRandom } from '../test/support/bytes.js';
import { commandReference, isInstalled } from './reference.js';
import { outcomeOf } from './sound-targets.js';

const SEPARATOR = '<block>';
const SHARE_COMPARED = 0.05;
const ffmpeg = commandReference('ffmpeg -v warning -xerror -i - -f f32le -');

/** What we pass without a warning and ffmpeg does not, by its first message. */
const COMPLAINTS = [
  [/is not allocated/, 'An element with an unknown tag takes the first free channels of its kind.'],
  [/Clipped (noise gain|intensity)/, 'Both hold it to the same range.'],
  [/Reserved bit set/, 'The bit means nothing, and ffmpeg too goes on.'],
  [/Sample rate index in program config/, "Only the header's own rate counts."],
];

function makeSeeds() {
  const random = seededRandom(1);
  /** With few bands, more of the changes hit what comes before the lines. */
  const small = (sequence = LONG) => randomChannel(random, 48000, { sequence, bands: [Array(6)] });
  const hiss = { bands: [[60, 64].map((scale) => ({ book: NOISE, scale }))] };
  const quad = { front: [[1, 0]], back: [[1, 1]] };
  return [
    [config(1), ...[LONG, START, SHORT, STOP].map((sequence) => block(single(small(sequence))))],
    ...[48000, 22050, 8000].map((rate) => [
      config(2, rate),
      ...randomPairs(random, rate, [START, SHORT, STOP]).map((each) => block(pair(...each))),
    ]),
    [config(2), block(data(2, 1), pair(small(), small()), fill(3)), block(pair(hiss, hiss, { mode: 2 }))],
    [
      config(6),
      block(single(small()), pair(small(), small()), pair(small(), small(), { tag: 1 }), lfe(small())),
    ],
    [config(quad), block(programElement(quad), pair(small(), small()), pair(small(), small(), { tag: 1 }))],
  ].map((parts) => concat(parts.flatMap((part) => [SEPARATOR, part]).slice(1)));
}

export const AAC_SEEDS = makeSeeds();

const partsOf = (bytes) =>
  bytes
    .toString('latin1')
    .split(SEPARATOR)
    .filter(Boolean)
    .map((part) => Buffer.from(part, 'latin1'));

const agree = (a, b, tolerance = 0) =>
  a.length === b.length && a.every((sample, i) => Math.abs(sample - b[i]) <= tolerance);

async function aac(bytes, random) {
  const [header, ...blocks] = partsOf(bytes);
  const file = aacInMatroska(header ?? [], blocks);
  const ours = await outcomeOf(readAudio, file);
  if (ours.error) return ours;
  const [{ samples, channels, sampleRate }, { codes }] = [ours.value, ours];
  assert.equal(samples.length, 1024 * channels * blocks.length, 'a block gives another length');
  assert.ok(samples.every(Number.isFinite), 'a sample is not finite');
  const from = Math.floor(random() * 1024 * blocks.length);
  const rest = await readAudio(file, { start: from / sampleRate });
  assert.ok(agree(rest.samples, samples.subarray(from * channels)), 'a seek gives other samples');

  // Where a header does not suit its blocks, each decoder makes other guesses.
  const isComparable = blocks.length > 0 && AAC_SEEDS.some((seed) => partsOf(seed)[0].equals(header));
  const answer = isInstalled(ffmpeg.name) && isComparable && random() < SHARE_COMPARED && ffmpeg.ask(file);
  if (!answer) return ours;
  const complaint = answer.messages.split('\n').find((line) => line.trim() && !/Guessed Channel/.test(line));
  if (answer.isRefused || complaint) {
    const isAllowed = codes.length > 0 || COMPLAINTS.some(([pattern]) => pattern.test(complaint));
    assert.ok(isAllowed, `we pass what ffmpeg does not: ${complaint?.replace(/^\[.*?\] /, '')}`);
    return ours;
  }
  const theirs = new Float32Array(Uint8Array.from(answer.output).buffer);
  const peak = theirs.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  if (!(peak < 1000) || codes.includes('REDUCED') || codes.includes('LAYOUT_CHANGE')) return ours;
  assert.deepEqual(codes, [], 'ffmpeg decodes what is damaged to us');
  // Noise is each decoder's own, and shows by changing with the numbers of the blocks.
  const later = await readAudio(aacInMatroska(header, [block(), ...blocks]));
  if (!agree(later.samples.subarray(1024 * channels), samples)) return ours;
  assert.equal(samples.length, theirs.length, 'ffmpeg gives another length');
  assert.ok(agree(samples, theirs, 1e-3 * peak), 'ffmpeg gives other samples');
  return ours;
}

export const AAC_TARGETS = { aac };
