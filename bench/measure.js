import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ENVIRONMENT } from './peers.js';

const SCRATCH = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
const DISK = '/var/tmp';
const GNU_TIME = '/usr/bin/time';
const COMMAND_NOT_FOUND = 127;

/** Runs a contender once in an empty folder. Gives its seconds, its seconds of CPU, and its peak memory in MiB. */
function runOnce({ argv, timesItself }, isOnDisk) {
  const cwd = mkdtempSync(join(isOnDisk ? DISK : SCRATCH, 'arsd-bench-'));
  const memoryFile = join(cwd, '.peak');
  const [command, ...rest] = existsSync(GNU_TIME)
    ? [GNU_TIME, '-f', '%M %U %S', '-o', memoryFile, ...argv]
    : argv;
  try {
    const start = performance.now();
    const stdio = ['ignore', timesItself ? 'pipe' : 'ignore', 'pipe'];
    const { status, stdout, stderr, error } = spawnSync(command, rest, { cwd, env: ENVIRONMENT, stdio });
    const elapsed = (performance.now() - start) / 1000;
    if (error || status === COMMAND_NOT_FOUND) throw new Error(`a tool is missing for ${argv[0]}`);
    if (status !== 0) throw new Error(`${argv.join(' ')} failed: ${String(stderr).trim().split('\n')[0]}`);
    const [peak, user, system] = existsSync(memoryFile)
      ? readFileSync(memoryFile, 'utf8').split(' ').map(Number)
      : [];
    const [seconds, cpu] = timesItself ? String(stdout).split(' ').map(Number) : [elapsed, user + system];
    return { seconds, cpu, memory: peak / 1024 };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the two in turns, swapping who goes first, so that the machine's drift hits both alike. */
export function compare(ours, peer, runs, isOnDisk) {
  const run = (side) => runOnce(side, isOnDisk);
  const pairs = Array.from({ length: runs }, (_, i) =>
    i % 2 ? [run(peer), run(ours)].reverse() : [run(ours), run(peer)],
  );
  const side = (i) => ({
    seconds: median(pairs.map((pair) => pair[i].seconds)),
    cpu: median(pairs.map((pair) => pair[i].cpu)),
    memory: Math.max(...pairs.map((pair) => pair[i].memory)),
  });
  return { ours: side(0), peer: side(1), ratio: median(pairs.map(([a, b]) => a.seconds / b.seconds)) };
}
