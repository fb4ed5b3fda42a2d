// A user's TypeScript. It is only compiled.
import { createDecompressionStream, decompressSync, readArchive, useKernel } from 'arsd';
import { extract } from 'arsd/node';
import { usePako } from 'arsd/pako';

export async function use(bytes: Uint8Array): Promise<unknown[]> {
  const blobs = [new Blob([decompressSync(bytes)])];
  for await (const entry of readArchive(bytes)) blobs.push(new Blob([await entry.bytes(), entry.rawName]));
  const { written } = await extract(bytes, 'out', { onWarning: (_, { code }) => code === 'SKIPPED' });
  return [blobs, written, createDecompressionStream().readable, useKernel, usePako];
}
