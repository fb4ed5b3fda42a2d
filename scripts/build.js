// Builds the kernels, the library and the commands. A step whose inputs have not changed is skipped,
// because `npx` and every test command run this again.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const TOOLING = ['scripts', 'package.json', 'tsconfig.json'];
/** As in src/core/kernel.ts. */
const HEX_DIGITS = 'etirnoasdlc(u)hf';
const KERNELS = readdirSync('wasm').filter((name) => existsSync(`wasm/${name}/index.ts`));

function filesBelow(path) {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesBelow(`${path}/${name}`));
}

async function step(inputs, outputFolder, run) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesBelow).sort()) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  const stamp = `${outputFolder}/.stamp`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(outputFolder, { recursive: true, force: true });
  mkdirSync(outputFolder, { recursive: true });
  await run();
  writeFileSync(stamp, digest);
}

await step([...TOOLING, 'wasm'], 'src/generated', async () => {
  const { compileKernel } = await import('./compile-kernel.js');
  const { codePagesSource } = await import('./code-pages.js');
  const { statusesSource } = await import('./kernel-statuses.js');
  writeFileSync('src/generated/code-pages.ts', codePagesSource());
  for (const name of KERNELS) {
    const statuses = `wasm/${name}/status.ts`;
    if (existsSync(statuses)) writeFileSync(`src/generated/${name}-status.ts`, statusesSource(statuses));
    const binary = Buffer.from(await compileKernel(`wasm/${name}/index.ts`));
    writeFileSync(`src/generated/${name}.wasm`, binary);
    // Hexadecimal, because it is a fifth smaller than base64 once a server has compressed it.
    writeFileSync(
      `src/generated/${name}.ts`,
      `// Built from wasm/${name}.\nexport const binary: string = '${binary.toString('hex').replace(/./g, (digit) => HEX_DIGITS[parseInt(digit, 16)])}';\n`,
    );
  }
});

const PROGRAMS_FOLDER = 'src/generated/programs';
const sources = filesBelow('src').filter((path) => !path.startsWith(PROGRAMS_FOLDER));

await step([...TOOLING, ...sources], PROGRAMS_FOLDER, async () => {
  const { bundleForWorkers } = await import('./bundle-programs.js');
  for (const [name, text] of await bundleForWorkers()) {
    writeFileSync(
      `${PROGRAMS_FOLDER}/${name}.ts`,
      `// Built from src/node/programs/${name}.ts.\nexport const source = (): string => ${JSON.stringify(text)};\n`,
    );
  }
});

await step([...TOOLING, 'src', 'bin'], 'dist', async () => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);
  mkdirSync('dist/kernels');
  for (const name of KERNELS) copyFileSync(`src/generated/${name}.wasm`, `dist/kernels/${name}.wasm`);
  const { bundlePrograms } = await import('./bundle-programs.js');
  await bundlePrograms();
  await (await import('./bundle-library.js')).bundleLibrary();
});
