// Runs one library job in a fresh process, and prints its seconds and its seconds of CPU. Loading modules and starting Node are
// left out; compiling the kernel and warming up are not, and nor is reading the file, unless both sides have it in memory.
import { openSync, readFileSync, readSync } from 'node:fs';
import { finished } from 'node:stream/promises';

const MIB = 1024 * 1024;
const arsd = () => import('arsd');
const arsdNode = () => import('arsd/node');

function fillerFor(path) {
  const descriptor = openSync(path, 'r');
  return (buffer) => buffer.subarray(0, readSync(descriptor, buffer));
}

/** A small input is decoded many times, and the time is that of one. */
function repeated(decode, path) {
  const bytes = readFileSync(path);
  const count = bytes.length < MIB ? 20_000 : 1;
  return () => ({
    seconds:
      secondsOf(() => {
        for (let i = 0; i < count; i++) decode(bytes);
      }) / count,
  });
}

function drain(decoder) {
  let sum = 0;
  while (decoder.decodeNextFrame()) sum += decoder.frameSamplesFloat[0];
  return sum;
}

function secondsOf(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

/** Each job loads what it needs and gives the work to time. Work that gives `{ seconds }` has timed itself. */
const JOBS = {
  async decompressGzip(path) {
    const { decompressGzip } = await arsd();
    return () => decompressGzip(() => {}, fillerFor(path));
  },
  async 'decompressGzip from memory'(path) {
    const { decompressGzip } = await arsd();
    const bytes = readFileSync(path);
    let at = 0;
    return () =>
      decompressGzip(
        () => {},
        () => bytes.subarray(at, (at += MIB)),
        new Uint8Array(MIB),
      );
  },
  async decompressLzma(path) {
    const { decompressLzma } = await arsd();
    return () => decompressLzma(() => {}, fillerFor(path));
  },
  async decompress(path) {
    const { decompress } = await arsd();
    const fill = fillerFor(path);
    const buffer = new Uint8Array(MIB / 4);
    function* chunks() {
      for (let chunk; (chunk = fill(buffer)).length > 0;) yield chunk;
    }
    return async () => {
      for await (const chunk of decompress(chunks())) void chunk;
    };
  },
  ZstdDecoder: (path) => pushThrough('ZstdDecoder', path),
  Bzip2Decoder: (path) => pushThrough('Bzip2Decoder', path),
  decompressSync: async (path) => repeated((await arsd()).decompressSync, path),
  async MP3Decoder(path) {
    const { openMp3 } = await arsdNode();
    return () => drain(openMp3(path));
  },
  async 'first seek'(path) {
    const { openMp3 } = await arsdNode();
    const decoder = openMp3(path);
    return () => decoder.seek(3595 * decoder.sampleRate * decoder.channels) && decoder.decodeNextFrame();
  },
  async 'later seek'(path) {
    const SEEKS = 200;
    const { openMp3 } = await arsdNode();
    const decoder = openMp3(path);
    const samples = decoder.duration * decoder.sampleRate * decoder.channels;
    const seekAround = () => {
      for (let i = 1; i <= SEEKS; i++)
        void (decoder.seek(((i * 0.618) % 1) * samples) && decoder.decodeNextFrame());
    };
    return () => ({ seconds: secondsOf(seekAround) / SEEKS });
  },
  async flood(sizeAndKind) {
    const [, size, kind] = /(\d+) (.*)/.exec(sizeAndKind);
    return (await import('./floods.js')).FLOODS[kind][1](Number(size));
  },
  '10,000 opened': (path) => openMany(path, () => {}),
  '10,000 decoded': (path) => openMany(path, drain),

  /** From memory and in large chunks, which is its fastest form. */
  async 'node:zlib'(path) {
    const { createGunzip } = await import('node:zlib');
    const bytes = readFileSync(path);
    return () => finished(createGunzip({ chunkSize: MIB }).end(bytes).resume());
  },
  /** With one chunk of the output's size, so that it has nothing to join. */
  async gunzipSync(path) {
    const { gunzipSync } = await import('node:zlib');
    return repeated(
      (bytes) => gunzipSync(bytes, { chunkSize: bytes.readUInt32LE(bytes.length - 4) + 1 }),
      path,
    );
  },
  async pako(path) {
    const { Inflate } = await import('pako');
    return () => {
      const inflater = Object.assign(new Inflate(), { onData() {} });
      const fill = fillerFor(path);
      for (let buffer = new Uint8Array(MIB), chunk; (chunk = fill(buffer)).length > 0;) inflater.push(chunk);
      if (inflater.err) throw new Error(inflater.msg);
    };
  },
  async 'mpg123-decoder'(path) {
    const { MPEGDecoder } = await import('mpg123-decoder');
    return async () => {
      const decoder = new MPEGDecoder();
      await decoder.ready;
      const file = readFileSync(path);
      for (let at = 0; at < file.length; at += MIB / 16) decoder.decode(file.subarray(at, at + MIB / 16));
    };
  },
  async decodeAudio(path) {
    const [{ decodeAudio }, { openFile }] = [await arsd(), await arsdNode()];
    return async () => {
      for await (const chunk of decodeAudio(openFile(path))) void chunk;
    };
  },
  async readClips(path) {
    const { readClips } = await arsdNode();
    return async () => {
      for await (const { error } of readClips([path])) if (error) throw error;
    };
  },
  async 'readArchive, readAudio'(path) {
    const [{ readArchive, readAudio }, { openFile }] = [await arsd(), await arsdNode()];
    return async () => {
      for await (const entry of readArchive(openFile(path)))
        if (entry.name.endsWith('.flac')) await readAudio(await entry.bytes());
    };
  },
  async 'ogg-opus-decoder'(path) {
    const { OggOpusDecoder } = await import('ogg-opus-decoder');
    return async () => {
      const decoder = new OggOpusDecoder();
      await decoder.ready;
      const file = readFileSync(path);
      for (let at = 0; at < file.length; at += MIB / 16)
        await decoder.decode(file.subarray(at, at + MIB / 16));
      await decoder.flush();
    };
  },
  async 'node-tar'(path) {
    const tar = await import('tar');
    return () => tar.extract({ file: path, sync: true });
  },
};

async function pushThrough(name, path) {
  const codec = new (await arsd())[name]();
  return () => {
    const fill = fillerFor(path);
    const [buffer, output] = [new Uint8Array(MIB / 4), new Uint8Array(MIB / 4)];
    for (let input = fill(buffer), result; !result?.finished;) {
      result = codec.process(input, output, input.length === 0);
      input = result.read < input.length ? input.subarray(result.read) : fill(buffer);
    }
  };
}

async function openMany(path, use) {
  const { openMp3 } = await arsdNode();
  return () => {
    for (let i = 0; i < 10_000; i++) {
      const decoder = openMp3(path);
      use(decoder);
      decoder.close();
    }
  };
}

const [name, path] = process.argv.slice(2);
const work = await JOBS[name](path);
const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
const result = await work();
const [seconds, { user, system }] = [(performance.now() - start) / 1000, process.cpuUsage(cpuBefore)];
// Work that has timed a part of itself has that share of the CPU time.
console.log(result?.seconds ?? seconds, ((user + system) / 1e6) * ((result?.seconds ?? seconds) / seconds));
