const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

/** Runs a command from its cached bytecode. V8 ignores a cache that another version of it has made. */
exports.runBundle = (name) => {
  const folder = join(__dirname, '../dist');
  const filename = join(folder, `${name}.cjs`);
  const cachePath = join(folder, `${name}.bytecode`);
  const cachedData = existsSync(cachePath) ? readFileSync(cachePath) : undefined;
  const script = new Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData,
  });
  script.runInThisContext()(require, folder);
  return { script, cachePath };
};
