// Calls `extract` in a process of its own, which can be in another mount namespace, and prints the outcome as JSON.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { extract } from 'arsd/node';

const { archive, target, options, warmUp } = JSON.parse(process.argv[2]);
process.umask(0o022);

// Workers have their own node:fs, so this hears only of the main thread's files.
const madeByMainThread = new Set();
const { openSync } = fs;
fs.openSync = (path, flags, mode) => {
  if (flags & fs.constants.O_CREAT) madeByMainThread.add(basename(String(path)));
  return openSync(path, flags, mode);
};
syncBuiltinESMExports();

// A small archive would be done before a worker had started.
if (warmUp) {
  // Idle workers then stay, however slow the machine is.
  const { setInterval } = globalThis;
  globalThis.setInterval = (callback) => setInterval(callback, 2 ** 31 - 1);
  do {
    await sleep(20);
    madeByMainThread.clear();
    await extract(warmUp.archive, warmUp.target, options);
  } while (madeByMainThread.has(warmUp.name));
}

const outcome = await extract(archive, target, options).catch(({ code, message }) => ({
  error: { code, message },
}));
console.log(JSON.stringify({ ...outcome, madeByMainThread: [...madeByMainThread] }));
