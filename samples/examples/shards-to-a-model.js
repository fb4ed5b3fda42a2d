// Usage: node shards-to-a-model.js <shard>...
import { readClips } from 'arsd/node';

const options = { sampleRate: 16000, channels: 1, strict: true };
for await (const { key, audio, error, sidecars } of readClips(process.argv.slice(2), options)) {
  const text = new TextDecoder().decode(sidecars.txt);
  if (error) console.error(`${key}: ${error.message}`);
  else console.log(JSON.stringify({ key, samples: audio.samples.length, text })); // Give these to your model.
}
