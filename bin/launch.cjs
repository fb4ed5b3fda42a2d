const { readFileSync } = require('node:fs');
const { join } = require('node:path');

const FOLDER = join(__dirname, '../dist');

/**
 * For Node 20, which has no compile cache of its own, and takes twice as long to start a command without
 * one. The build's cache begins with the source that it was made from, because V8 compares only the lengths.
 */
function runFromBuildCache(filename) {
  const source = readFileSync(filename);
  let cachedData;
  try {
    const cache = readFileSync(`${filename}.cache`);
    if (source.equals(cache.subarray(0, source.length))) cachedData = cache.subarray(source.length);
  } catch {
    // It only saves time.
  }
  const { Script } = require('node:vm');
  const script = new Script(`(require, __dirname) => {${source}\n}`, { filename, cachedData });
  script.runInThisContext()(require, FOLDER);
  return () => Buffer.concat([source, script.createCachedData()]);
}

exports.runFromBuildCache = runFromBuildCache;

exports.launch = (name) => {
  const filename = join(FOLDER, `${name}.cjs`);
  // Asking `node:module` would cost Node 20 a tenth of its start-up.
  if (process.versions.node.startsWith('20.')) return void runFromBuildCache(filename);
  require('node:module').enableCompileCache?.();
  require(filename);
};
