import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { FLOODS } from './floods.js';
import { input } from './inputs.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

// A contender has a label, and makes its command line from the input's path. A peer `uses` programs or packages,
// whose versions are printed.
const job = (name) => ({
  label: name,
  timesItself: true,
  argv: (path) => [process.execPath, here('job.js'), name, path],
});
const using = (uses, contender) => ({ ...contender, uses });
const library = (name, packageName = name) => using([`npm:${packageName}`], job(name));
const program = (label, ...words) => ({ label, argv: (path) => [...words, path] });
const tool = (label, ...words) => using([words[0]], program(label, ...words));
const command = (name, ...words) =>
  program([name, ...words].join(' '), process.execPath, here(`../bin/${name}.cjs`), ...words);
const labelled = (label, contender) => ({ ...contender, label });
const on = (name, contender) => ({
  ...contender,
  label: `the same on ${name}`,
  argv: () => contender.argv(input(name)),
});
const shell = (label, uses, script) => using(uses, program(label, 'bash', '-ec', script));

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
const ffmpegOneThread = shell(
  'ffmpeg, one thread',
  ['ffmpeg'],
  'ffmpeg -v error -nostdin -threads 1 -i "$0" -f null -',
);
const decodeToNowhere = labelled(
  'arsd-audio decode --threads 1',
  command('arsd-audio', 'decode', '--threads', '1', '--format', 'f32le', '-o', '/dev/null'),
);

const flood = (label, size, kind) => ({
  ...job('flood'),
  label,
  argv: () => job('flood').argv(`${size} ${kind}`),
});

/** Until its files are on the disk. */
const synced = (contender) => ({
  ...contender,
  argv: (path) => ['sh', '-ec', '"$@"; sync -f .', 'sh', ...contender.argv(path)],
});

const row = (ours, file, peer, options) => ({ ours, file, peer, ...options });
const tarWith = (name) => using(['tar', name], program(`tar -I ${name}`, 'tar', '-I', name, '-xf'));

/** With the Node at `ARSD_BENCH_NODE`. */
function onOtherNode(contender) {
  const node = process.env.ARSD_BENCH_NODE;
  const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
  return {
    ...contender,
    label: `${contender.label}, Node ${version}`,
    argv: (path) => contender.argv(path).with(0, node),
  };
}

const zlibRows = [
  row(job('decompressGzip from memory'), 'program.gz', job('node:zlib')),
  ...['program.gz', 'tiny.gz'].map((file) =>
    row(job('decompressSync'), file, job('gunzipSync'), { runs: 11 }),
  ),
];

export const GROUPS = {
  decompress: [
    ...zlibRows,
    ...(process.env.ARSD_BENCH_NODE ? zlibRows : []).map(({ ours, file, peer, ...options }) =>
      row(onOtherNode(ours), file, onOtherNode(peer), options),
    ),
    row(job('decompressGzip'), 'source.tar.gz', tool('igzip -t', 'igzip', '-t'), { runs: 11 }),
    row(job('decompressGzip'), 'program.gz', library('pako'), { runs: 3 }),
    row(job('decompressLzma'), 'program.xz', xz, { runs: 11 }),
    row(job('decompressLzma'), 'program.xz', tool('7zz t', '7zz', 't', '-mmt1'), { runs: 3 }),
    ...['ZstdDecoder', 'decompress'].map((name) => row(job(name), 'program.zst', zstd, { runs: 11 })),
    row(job('Bzip2Decoder'), 'program.bz2', tool('lbzip2 -n1 -t', 'lbzip2', '-n1', '-t'), { runs: 3 }),
  ],
  extract: [
    ...Object.entries({
      '': gnuTar,
      '.gz': tarWith('igzip'),
      '.zst': tarWith('zstd'),
      '.lz4': tarWith('lz4'),
      '.xz': tarWith('xz'),
      '.bz2': tarWith('lbzip2'),
    }).map(([suffix, peer]) => row(extract, `source.tar${suffix}`, peer, { runs: 11 })),
    row(extract, 'binutils.tar.xz', tarWith('xz'), { runs: 11 }),
    row(labelled('arsd-extract, to a disk', synced(extract)), 'source.tar.gz', synced(tarWith('igzip')), {
      isOnDisk: true,
    }),
    row(extract, 'source.tar.gz', library('node-tar', 'tar'), { runs: 1 }),
    row(extract, 'source.zip', tool('bsdtar', 'bsdtar', '-xf'), { runs: 3 }),
    row(extract, 'source.7z', tool('7zz x', '7zz', 'x'), { runs: 11 }),
    row(
      labelled('arsd-extract', command('arsd-extract', '--password', 'secret')),
      'source-aes.zip',
      tool('7zz x', '7zz', 'x', '-psecret'),
      { runs: 11 },
    ),
  ],
  start: [
    row(extract, 'small.tar.gz', bareNode, { runs: 31 }),
    row(command('arsd-mp3', 'info'), 'music-v2.mp3', bareNode, { runs: 31 }),
  ],
  audio: [
    row(job('MP3Decoder'), 'music-v2.mp3', library('mpg123-decoder'), { runs: 3 }),
    row(job('MP3Decoder'), 'music-v2.mp3', tool('mpg123', 'mpg123', '-q', '-t', '-e', 'f32')),
    ...[decodeToNowhere, job('decodeAudio')].flatMap((ours) => [
      row(ours, 'long.flac', tool('flac -t', 'flac', '-st'), { runs: 3 }),
      row(ours, 'long.ogg', ffmpegOneThread, { runs: 3 }),
      row(ours, 'long.m4a', ffmpegOneThread, { runs: 3 }),
    ]),
    row(job('decodeAudio'), 'long.opus', library('ogg-opus-decoder'), { runs: 3 }),
    ...['long.webm', 'long.wav'].map((file) => row(decodeToNowhere, file, ffmpegOneThread, { runs: 3 })),
    row(
      labelled('arsd-audio decode', command('arsd-audio', 'decode', '-o', 'out/')),
      'speech.tar.gz',
      shell(
        'tar -x, xargs -P2 flac -d',
        ['tar', 'flac'],
        `tar -xf "$0"; find . -name '*.flac' | xargs -P2 -n 100 flac -sd`,
      ),
      { runs: 3 },
    ),
    row(job('readClips'), 'speech.tar.gz', job('readArchive, readAudio'), { runs: 3 }),
    row(toSpeechRate, 'hour.mp3', shell('ffmpeg', ['ffmpeg'], `${FFMPEG} "$0" -ar 16000 -ac 1 out.wav`), {
      runs: 1,
    }),
    ...['first seek', 'later seek'].map((name) => row(job(name), 'hour.mp3', job('MP3Decoder'), { runs: 1 })),
  ],
  // These rows are there for their memory too.
  scale: [
    row(testOneThread, 'program-x10.xz', on('program.xz', testOneThread), { runs: 1 }),
    row(testOneThread, 'program-x10.gz', on('program.gz', testOneThread), { runs: 1 }),
    row(decodeOneThread, 'music-x10.mp3', on('music-v2.mp3', decodeOneThread), { runs: 1 }),
    row(job('10,000 opened'), 'clip.mp3', job('10,000 decoded'), { runs: 1 }),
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
