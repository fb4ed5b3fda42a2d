// Where the peers come from, and which versions they are.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

const { ARSD_BENCH_PEERS, PATH } = process.env;
export const PEERS_FOLDER = ARSD_BENCH_PEERS && resolve(ARSD_BENCH_PEERS);

export const ENVIRONMENT = {
  ...process.env,
  PATH: PEERS_FOLDER ? PEERS_FOLDER + delimiter + PATH : PATH,
  // Node reads that file at every start, which would pad both sides of the start-up rows.
  NODE_EXTRA_CA_CERTS: undefined,
};

const VERSION_FLAGS = { '7zz': 'i', ffmpeg: '-version' };

/** Of a program, or of a package if the name starts with `npm:`. */
export function versionOf(name) {
  const [, packageName] = name.split('npm:');
  if (packageName) {
    const manifest = new URL(`../node_modules/${packageName}/package.json`, import.meta.url);
    return JSON.parse(readFileSync(manifest, 'utf8')).version;
  }
  const flag = VERSION_FLAGS[name] ?? '--version';
  const { error, stdout, stderr } = spawnSync(name, [flag], { env: ENVIRONMENT, encoding: 'utf8' });
  if (error) return '(missing)';
  return /\d+(\.\d+)+/.exec(stdout + stderr)?.[0] ?? '(version unknown)';
}
