// A user's TypeScript. It is only compiled.
import { createDecompressionStream, decompressSync, encodeWav, readArchive, readTags, useKernel } from 'arsd';
import { MP3Decoder, openArchive, readAudio } from 'arsd';
import { extract } from 'arsd/node';
import { useOpus } from 'arsd/opus';
import { usePako } from 'arsd/pako';

export async function use(bytes: Uint8Array): Promise<unknown[]> {
  const blobs = [new Blob([decompressSync(bytes)])];
  for await (const entry of readArchive(bytes)) blobs.push(new Blob([await entry.bytes(), entry.rawName]));
  const { written } = await extract(bytes, 'out', { onWarning: (_, { code }) => code === 'SKIPPED' });
  blobs.push(new Blob([(await readTags(bytes)).pictures[0].data]));
  const encode = (samples: Float32Array): unknown => encodeWav([{ samples, sampleRate: 8000, channels: 1 }]);
  return [encode, useOpus, blobs, written, createDecompressionStream().readable, useKernel, usePako];
}

export async function closeByHand(bytes: Uint8Array, decoder: MP3Decoder): Promise<unknown[]> {
  const archive = await openArchive(bytes);
  const audio = await readAudio(archive.entries[0].stream(), { strict: true });
  return [encodeWav(audio), audio.warnings, decoder.position, decoder.close(), await archive.close()];
}
