// A user's program, which each platform runs or bundles. It prints what it found, as JSON.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { convertToUtf8, decodeMp3, decompressSync } from 'arsd';
import { extract, extractSync } from 'arsd/node';

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Workers show only by their effect: a member of a zip that one decodes gives no progress of its own. */
async function usesWorkers(output) {
  let reports = 0;
  const { warnings } = await extract('huge.zip', output, { threads: 2, onProgress: () => reports++ });
  return warnings.length === 0 && (reports < 10 || 'Deno' in globalThis);
}

async function main(output) {
  const found = { workers: await usesWorkers(`${output}/huge`), warnings: [], digests: [] };
  for (const name of ['large.txz', 'large.zip']) {
    for (const call of [extract, extractSync]) {
      const target = `${output}/${name}-${found.digests.length}`;
      const { written, warnings } = await call(name, target, { threads: 2, exclude: '*.none' });
      found.warnings.push(...warnings);
      found.digests.push(
        digest(Buffer.concat(written.sort().map((path) => readFileSync(`${target}/${path}`)))),
      );
    }
  }
  found.tarBytes = decompressSync(readFileSync('large.txz')).length;
  found.text = convertToUtf8(Uint8Array.of(0x81, 0x41), 'cp949');
  found.samples = 0;
  for await (const { samples } of decodeMp3(readFileSync('demo.mp3'))) found.samples += samples.length;
  console.log(JSON.stringify(found));
}

main(process.argv[2]);
