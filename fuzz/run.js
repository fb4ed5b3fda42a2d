// Usage: npm run fuzz -- [target...] [--cases n] [--first n]
// The cases run on a worker, so that this thread can tell which one hangs.
import { parseArgs } from 'node:util';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const HANG_MS = 20_000;
const MAX_REPORTS = 5;

if (isMainThread) {
  const options = { cases: { type: 'string', default: '100000' }, first: { type: 'string', default: '0' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const current = new Int32Array(new SharedArrayBuffer(4));
  const workerData = {
    names: positionals,
    first: Number(values.first),
    cases: Number(values.cases),
    current,
  };
  let last = -1;
  setInterval(() => {
    if (current[0] !== last) return void (last = current[0]);
    console.error(`case ${last} hangs`);
    process.exit(1);
  }, HANG_MS).unref();
  new Worker(new URL(import.meta.url), { workerData }).on('exit', (status) => (process.exitCode = status));
} else {
  const { makeCase, TARGET_NAMES } = await import('./cases.js');
  const { names, first, cases, current } = workerData;
  for (const name of names.length > 0 ? names : TARGET_NAMES) {
    let accepted = 0;
    let faults = 0;
    for (let number = first; number < first + cases; number++) {
      current[0] = number;
      try {
        accepted += await makeCase(name, number).run();
      } catch (error) {
        if (++faults <= MAX_REPORTS)
          console.log(`${name} --first ${number} --cases 1: ${error.stack.slice(0, 400)}`);
        process.exitCode = 1;
      }
    }
    console.log(`${name}: ${cases} cases, ${accepted} accepted, ${faults} faults`);
  }
}
