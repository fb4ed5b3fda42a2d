import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { decode as decodePng } from 'fast-png';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/contents.js';
import { areIdentical, decodeAll } from '../support/audio.js';
import { concat, sha256 } from '../support/bytes.js';
import {
  commandPath,
  HAS_TERMINAL,
  onTerminal,
  ROOT,
  run,
  scratch,
  start,
  treeOf,
  until,
  HAS_UNIX_FILES,
  unixTest,
} from '../support/disk.js';
import { frame, id3v2, textFrame } from '../support/id3.js';
import { file, tar } from '../support/tar.js';
import { beforeEachFsCall } from '../support/preload.js';
import { IS_THOROUGH, slowTest } from '../support/thorough.js';
import { zip } from '../support/zip.js';

const SONG = fixture('cbr.mp3');
const DEMO = fs.readFileSync(join(ROOT, 'samples/demo.mp3'));
const LONG = concat(Array(400).fill(fixture('vbr.mp3')));

function mp3(files, ...args) {
  const cwd = scratch(files);
  return {
    ...run('arsd-mp3', args, { cwd }),
    cwd,
    read: (name) => fs.readFileSync(join(cwd, name)),
    names: Object.keys(treeOf(cwd)).sort(),
  };
}

describe('info', () => {
  test('shows each file, goes on past a bad one, and ends with a total', () => {
    const { status, out, err } = mp3(
      { 'a.mp3': DEMO, 'b.mp3': '<html>', 'c.mp3': SONG },
      'info',
      'a.mp3',
      'b.mp3',
      'missing.mp3',
      'c.mp3',
    );
    expect(out).toMatch(
      /Layer III, 44100 Hz, stereo.*VBR\n.*0:03.000[^]*LAME[^]*Arpeggio[^]*image\/png[^]*c.mp3[^]*Total: 2 files, 0:03.680\n$/,
    );
    expect([status, err]).toEqual([
      1,
      expect.stringMatching(
        /^arsd-mp3: b.mp3: .*HTML.*\narsd-mp3: missing.mp3: no such file or directory\n$/,
      ),
    ]);
  });

  test('--json gives a line for each clip of a folder or an archive', () => {
    const { out } = mp3(
      {
        'd/x/a.MP3': DEMO,
        'd/notes.txt': '',
        'd/._a.mp3': '',
        'z.zip': zip([{ name: 'b.mp3', body: SONG }]),
      },
      'info',
      '--json',
      'd',
      'z.zip',
    );
    expect(out.trim().split('\n').map(JSON.parse)).toMatchObject([
      {
        file: 'd/x/a.MP3',
        duration: 3,
        tags: { title: 'Arpeggio', pictures: [{ mimeType: 'image/png', size: expect.any(Number) }] },
        warnings: [],
      },
      {
        file: 'z.zip/b.mp3',
        samples: 30_000,
        sampleRate: 44100,
        channels: 2,
        layer: 3,
        mpegVersion: 1,
        bitrate: 128,
        bitrateMode: 'cbr',
      },
    ]);
  });

  test('tags stay text', () => {
    expect(mp3({ a: concat(id3v2(4, textFrame(4, 'TIT2', '\x1b[2J\n')), SONG) }, 'info', 'a').out).toContain(
      '\\x1b[2J\\n',
    );
  });

  slowTest.each([
    [
      'cff0e8e2e5f22c20ece8f020e820e2f1e520eef1f2e0ebfcedfbe5',
      [],
      'Привет, мир и все остальные',
      'windows-1251',
    ],
    ['82b182f182c982bf82cd90a28a4582cc82dd82c882b382f1', [], 'こんにちは世界のみなさん', 'shift_jis'],
    ['426ac3b6726b', [], 'Björk', 'utf-8'],
    ['44e96ae020767520e0206c27e974e920e0204e6feb6c', [], "Déjà vu à l'été à Noël", undefined],
    ['c4e0', ['--encoding', 'cp1251'], 'Да', undefined],
  ])('Latin-1 text %s', (hex, args, title, guess) => {
    const tagged = concat(id3v2(3, frame(3, 'TIT2', Buffer.from(`00${hex}`, 'hex'))), SONG);
    const warnings = guess ? [expect.stringMatching(`guessed.*${guess}`)] : [];
    expect(JSON.parse(mp3({ a: tagged }, 'info', '--json', 'a', ...args).out)).toMatchObject({
      tags: { title },
      warnings,
    });
  });
});

describe('decode', () => {
  const floatsOf = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);

  slowTest('writes a WAV file, the same from a file, a pipe, or to a pipe', () => {
    const { status, read, cwd } = mp3({ 'a.mp3': SONG }, 'decode', 'a.mp3');
    const wav = read('a.wav');
    expect([
      status,
      wav.length,
      wav.readUInt32LE(4),
      wav.readUInt16LE(22),
      wav.readUInt32LE(24),
      wav.readUInt32LE(40),
    ]).toEqual([0, 120_044, 120_036, 2, 44100, 120_000]);
    expect(wav.readInt16LE(44 + 2 * 5000)).toBe(Math.round(decodeAll(SONG).samples[5000] * 32768));
    run('arsd-mp3', ['decode', '-', '-o', 'b.wav'], { cwd, input: SONG });
    expect(
      [read('b.wav'), run('arsd-mp3', ['decode', 'a.mp3', '-o', '-'], { cwd }).bytes].map(sha256),
    ).toEqual([wav, wav].map(sha256));
    expect(sha256(run('arsd-mp3', ['decode', '-', '--format', 's16le'], { input: SONG }).bytes)).toBe(
      sha256(wav.subarray(44)),
    );
  });

  slowTest.each([
    [['--no-gapless'], { gapless: false }],
    [['--start', '0:00.25', '--duration', '0.1'], { start: 0.25, duration: 0.1 }],
    [['--rate', '16000', '--channels', '1'], { sampleRate: 16000, channels: 1 }],
  ])('%j', (args, options) => {
    const wav = mp3({ a: SONG }, 'decode', 'a', '-o', 'b', '--format', 'wav-f32', ...args).read('b');
    expect([
      wav.readUInt16LE(20),
      areIdentical(floatsOf(wav.subarray(wav.indexOf('data') + 8)), decodeAll(SONG, options).samples),
    ]).toEqual([3, true]);
  });

  test('overwrites only with --force, and never with a failure or over its input', () => {
    const files = { 'a.mp3': SONG, 'bad.mp3': 'text', 'a.wav': 'old' };
    for (const [args, cause] of [
      [['a.mp3'], /--force/],
      [['bad.mp3', '-o', 'a.wav', '--force'], /not MPEG audio/],
      [['a.mp3', '-o', 'a.mp3', '--force'], /replace the input/],
    ]) {
      const { status, err, read, names } = mp3(files, 'decode', ...args);
      expect([status, err, String(read('a.wav')), names.length]).toEqual([
        1,
        expect.stringMatching(cause),
        'old',
        3,
      ]);
    }
    expect(mp3(files, 'decode', 'a.mp3', '--force').read('a.wav').length).toBe(120_044);
  });

  unixTest('mirrors an archive under the rules of extraction, and goes on past a bad clip', () => {
    const clips = gzipSync(
      tar(
        file('/x/a.mp3', SONG),
        file('bad.mp3', 'text'),
        file('../up.mp3', SONG),
        file('link/c.mp3', SONG),
        file('x/a.mp2', SONG),
        file('b.mp3', SONG),
      ),
    );
    const cwd = scratch({ clips, 'out/kept': '', 'elsewhere/kept': '' });
    fs.symlinkSync('../elsewhere', join(cwd, 'out/link'));
    const { status, err } = run('arsd-mp3', ['decode', 'clips', '-o', 'out'], { cwd });
    expect([status, err]).toEqual([
      1,
      expect.stringMatching(/bad.mp3.*\n.*up.mp3.*\n.*symlink.*\n.*another clip.*\n$/),
    ]);
    expect(
      Object.keys(treeOf(cwd))
        .filter((name) => /\.wav|partial/.test(name))
        .sort(),
    ).toEqual(['out/b.wav', 'out/x/a.wav']);
  });

  slowTest.each([
    ['one long file', { in: LONG }, ['--rate', '44100']],
    [
      'an archive',
      {
        in: tar(
          Array.from({ length: 700 }, (_, i) =>
            file(`${i}.mp3`, i === 690 ? 'text' : LONG.subarray(i, 30_000)),
          ),
        ),
      },
      ['--duration', '0.3', '-q'],
    ],
    [
      'a folder',
      Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`in/${i}.mp3`, LONG.subarray(i, 500_000)])),
      ['--channels', '1', '-q'],
    ],
  ])('threads change nothing in %s', (_, files, args) => {
    const [one, several] = ['1', '3'].map((threads) => {
      const { status, err, cwd } = mp3(files, 'decode', 'in', '-o', 'out/', '--threads', threads, ...args);
      return {
        status,
        err,
        files: Object.entries(treeOf(join(cwd, 'out'))).map(([name, content]) => [name, sha256(content)]),
      };
    });
    expect(one.files.length).toBeGreaterThan(0);
    expect(several).toEqual(one);
  });

  test.skipIf(!IS_THOROUGH || process.platform === 'win32')(
    'a write that fails at any point, or an interrupt, leaves no file',
    async () => {
      const cwd = scratch({ 'a.mp3': SONG });
      for (const blocks of [0, 1, 70, 110]) {
        const { status } = spawnSync(
          'sh',
          ['-c', `ulimit -f ${blocks}; "$0" decode a.mp3`, commandPath('arsd-mp3')],
          { cwd },
        );
        expect([status, fs.readdirSync(cwd)]).toEqual([1, ['a.mp3']]);
      }
      fs.writeFileSync(join(cwd, 'a.mp3'), LONG);
      const node = beforeEachFsCall((fs) => {
        if (fs.readdirSync('.').length > 1) process.kill(process.pid, 'SIGINT');
      });
      const child = start('arsd-mp3', ['decode', 'a.mp3', '--rate', '96001'], { cwd, node });
      expect([await once(child, 'exit'), fs.readdirSync(cwd)]).toEqual([[null, 'SIGINT'], ['a.mp3']]);
    },
  );

  test.runIf(IS_THOROUGH && HAS_UNIX_FILES && process.platform === 'linux')(
    'standard output gets a true header if it is a file, by any name',
    () => {
      const { cwd, read } = mp3({ 'a.mp3': SONG }, 'decode', 'a.mp3');
      fs.symlinkSync('/proc/self/fd/1', join(cwd, 'link'));
      const line =
        'cat a.mp3 | "$0" decode - > b.wav; "$0" decode a.mp3 -o link --force > c.wav; cat a.mp3 | "$0" decode - >> d.wav';
      spawnSync('sh', ['-c', line, commandPath('arsd-mp3')], { cwd });
      expect(['b.wav', 'c.wav'].map((name) => read(name).equals(read('a.wav')))).toEqual([true, true]);
      expect(read('d.wav').subarray(44).equals(read('a.wav').subarray(44))).toBe(true);
    },
  );

  test.runIf(IS_THOROUGH && HAS_TERMINAL)('on a terminal it shows progress, and writes no binary', () => {
    const cwd = scratch({ 'a.mp3': SONG });
    expect(onTerminal('arsd-mp3', '"$0" decode a.mp3', { cwd }).screen).toMatch(/%[^]*decoded 1 file/);
    expect(onTerminal('arsd-mp3', '"$0" decode a.mp3 -o -', { cwd })).toMatchObject({
      status: 2,
      screen: expect.stringMatching(/^arsd-mp3: refusing/),
    });
  });
});

slowTest('cover saves the picture, or says that there is none', () => {
  expect(decodePng(mp3({ 'a.mp3': DEMO }, 'cover', 'a.mp3').read('a.png')).width).toBe(96);
  expect(mp3({ a: SONG }, 'cover', 'a', '-o', 'b')).toMatchObject({
    status: 1,
    err: 'arsd-mp3: a: it has no picture\n',
    names: ['a'],
  });
});

describe('waveform', () => {
  slowTest('draws in the terminal, with labelled axes', () => {
    expect(mp3({ a: DEMO }, 'waveform', 'a').out).toMatch(/1\.0 ┤[^]*0\.0 ┤█+[^]*0:00\.0 +0:00\.5/);
    expect(mp3({ a: DEMO }, 'waveform', 'a', '--spectrogram').out).toMatch(/20 kHz ┤[^]*0 kHz ┤/);
  });

  /** The brightness down the middle of the picture, from the bottom of the plot. */
  function middleColumn(plotHeight, ...args) {
    const { data, width } = decodePng(
      mp3({ a: fixture('mpeg25.mp3') }, 'waveform', 'a', '-o', 'b.png', ...args).read('b.png'),
    );
    return Array.from(
      { length: plotHeight },
      (_, y) => data[3 * ((19 + plotHeight - y) * width + width / 2) + 1],
    );
  }

  slowTest('the waveform is as high as the sound is loud', () => {
    const peak = Math.max(...decodeAll(fixture('mpeg25.mp3')).samples.subarray(7100, 7500));
    const height = middleColumn(320).filter((green) => green > 100).length / 320;
    expect([height > peak / 2, height < peak + 0.01]).toEqual([true, true]);
  });

  slowTest('the spectrogram is brightest at the tones', () => {
    const column = middleColumn(512, '--spectrogram');
    const peaks = column.flatMap((green, y) =>
      green > 190 && green > column[y - 1] && green >= column[y + 1]
        ? [Math.round((y * 4000) / 512 / 20) * 20]
        : [],
    );
    expect(peaks).toEqual([440, 660]);
  });
});

slowTest.each([
  [[]],
  [['play']],
  [['decode', 'a', '--format', 'ogg']],
  [['decode', 'a', '--channels', '3']],
  [['decode', 'a', '--start', 'soon']],
])('%j is wrong usage', (args) => expect(run('arsd-mp3', args).status).toBe(2));

describe('batches and live input', () => {
  test('audio that is passed over is counted', () => {
    const songs = zip(
      ['a.mp3', 'b.flac', 'c.flac', 'd.m4a', 'a.wav', 'notes.txt'].map((name) => ({ name, body: SONG })),
    );
    const { status, err } = mp3({ 'songs.zip': songs }, 'decode', 'songs.zip');
    expect([status, err]).toEqual([
      0,
      expect.stringContaining(
        'warning: passed over 4 audio files in another format (2 .flac, 1 .m4a, 1 .wav)',
      ),
    ]);
  });

  test('--skip-existing resumes', () => {
    const { status, read, err } = mp3(
      { 'in/a.mp3': SONG, 'in/b.mp3': SONG, 'in/a.wav': 'done' },
      'decode',
      'in',
      '--skip-existing',
    );
    expect([status, err, String(read('in/a.wav')), read('in/b.wav').toString('latin1', 0, 4)]).toEqual([
      0,
      '',
      'done',
      'RIFF',
    ]);
  });

  test.skipIf(!IS_THOROUGH || process.platform === 'win32')(
    'Ctrl-C keeps a recording, and says so',
    async () => {
      const cwd = scratch();
      const child = start('arsd-mp3', ['decode', '-', '-o', 'b.wav'], { cwd });
      const messages = child.stderr.toArray();
      child.stdin.write(LONG.subarray(0, 100_000));
      await until(() => fs.readdirSync(cwd).some((name) => fs.statSync(join(cwd, name)).size > 0));
      child.kill('SIGINT');
      expect([await once(child, 'exit'), fs.readdirSync(cwd)]).toEqual([[null, 'SIGINT'], ['b.wav']]);
      const wav = fs.readFileSync(join(cwd, 'b.wav'));
      expect([wav.readUInt32LE(4), wav.readUInt32LE(40)]).toEqual([wav.length - 8, wav.length - 44]);
      expect(String(concat(await messages))).toMatch(/stopped; kept the .* in b\.wav/);
    },
  );

  slowTest('info sorts 2 before 10, and shows the numbers of tracks and discs', () => {
    const tagged = concat(id3v2(3, [textFrame(3, 'TPOS', '2/3'), textFrame(3, 'TCOM', 'Bach')]), SONG);
    expect(mp3({ 'in/10.mp3': tagged, 'in/2.mp3': SONG }, 'info', 'in').out).toMatch(
      /2\.mp3.*10\.mp3.*Composer +Bach.*Disc +2 of 3/s,
    );
  });

  slowTest.each([
    [['decode', 'a.mp3', '-o', 'x.mp3'], 0, /x\.mp3: warning: this will be a WAV file/],
    [['waveform', 'a.mp3', '-o', 'x.svg'], 0, /x\.svg: warning: this will be a PNG/],
    [['decode', 'a.mp3', 'out.wav'], 1, /give -o out\.wav/],
    [['waveform', 'a.mp3', '--spectrogram', '-o', 'x.json'], 2, /peaks/],
  ])('%j gets a word', (args, status, message) => {
    expect(mp3({ 'a.mp3': SONG }, ...args)).toMatchObject({ status, err: expect.stringMatching(message) });
  });

  slowTest('waveform writes peaks, and draws a part with a scale in decibels', () => {
    const peaks = JSON.parse(
      mp3({ 'a.mp3': SONG }, 'waveform', 'a.mp3', '--width', '50', '-o', 'p.json').read('p.json'),
    );
    expect([peaks.version, peaks.length, peaks.data.length]).toEqual([2, 50, 100]);
    const { out } = mp3(
      { 'a.mp3': DEMO },
      'waveform',
      'a.mp3',
      '--spectrogram',
      '--start',
      '1',
      '--duration',
      '1',
    );
    expect(out).toMatch(/\n +0:01\.0 .*0:02\.0\n.*-100 dB.* 0 dB/);
  });

  test('cover needs no audio, and takes a folder', () => {
    const tag = id3v2(3, [frame(3, 'APIC', concat('\0image/gif\0\x03\0', 'GIF89a…'))]);
    expect(String(mp3({ 'a.mp3': tag }, 'cover', 'a.mp3', '-o', 'art/').read('art/a.gif'))).toBe('GIF89a…');
  });
});
