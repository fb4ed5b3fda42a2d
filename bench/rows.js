import { fileURLToPath } from 'node:url';
import { FLOODS } from './floods.js';
import { input } from './inputs.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

// A contender has a label, and makes its command line from the input's path.
const job = (name) => ({
  label: name,
  timesItself: true,
  argv: (path) => [process.execPath, here('job.js'), name, path],
});
const tool = (label, ...words) => ({ label, argv: (path) => [...words, path] });
const command = (name, ...words) =>
  tool([name, ...words].join(' '), process.execPath, here(`../bin/${name}.cjs`), ...words);
const labelled = (label, contender) => ({ ...contender, label });
const on = (name, contender) => ({
  ...contender,
  label: `the same on ${name}`,
  argv: () => contender.argv(input(name)),
});
const shell = (label, script) => tool(label, 'bash', '-ec', script);

const extract = command('arsd-extract');
const testOneThread = command('arsd-extract', '--test', '--threads', '1');
const decodeOneThread = labelled(
  'arsd-mp3 decode --threads 1',
  command('arsd-mp3', 'decode', '--threads', '1', '-o', 'out.wav'),
);
const toSpeechRate = labelled(
  'arsd-mp3 decode to 16 kHz mono',
  command('arsd-mp3', 'decode', '--rate', '16000', '--channels', '1', '-o', 'out/'),
);
const xz = tool('xz -T1 -t', 'xz', '-T1', '-t');
const zstd = tool('zstd -t', 'zstd', '-qt');
const gnuTar = tool('GNU tar', 'tar', '-xf');
const bareNode = { label: 'node -e 0', argv: () => [process.execPath, '-e', '0'] };
const FFMPEG = 'ffmpeg -v error -nostdin -i';
const ffmpegOneThread = shell('ffmpeg, one thread', 'ffmpeg -v error -nostdin -threads 1 -i "$0" -f null -');
const decodeToNowhere = labelled(
  'arsd-audio decode --threads 1',
  command('arsd-audio', 'decode', '--threads', '1', '--format', 'f32le', '-o', '/dev/null'),
);
const MUSIC = ['music-128.mp3', 'music-v2.mp3', 'music-320.mp3'];

const flood = (label, size, kind) => ({
  ...job('flood'),
  label,
  argv: () => job('flood').argv(`${size} ${kind}`),
});

const row = (ours, file, peer, { bar, goal, runs } = {}) => ({ ours, file, peer, bar, goal, runs });

/** A bar is the ratio that must not be exceeded, and a goal the one to work toward. */
export const GROUPS = {
  xz: ['binutils.tar.xz', 'program.xz'].flatMap((file) => [
    row(job('decompressLzma'), file, xz, { bar: 1, goal: 0.7 }),
    row(job('decompressLzma'), file, job('lzma-native'), { bar: 0.67 }),
  ]),
  gzip: ['source.tar.gz', 'program.gz'].flatMap((file) => [
    row(job('decompressGzip'), file, job('node:zlib'), { bar: 0.9, goal: 0.6 }),
    row(job('decompressGzip'), file, job('pako'), { bar: 0.33 }),
    row(job('decompressGzip'), file, tool('libdeflate', 'libdeflate-gunzip', '-c')),
  ]),
  zstd: [
    row(job('ZstdDecoder'), 'program.zst', zstd, { bar: 2.5, goal: 1.3 }),
    row(job('decompress'), 'program.zst', zstd),
  ],
  bzip2: [row(job('Bzip2Decoder'), 'program.bz2', tool('bzip2 -t', 'bzip2', '-t'), { bar: 1, goal: 0.6 })],
  zip: [row(extract, 'source.zip', tool('bsdtar', 'bsdtar', '-xf'), { bar: 1, goal: 0.6 })],
  tar: [
    row(
      labelled('512-byte chunks into processTar', job('processTar')),
      'source.tar.xz',
      job('decompressLzma'),
      { bar: 1.15, goal: 1.05 },
    ),
  ],
  mp3: MUSIC.flatMap((file) => [
    row(job('MP3Decoder'), file, job('mpg123-decoder'), { bar: 0.4, goal: 0.3 }),
    row(job('MP3Decoder'), file, tool('mpg123', 'mpg123', '-q', '-t', '-e', 'f32')),
  ]),
  audio: [
    ...[decodeToNowhere, job('decodeAudio')].flatMap((ours) => [
      row(ours, 'long.flac', tool('flac -t', 'flac', '-st')),
      row(ours, 'long.ogg', ffmpegOneThread),
    ]),
    row(job('decodeAudio'), 'long.opus', job('ogg-opus-decoder'), { runs: 3 }),
    ...['long.webm', 'long.wav'].map((file) => row(decodeToNowhere, file, ffmpegOneThread, { runs: 3 })),
    row(
      labelled('arsd-audio decode', command('arsd-audio', 'decode', '-o', 'out/')),
      'speech.tar.gz',
      shell('tar -x, xargs -P2 flac -d', `tar -xf "$0"; find . -name '*.flac' | xargs -P2 -n 100 flac -sd`),
      { runs: 3 },
    ),
  ],
  seek: [
    row(job('first seek'), 'hour.mp3', job('MP3Decoder'), { bar: 0.05 }),
    row(job('later seek'), 'hour.mp3', job('MP3Decoder'), { bar: 0.001 }),
  ],
  extract: [
    row(extract, 'source.tar.gz', gnuTar, { bar: 0.7, goal: 0.45 }),
    row(extract, 'source.tar.xz', gnuTar, { bar: 0.8, goal: 0.55 }),
    row(extract, 'linux.tar.xz', gnuTar, { bar: 0.8, goal: 0.55, runs: 3 }),
    row(extract, 'binutils.tar.xz', gnuTar, { bar: 1, goal: 0.7 }),
    row(extract, 'source.tar.xz', tool("tar -I 'xz -T2'", 'tar', '-I', 'xz -T2', '-xf')),
    row(extract, 'source.tar.gz', job('node-tar'), { runs: 3 }),
    row(extract, 'source.tar.gz', job('modern-tar'), { runs: 3 }),
  ],
  start: [
    row(extract, 'small.tar.gz', bareNode, { bar: 1.8, goal: 1.3, runs: 31 }),
    row(command('arsd-mp3', 'info'), 'music-v2.mp3', bareNode, { bar: 1.8, goal: 1.3, runs: 31 }),
  ],
  resample: [
    row(
      toSpeechRate,
      'clips.tar.gz',
      shell(
        'tar -x, xargs -P2 ffmpeg',
        `tar -xf "$0"; find . -name '*.mp3' | xargs -P2 -I{} ${FFMPEG} {} -ar 16000 -ac 1 {}.wav`,
      ),
      { bar: 0.1, runs: 1 },
    ),
    row(toSpeechRate, 'hour.mp3', shell('ffmpeg', `${FFMPEG} "$0" -ar 16000 -ac 1 out.wav`), {
      bar: 1,
      runs: 3,
    }),
  ],
  // Ten times the input may take 11.5 times as long. These rows are there for their memory too.
  scale: [
    row(testOneThread, 'linux.tar.xz', xz, { runs: 1 }),
    row(testOneThread, 'program-x10.xz', on('program.xz', testOneThread), { bar: 11.5, runs: 3 }),
    row(testOneThread, 'program-x10.gz', on('program.gz', testOneThread), { bar: 11.5, runs: 3 }),
    row(decodeOneThread, 'music-x10.mp3', on('music-v2.mp3', decodeOneThread), { bar: 11.5, runs: 3 }),
    row(job('10,000 opened'), 'clip.mp3', job('10,000 decoded'), { runs: 3 }),
  ],
  floods: Object.entries(FLOODS).map(([kind, [size]]) =>
    row(
      flood(`${size.toLocaleString('en')} ${kind}`, size, kind),
      '',
      flood('a tenth as many', size / 10, kind),
      { runs: 1 },
    ),
  ),
};
