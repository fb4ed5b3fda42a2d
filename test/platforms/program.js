// A user's program, which each platform runs or bundles. It prints what it found, as JSON.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { convertToUtf8, decodeMp3, decompressSync } from 'arsd';
import { extract, extractSync } from 'arsd/node';

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Workers show only by their effect: if one checks a zip's only member, this thread needs no kernel. */
async function usesWorkers(output) {
  const { Instance } = WebAssembly;
  let kernels = 0;
  WebAssembly.Instance = new Proxy(Instance, { construct: (_, args) => (kernels++, new Instance(...args)) });
  const { warnings } = await extract('huge.zip', output, { threads: 2 });
  WebAssembly.Instance = Instance;
  return warnings.length === 0 && (kernels === 0 || 'Deno' in globalThis);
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
