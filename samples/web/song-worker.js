import { decodeAudio, openUrl, readAudioInfo } from 'arsd';
import { useOpus } from 'arsd/opus';

useOpus();

async function decode({ file, bars }) {
  if (typeof file === 'string') file = await openUrl(file);
  const info = await readAudioInfo(file);
  const planes = Array.from({ length: info.channels }, () => new Float32Array(info.samples));
  const peaks = new Float32Array(bars);
  let position = 0;
  for await (const { samples, channels } of decodeAudio(file)) {
    for (let i = 0; i < samples.length; position++) {
      const bar = Math.floor((position * bars) / info.samples);
      for (let channel = 0; channel < channels; channel++, i++) {
        planes[channel][position] = samples[i];
        peaks[bar] = Math.max(peaks[bar], Math.abs(samples[i]));
      }
    }
  }
  return { info, planes, peaks };
}

onmessage = ({ data }) =>
  decode(data).then(
    (song) =>
      postMessage(
        song,
        song.planes.map((plane) => plane.buffer),
      ),
    (error) => postMessage({ error: error.message }),
  );
