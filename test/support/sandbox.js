// A folder for one test, in which it can run shell lines and extractions, and mount real disks.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { TUNING } from '../../src/node/tuning.js';
import { commandPath, scratch, treeOf } from './disk.js';
import { HANG_LIMIT_MS } from './hang-limit.js';
import { file, tar } from './tar.js';
import { zip } from './zip.js';

const PROGRAM = fileURLToPath(new URL('extract-program.js', import.meta.url));
const UNSHARE = ['--mount', '--propagation', 'private'];

export const THREAD_COUNTS = [1, 4];

/** Makes an archive large enough for workers, and is never extracted. */
const BALLAST = { name: 'ballast', body: Buffer.alloc(TUNING.writingWorthBytes), method: 0 };

/** Entries of support/tar.js make a tar, and members of support/zip.js a zip. */
function archiveOf(entries, hasBallast) {
  const ballast = hasBallast ? [BALLAST] : [];
  if (!Buffer.isBuffer(entries[0])) return zip([...ballast, ...entries]);
  return tar(...ballast.map(({ name, body }) => file(name, body)), entries);
}

class Sandbox {
  /** `holder` is the process that keeps the mount namespace alive, if there is one. */
  constructor(folder, threads, holder) {
    this.folder = folder;
    this.threads = threads;
    this.inputs = scratch();
    this.launcher = holder ? ['nsenter', '--mount', '--target', String(holder.pid)] : [];
    this.root = holder ? `/proc/${holder.pid}/root` : '';
  }

  /** A path by which this process sees the mounts. */
  path(name) {
    return join(this.root, this.folder, name);
  }

  tree(name) {
    return treeOf(this.path(name));
  }

  /** Runs shell lines that must succeed, and gives their output. */
  sh(lines, ...args) {
    const [program, ...rest] = [
      ...this.launcher,
      ...['sh', '-ec', `cd "$0"; umask 022; ${lines}`, this.folder, ...args],
    ];
    return execFileSync(program, rest, { encoding: 'utf8', stdio: 'pipe', timeout: HANG_LIMIT_MS }).trim();
  }

  /** The contents, modes and owners below a folder, and the times and link counts of its files. */
  state(name) {
    const list = 'find "$1" -type d -printf "%p %m %U:%G\\n" -o -printf "%p %m %U:%G %n %T@\\n"';
    return { tree: this.tree(name), attributes: this.sh(list, name).split('\n').sort() };
  }

  save(name, bytes) {
    writeFileSync(join(this.inputs, name), bytes);
    return join(this.inputs, name);
  }

  /** Gives the result of `extract`, or its `error`. With several threads, a worker is ready for the first file. */
  tryExtract(entries, target, options) {
    const { threads } = this;
    const hasWorkers = threads > 1;
    const request = {
      archive: this.save('archive', archiveOf(entries, hasWorkers)),
      target,
      options: { ...options, threads, exclude: BALLAST.name },
    };
    if (hasWorkers) {
      const name = 'warm-up';
      const entry = Buffer.isBuffer(entries[0]) ? file(name, name) : { name, body: name };
      const archive = this.save(name, archiveOf([entry], true));
      request.warmUp = { archive, name, target: join(this.inputs, 'out') };
    }
    return JSON.parse(this.sh('exec "$@"', process.execPath, PROGRAM, JSON.stringify(request)));
  }

  /** For an extraction that must succeed with nothing to report. */
  extract(entries, target, options) {
    const outcome = this.tryExtract(entries, target, options);
    expect(outcome.error).toBeUndefined();
    expect(outcome.skipped).toEqual([]);
    expect(outcome.warnings).toEqual([]);
    return outcome;
  }

  /** Runs arsd-extract, and gives its status and messages. */
  command(entries, target) {
    const archive = this.save('archive', archiveOf(entries, false));
    const args = [commandPath('arsd-extract'), archive, '-C', target, '--threads', String(this.threads)];
    const lines = this.sh('"$@" 2>&1 && echo 0 || echo $?', process.execPath, ...args).split('\n');
    return { status: Number(lines.pop()), messages: lines.join('\n') };
  }
}

export const plainSandbox = (threads) => new Sandbox(scratch(), threads);

/** On a tmpfs, in a mount namespace of its own. The mounts end with the test, even if this process is killed. */
async function mountSandbox(threads) {
  const folder = scratch();
  const lines = 'mount -t tmpfs tmpfs "$0"; echo; read -r _ || umount --lazy "$0"';
  const holder = spawn('unshare', [...UNSHARE, 'sh', '-ec', lines, folder], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exit = once(holder, 'exit');
  onTestFinished(async () => {
    holder.stdin.end();
    await exit;
  });
  await once(holder.stdout, 'readable');
  return new Sandbox(folder, threads, holder);
}

/**
 * Gives a `test` whose body gets a sandbox in which the shell lines of `setUp` have run. Where this machine cannot
 * run them, the tests are skipped and say why, unless CI is set.
 */
export function mountTest(setUp = '') {
  const lines = `command -v nsenter; mount -t tmpfs tmpfs "$0"; trap 'cd /; umount --lazy "$0"' EXIT; cd "$0"; ${setUp}`;
  const { status, error, stderr } = spawnSync('unshare', [...UNSHARE, 'sh', '-ec', lines, tmpdir()]);
  const problem =
    status !== 0 &&
    `This machine cannot mount the test's disk: ${error?.message ?? String(stderr).trim().split('\n').at(-1)}`;
  if (problem && process.env.CI) throw new Error(problem);
  if (problem) console.warn(`Skipped. ${problem}`);
  return (name, body) =>
    test.for(THREAD_COUNTS)(`${name} (threads: %i)`, async (threads, { skip }) => {
      if (problem) skip(problem);
      const sandbox = await mountSandbox(threads);
      sandbox.sh(setUp);
      await body(sandbox);
    });
}
