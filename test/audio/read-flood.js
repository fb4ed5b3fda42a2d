// Usage: node read-flood.js <file> [mp3]. Reads the file through every call, and prints the name of each.
import { readFileSync } from 'node:fs';
import { decodeAudio, MP3Decoder, readAudioInfo, readTags } from 'arsd';
import { useOpus } from 'arsd/opus';

useOpus();
const bytes = readFileSync(process.argv[2]);

function* piped() {
  for (let at = 0; at < bytes.length; at += 65536) yield bytes.subarray(at, at + 65536);
}

async function decode(source, options) {
  for await (const chunk of decodeAudio(source, options)) void chunk;
}

function decodeByFrames() {
  let at = 0;
  const read = (buffer) => {
    const count = bytes.copy(buffer, 0, at);
    at += count;
    return count;
  };
  const decoder = new MP3Decoder(read, (where) => ((at = where), 0));
  while (decoder.decodeNextFrame());
  return decoder.tags;
}

const calls = {
  readTags: () => readTags(bytes),
  readAudioInfo: () => readAudioInfo(bytes),
  decodeAudio: () => decode(bytes),
  onTags: () => decode(piped(), { onTags() {} }),
  ...(process.argv[3] && { MP3Decoder: decodeByFrames }),
};
for (const [name, call] of Object.entries(calls)) {
  await call();
  console.log(name);
}
