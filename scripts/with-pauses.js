// Runs a command while its whole process group is stopped and continued in a loop, as a very busy machine would
// treat it. A test that depends on the clock then fails or hangs.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

const STOPPED_MS = 250;
const RUNNING_MS = 50;

const [command, ...args] = process.argv.slice(2);
if (!command || process.platform === 'win32') {
  console.error('usage, on a Unix: node scripts/with-pauses.js command [arguments]');
  process.exit(2);
}

// Detached, so that it leads a process group to which this script does not belong.
const child = spawn(command, args, { detached: true, stdio: ['ignore', 'inherit', 'inherit'] });

function signalGroup(signal) {
  try {
    process.kill(-child.pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

child.on('error', ({ message }) => {
  console.error(message);
  process.exit(127);
});
child.on('exit', (status, signal) => {
  // What the command leaves running must not stay stopped.
  signalGroup('SIGCONT');
  process.exit(status ?? 128 + constants.signals[signal]);
});
// The terminal's signals do not reach another group.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => signalGroup(signal));

for (;;) {
  await sleep(RUNNING_MS);
  signalGroup('SIGSTOP');
  await sleep(STOPPED_MS);
  signalGroup('SIGCONT');
}
