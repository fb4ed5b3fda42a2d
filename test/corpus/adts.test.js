// Bare AAC: public files, and the same blocks in CAF.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAudio, readTags, splitChannels } from '../../src/index.js';
import { aacCaf, adtsFramesOf, blockOf } from '../support/adts.js';
import { areIdentical, largestDifference, readEveryWay, rms } from '../support/audio.js';
import { chunked } from '../support/bytes.js';
import { scratch } from '../support/disk.js';
import { casesOf, corpusFile } from './corpus.js';

const cases = casesOf('sound', 'containers');

test.each(cases.filter(([name]) => /(\.aac|adts)$/.test(name)))('%s', async (name, expected) => {
  const { about, over, rms: levels, probe, seconds, warning, ...format } = expected;
  const bytes = corpusFile(name);
  const read = await readEveryWay(bytes);
  expect(read.info).toMatchObject(format);
  expect(await readTags(bytes)).toMatchObject(format.tags ?? {});
  if (warning) expect(read.codes).toContain(warning);
  if (seconds) expect(Math.abs(read.info.duration - seconds)).toBeLessThan(0.2);
  else expect(Math.abs(read.length - about)).toBeLessThanOrEqual(4096);
  const planes = splitChannels(read);
  levels?.forEach((level, i) =>
    expect(Math.abs(rms(planes[i].subarray(0, over)) / level - 1)).toBeLessThan(0.03),
  );
  if (probe)
    expect(
      largestDifference(planes[0].subarray(probe.at, probe.at + probe.values.length), probe.values),
    ).toBeLessThan(1e-4);
  const from = Math.floor(0.7 * read.length);
  for (const source of [bytes, chunked(bytes, 1000)]) {
    const rest = await readAudio(source, { start: from / read.sampleRate });
    expect(areIdentical(rest.samples, read.samples.subarray(from * read.channels))).toBe(true);
  }
});

test.each(cases.filter(([name]) => name.endsWith('.ts')))('%s is refused', async (name, { error }) => {
  const message = expect.stringContaining('MPEG-TS');
  await expect(readAudio(corpusFile(name))).rejects.toMatchObject({ code: error, message });
});

test.each([
  'androidx-media/bbb_1ch_8kHz_aac_lc.aac',
  'androidx-media/sample_cbs_truncated.adts',
  'androidx-media/sample_with_id3.adts',
  'file-type/fixture-adts-mpeg2.aac',
  'mp4parser/somesound.aac',
  'music-metadata/adts-mpeg4.aac',
])('%s, which has no expectation, plays', async (name) => {
  expect(rms((await readEveryWay(corpusFile(`containers/${name}`))).samples)).toBeGreaterThan(0);
});

test.each([false, true])('ffmpeg reads the same from a CAF file (table last: %s)', async (isTableLast) => {
  const blocks = adtsFramesOf(corpusFile('containers/go-aac/hs_s96_192k.adts')).map(blockOf);
  const bytes = aacCaf(blocks, { isTableLast, config: Buffer.of(0x10, 0x10), format: { sampleRate: 96000 } });
  const path = join(scratch(), 'a.caf');
  writeFileSync(path, bytes);
  const output = execFileSync('ffmpeg', ['-v', 'error', '-i', path, '-f', 'f32le', '-'], {
    maxBuffer: 2 ** 26,
  });
  const theirs = new Float32Array(Uint8Array.from(output).buffer);
  expect(largestDifference((await readEveryWay(bytes)).samples, theirs)).toBeLessThan(1e-4);
});
