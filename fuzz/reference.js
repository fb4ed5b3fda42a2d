import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Starting a process costs as much as a hundred cases. */
const SHARE_CHECKED_BY_COMMAND = 0.01;

/** The reference decoders that are not installed, so that a run can say what it did not check. */
export const missingReferences = new Set();

/** What a command makes of the input, for a share of the cases: `{ output, messages }`, or `{ isRefused }`. */
export function byCommand(line) {
  const [command, ...args] = line.split(' ');
  return (bytes, random) => {
    if (random() > SHARE_CHECKED_BY_COMMAND) return undefined;
    const { status, stdout, stderr, error } = spawnSync(command, args, { input: bytes, maxBuffer: 2 ** 24 });
    if (error?.code === 'ENOENT') missingReferences.add(command);
    if (status === null) return undefined;
    return status === 0 ? { output: stdout, messages: String(stderr) } : { isRefused: true };
  };
}

/** It reads a 7z only from a file. */
export function by7Zip(bytes, random) {
  const path = join(tmpdir(), `arsd-fuzz-${process.pid}.7z`);
  writeFileSync(path, bytes);
  try {
    return byCommand(`7zz x -so -pnone ${path}`)('', random);
  } finally {
    rmSync(path);
  }
}
