import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { build, createServer, preview } from 'vite';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { readAudio, readAudioInfo } from '../../src/index.js';
import { useOpus } from '../../src/opus.js';
import { ENCODED, fixture, TEXT } from '../fixtures/contents.js';
import { largestDifference } from '../support/audio.js';
import { concat, noise } from '../support/bytes.js';
import { ROOT, scratch } from '../support/disk.js';
import { HANG_LIMIT_MS } from '../support/hang-limit.js';
import { id3v2, textFrame } from '../support/id3.js';
import { aifc, chunk, formatChunk, wav } from '../support/riff.js';
import { serve } from '../support/server.js';
import { EVERY_ENCODING, EVERY_ENCODING_TAGS } from '../support/tagged-mp3.js';
import { zip } from '../support/zip.js';
import { file, tar } from '../support/tar.js';

const MARKUP = '<img src=x onerror="document.title=1">';
const CONFIG = { root: join(ROOT, 'samples/web'), configFile: false, logLevel: 'error' };

const executablePath = process.env.CHROMIUM ?? execSync('command -v chromium', { encoding: 'utf8' }).trim();
const browser = await chromium.launch({ executablePath });
const server = await (await createServer({ ...CONFIG, server: { host: '127.0.0.1' } })).listen();
afterAll(() => Promise.all([browser.close(), server.close()]));

async function openPage(url = server.resolvedUrls.local[0]) {
  const page = await browser.newPage();
  page.setDefaultTimeout(HANG_LIMIT_MS);
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  onTestFinished(() => (expect(errors).toEqual([]), page.close()));
  await page.goto(url);
  return page;
}

const choose = (page, name, buffer) => page.setInputFiles('#picker', { name, mimeType: '', buffer });

test('a dropped archive is listed as text, and an entry can be saved', async () => {
  const page = await openPage();
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], 'a.tgz'));
      return transfer;
    },
    [...gzipSync(tar(file(MARKUP), file('d/text.bin', TEXT)))],
  );
  await page.dispatchEvent('#drop', 'drop', { dataTransfer });
  await page.getByText(/^2 entries · 11.7 KiB$/).waitFor();
  expect([
    await page.locator('#entries .name').allTextContents(),
    await page.locator('#entries img').count(),
  ]).toEqual([[MARKUP, 'd/text.bin'], 0]);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('Save').last().click(),
  ]);
  expect([download.suggestedFilename(), readFileSync(await download.path()).equals(TEXT)]).toEqual([
    'text.bin',
    true,
  ]);
});

test('a cut archive shows the entries before the cut, and the cause', async () => {
  const page = await openPage();
  await choose(
    page,
    'a.tgz',
    gzipSync(tar(file('first'), file('second', noise(99_000)))).subarray(0, 50_000),
  );
  await page.getByText(/truncated/).waitFor();
  expect(await page.locator('#entries .name').allTextContents()).toEqual(['first', 'second']);
});

test('a song shows its tags, cover and waveform, and plays', async () => {
  const page = await openPage();
  await page.getByRole('button', { name: 'demo.mp3' }).click();
  await page.getByText('Arpeggio').waitFor();
  await page.waitForFunction(() => document.getElementById('cover').naturalWidth === 96);
  const opaquePixels = () =>
    document
      .getElementById('waveform')
      .getContext('2d')
      .getImageData(0, 0, 1440, 240)
      .data.filter((value, i) => i % 4 === 3 && value === 255).length;
  expect(await page.evaluate(opaquePixels)).toBe(0);
  await page.getByRole('button', { name: 'Play' }).click();
  await page.waitForFunction(opaquePixels);

  await choose(page, 'b.mp3', concat(id3v2(4, textFrame(4, 'TIT2', MARKUP)), fixture('cbr.mp3')));
  await page.getByText(MARKUP).waitFor();
  expect(await page.locator('#title img').count()).toBe(0);
});

test.each([
  ['demo.tar.xz', /^6 entries/],
  ['clips.tar.gz', /^3 entries/],
])('the example %s opens', async (name, summary) => {
  const page = await openPage();
  await page.getByRole('button', { name }).click();
  await page.getByText(summary).waitFor();
  expect(await page.locator('#notice').textContent()).toBe('');
});

test('every format of audio plays', async () => {
  const page = await openPage();
  const second = noise(16_000);
  const files = [
    ...Object.keys(ENCODED).map((name) => [name, fixture(name)]),
    ['a.m4a', fixture('tone.m4a')],
    ['a.wav', wav(formatChunk(), chunk('data', second))],
    ['a.aifc', aifc('NONE', 16, second)],
  ];
  for (const [name, bytes] of files) {
    const { sampleRate, codec } = await readAudioInfo(bytes);
    await choose(page, name, bytes);
    await page.getByText(new RegExp(`0:01 · ${sampleRate / 1000} kHz.*${codec}`, 'i')).waitFor();
    await page.getByRole('button', { name: 'Play' }).click();
    await page.getByRole('button', { name: 'Pause' }).waitFor();
  }
});

test.each(['audio/webm', 'audio/mp4'])(
  "the %s of Chromium's MediaRecorder decodes as Chromium decodes it",
  async (mimeType) => {
    const page = await openPage();
    await page.click('h1');
    const [bytes, expected] = await page.evaluate(async (mimeType) => {
      const context = new AudioContext({ sampleRate: 48000 });
      const [tone, destination] = [new OscillatorNode(context), context.createMediaStreamDestination()];
      tone.connect(destination);
      tone.start();
      const recorder = new MediaRecorder(destination.stream, { mimeType });
      const parts = [];
      recorder.ondataavailable = ({ data }) => parts.push(data) === 6 && recorder.stop();
      recorder.start(100);
      await new Promise((resolve) => (recorder.onstop = resolve));
      const recording = await new Blob(parts).bytes();
      return [[...recording], [...(await context.decodeAudioData(recording.buffer)).getChannelData(0)]];
    }, mimeType);
    useOpus();
    const warnings = [];
    const { samples, channels } = await readAudio(Uint8Array.from(bytes), {
      onWarning: (message) => warnings.push(message),
    });
    expect([samples.length / channels, warnings, Math.max(...expected) > 0.5]).toEqual([
      expected.length,
      [],
      true,
    ]);
    expect(Math.max(...expected.map((sample, i) => Math.abs(sample - samples[i * channels])))).toBeLessThan(
      0.01,
    );
  },
);

test('a URL on another origin is read by ranges and resumed, though CORS hides its headers and allows no preflight', async () => {
  const members = Array.from({ length: 30 }, (_, i) => ({
    name: `${i}.bin`,
    method: 0,
    body: noise(100_000, i + 1),
  }));
  const remote = await serve(zip([...members, { name: 'a.flac', body: fixture('tone.flac') }]), {
    headers: { 'access-control-allow-origin': '*', 'cache-control': 'no-store' },
    cutAfter: 200_000,
  });
  const page = await openPage();
  await page.fill('#url', remote.url);
  await page.getByRole('button', { name: 'Fetch' }).click();
  await page.getByText(/^31 entries · [\d.]+ MiB$/).waitFor();
  await page.getByText('Open').click();
  await page.getByText('Zoë').waitFor();
  expect([
    remote.sent < remote.bytes.length / 2,
    remote.requests.every(({ method }) => method === 'GET'),
  ]).toEqual([true, true]);

  remote.bytes = fixture('tone.opus');
  await page.getByRole('button', { name: 'Fetch' }).click();
  await page.getByText(/48 kHz.*OPUS/).waitFor();
});

test("Vite's build works too, with a song from inside an archive", async () => {
  const config = { ...CONFIG, build: { outDir: scratch() }, preview: { host: '127.0.0.1' } };
  await build(config);
  const built = await preview(config);
  onTestFinished(() => built.close());
  const page = await openPage(built.resolvedUrls.local[0]);
  await choose(page, 'clips.tar.gz', readFileSync(join(ROOT, 'samples/clips.tar.gz')));
  await page.getByText('Open').first().click();
  await page.getByText(/0:01 · 44.1 kHz/).waitFor();
});

test('MP3Decoder plays in an AudioWorklet, with tags in every encoding', async () => {
  const contents = `
    import { MP3Decoder } from 'arsd';
    registerProcessor('mp3', class extends AudioWorkletProcessor {
      pending = [];
      constructor({ processorOptions: bytes }) {
        super();
        let position = 0;
        const reader = (buffer) => {
          const part = bytes.slice(position, position + buffer.length);
          buffer.set(part);
          position += part.length;
          return part.length;
        };
        this.decoder = new MP3Decoder(reader, (where) => ((position = where), 0), { pickChannels: [1], sampleRate: 48000 });
        this.port.postMessage({ tags: this.decoder.tags, textDecoder: typeof TextDecoder });
      }
      process(_, [[output]]) {
        const { decoder, pending } = this;
        while (pending.length < output.length && decoder.decodeNextFrame()) pending.push(...decoder.frameSamplesFloat);
        output.set(pending.splice(0, output.length));
        return true;
      }
    });`;
  const stdin = { contents, resolveDir: ROOT };
  const [{ text }] = buildSync({ stdin, bundle: true, format: 'esm', write: false }).outputFiles;
  const expected = await readAudio(EVERY_ENCODING, { pickChannels: [1], sampleRate: 48000 });
  const page = await openPage();
  const { tags, textDecoder, samples } = await page.evaluate(
    async ([program, processorOptions, length]) => {
      const context = new window.OfflineAudioContext(1, length, 48000);
      await context.audioWorklet.addModule(
        URL.createObjectURL(new Blob([program], { type: 'text/javascript' })),
      );
      const node = new window.AudioWorkletNode(context, 'mp3', { processorOptions });
      node.connect(context.destination);
      const message = new Promise((resolve, reject) => {
        node.port.onmessage = ({ data }) => resolve(data);
        node.onprocessorerror = (event) => reject(new Error(event.message));
      });
      const rendered = await context.startRendering();
      return { ...(await message), samples: [...rendered.getChannelData(0)] };
    },
    [text, [...EVERY_ENCODING], expected.samples.length],
  );
  expect(textDecoder).toBe('undefined');
  expect(tags).toMatchObject(EVERY_ENCODING_TAGS);
  expect(largestDifference(samples, expected.samples)).toBe(0);
});

test("esbuild's bundle decodes every format on the main thread", async () => {
  const contents = `export * from 'arsd';`;
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    globalName: 'arsd',
    write: false,
  }).outputFiles;
  const page = await openPage();
  await page.addScriptTag({ content: text });
  const packed = [gzipSync(TEXT), ...['text.lz', 'text.zst', 'text.bz2'].map(fixture)];
  const results = await page.evaluate(
    async ([files, song]) => {
      const { createDecompressionStream, decodeMp3 } = window.arsd;
      const unpack = (bytes) =>
        new Response(
          new Blob([Uint8Array.from(bytes)]).stream().pipeThrough(createDecompressionStream()),
        ).bytes();
      let length = 0;
      for await (const { samples } of decodeMp3(Uint8Array.from(song), { sampleRate: 22050 }))
        length += samples.length;
      return { texts: (await Promise.all(files.map(unpack))).map((bytes) => bytes.join()), length };
    },
    [packed.map((bytes) => [...bytes]), [...fixture('cbr.mp3')]],
  );
  expect(results).toEqual({ texts: Array(4).fill(TEXT.join()), length: 30_000 });
});
