// Usage: node player-that-seeks.js <url> <seconds>...
import { openAudio } from 'arsd';
import { openUrl } from 'arsd/node';

const [url, ...places] = process.argv.slice(2);
const audio = await openAudio(await openUrl(url), { chunkSamples: 4096 });
try {
  console.log(`${audio.tags.title}, ${audio.sampleRate} Hz`);
  for (const start of places.map(Number)) {
    let played = 0;
    for await (const { samples, channels } of audio.decode({ start })) {
      played += samples.length / channels; // Hand the samples to the sound card here.
      if (played >= audio.sampleRate) break; // The listener jumps elsewhere.
    }
    console.log(`${played} samples from ${start} s`);
  }
} finally {
  await audio.close();
}
