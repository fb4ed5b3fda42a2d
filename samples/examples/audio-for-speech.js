// Usage: node audio-for-speech.js <file>
import { readAudio } from 'arsd';
import { openFile } from 'arsd/node';

const { samples } = await readAudio(openFile(process.argv[2]), { sampleRate: 16000, channels: 1 });
console.log(samples.length);
