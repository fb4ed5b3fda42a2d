import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SCRATCH = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
const GNU_TIME = '/usr/bin/time';
const COMMAND_NOT_FOUND = 127;

// Node reads that file at every start, which would pad both sides of the start-up rows.
const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** Runs a contender once in an empty folder in memory. Gives its seconds and its peak memory in MiB. */
function runOnce({ argv, timesItself }) {
  const cwd = mkdtempSync(join(SCRATCH, 'arsd-bench-'));
  const memoryFile = join(cwd, '.peak');
  const [command, ...rest] = existsSync(GNU_TIME) ? [GNU_TIME, '-f', '%M', '-o', memoryFile, ...argv] : argv;
  try {
    const start = performance.now();
    const stdio = ['ignore', timesItself ? 'pipe' : 'ignore', 'pipe'];
    const { status, stdout, stderr, error } = spawnSync(command, rest, { cwd, env: ENVIRONMENT, stdio });
    const elapsed = (performance.now() - start) / 1000;
    if (error || status === COMMAND_NOT_FOUND) throw new Error(`a tool is missing for ${argv[0]}`);
    if (status !== 0) throw new Error(`${argv.join(' ')} failed: ${String(stderr).trim().split('\n')[0]}`);
    const memory = existsSync(memoryFile) ? Number(readFileSync(memoryFile, 'utf8')) / 1024 : NaN;
    return { seconds: timesItself ? Number(stdout) : elapsed, memory };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the two in turns, swapping who goes first, so that the machine's drift hits both alike. */
export function compare(ours, peer, runs) {
  const pairs = Array.from({ length: runs }, (_, i) =>
    i % 2 ? [runOnce(peer), runOnce(ours)].reverse() : [runOnce(ours), runOnce(peer)],
  );
  const side = (i) => ({
    seconds: median(pairs.map((pair) => pair[i].seconds)),
    memory: Math.max(...pairs.map((pair) => pair[i].memory)),
  });
  return { ours: side(0), peer: side(1), ratio: median(pairs.map(([a, b]) => a.seconds / b.seconds)) };
}
