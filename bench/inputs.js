// The benchmark's inputs are real data from Debian packages. Each is made the first time it is needed.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = resolve(process.env.ARSD_BENCH_INPUTS ?? fileURLToPath(new URL('inputs', import.meta.url)));

const fromPackage = (name, member, filter = 'cat') =>
  `apt-get download -qq ${name} && dpkg-deb --fsys-tarfile *.deb | tar -xO --wildcards '${member}' | ${filter} > $OUT`;
const music = (flags) => ['music.wav', `lame --quiet ${flags} $IN $OUT`];
const tenTimes = (name) => [name, 'for i in {1..10}; do cat $IN; done > $OUT'];

/** Each recipe is the input that it starts from, and a command that runs in an empty folder. */
const RECIPES = {
  'binutils.tar.xz': [null, fromPackage('binutils-source', '*/binutils-2.*.tar.xz')],
  'source.tar': ['binutils.tar.xz', 'tar -xf $IN && tar --sort=name -cf $OUT binutils-*'],
  'source.tar.gz': ['source.tar', 'gzip -c $IN > $OUT'],
  'source.tar.xz': ['source.tar', 'xz -T2 -c $IN > $OUT'],
  'source.zip': ['source.tar', 'tar -xf $IN && zip -qr - binutils-* > $OUT'],
  'source.tar.zst': ['source.tar', 'zstd -qc $IN > $OUT'],
  'source.tar.lz4': ['source.tar', 'lz4 -qc $IN > $OUT'],
  'source.tar.bz2': ['source.tar', 'lbzip2 -c $IN > $OUT'],
  'source.7z': ['source.tar', 'tar -xf $IN && 7zz a -mx5 $OUT binutils-*'],
  'source-aes.zip': ['source.tar', "tar -xf $IN && 7zz a -mem=AES256 -psecret $OUT '*/bfd'"],
  'small.tar.gz': [
    'source.tar',
    'tar -xf $IN && tar -czf $OUT -C binutils-*/include sha1.h md5.h hashtab.h xregex2.h',
  ],
  'tiny.gz': ['small.tar.gz', 'tar -xzOf $IN > all && head -c 2048 all | gzip > $OUT'],
  program: [null, `head -c 60000000 '${process.execPath}' > $OUT`],
  'program.gz': ['program', 'gzip -c $IN > $OUT'],
  'program.xz': ['program', 'xz -T1 -c $IN > $OUT'],
  'program.zst': ['program', 'zstd -qc $IN > $OUT'],
  'program.bz2': ['program', 'bzip2 -c $IN > $OUT'],
  'program-x10.gz': tenTimes('program.gz'),
  'program-x10.xz': tenTimes('program.xz'),
  'music.ogg': [null, fromPackage('singularity-music', '*/A New Journey.ogg')],
  'music.wav': ['music.ogg', 'ffmpeg -v error -i $IN -ar 44100 -ac 2 $OUT'],
  'music-v2.mp3': music('-V 2'),
  'music-320.mp3': music('-b 320'),
  'music-x10.mp3': tenTimes('music-v2.mp3'),
  'hour.mp3': ['music-v2.mp3', 'ffmpeg -v error -stream_loop 10 -i $IN -c copy $OUT'],
  'long.wav': ['music-320.mp3', 'ffmpeg -v error -stream_loop 4 -i $IN -bitexact $OUT'],
  'long.flac': ['long.wav', 'flac -s $IN -o $OUT'],
  'long.ogg': ['long.wav', 'oggenc -Q -q 5 $IN -o $OUT'],
  'long.opus': ['long.wav', 'opusenc --quiet --bitrate 96 $IN $OUT'],
  'long.m4a': ['long.wav', 'ffmpeg -v error -i $IN -c:a aac -b:a 128k $OUT'],
  'long.webm': ['long.opus', 'ffmpeg -v error -i $IN -c copy $OUT'],
  'speech.tar.gz': [
    'long.wav',
    `mkdir -p tree/1 && ffmpeg -v error -i $IN -ar 16000 -ac 1 -bitexact -f segment -segment_time 12 tree/1/%03d.wav &&
     flac --totally-silent --delete-input-file tree/1/*.wav && for copy in {2..15}; do cp -r tree/1 tree/$copy; done &&
     tar -C tree -czf $OUT .`,
  ],
  'clip.mp3': [
    'music.wav',
    'ffmpeg -v error -ss 60 -t 0.5 -i $IN clip.wav && lame --quiet -V 2 clip.wav $OUT',
  ],
};

/** The path of an input. */
export function input(name) {
  const path = join(FOLDER, name);
  if (existsSync(path)) return path;
  const [from, command] = RECIPES[name];
  const env = { ...process.env, IN: from ? input(from) : '', OUT: `made-${name}` };
  const work = join(FOLDER, 'work');
  console.error(`making ${name}`);
  rmSync(work, { recursive: true, force: true });
  mkdirSync(work, { recursive: true });
  try {
    execFileSync('bash', ['-euo', 'pipefail', '-c', command], {
      cwd: work,
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    renameSync(join(work, env.OUT), path);
  } catch (error) {
    throw new Error(`cannot make ${name}: ${String(error.stderr).trim().split('\n').at(-1)}`, {
      cause: error,
    });
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return path;
}
