// Usage: node cache-bytecode.cjs <command> <arguments...>. Runs the command, then saves its bytecode.
const { writeFileSync } = require('node:fs');
const { runBundle } = require('../bin/run-bundle.cjs');

const [name] = process.argv.splice(2, 1);
const { script, cachePath } = runBundle(name);
process.on('exit', () => writeFileSync(cachePath, script.createCachedData()));
