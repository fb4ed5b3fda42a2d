// Usage: node cache-bytecode.cjs <bundle> <arguments...>. Runs the command, then saves its bytecode.
const { writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { runFromBuildCache } = require('../bin/launch.cjs');

const bundle = resolve(process.argv.splice(2, 1)[0]);
const takeCache = runFromBuildCache(bundle);
process.on('exit', () => writeFileSync(`${bundle}.cache`, takeCache()));
