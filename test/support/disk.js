import { spawn, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished, test } from 'vitest';
import { HANG_LIMIT_MS } from './hang-limit.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const IS_ROOT = process.getuid?.() === 0 && !process.env.ARSD_TEST_UNPRIVILEGED;

/** A folder for one test, with the given files. */
export function scratch(files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'arsd-test-')));
  onTestFinished(() => {
    if (!IS_ROOT && HAS_UNIX_FILES) spawnSync('chmod', ['-R', 'u+rwX', folder]);
    fs.rmSync(folder, { recursive: true });
  });
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Everything below a folder: a file's content, `/` for a directory, and `-> target` for a symlink. */
export function treeOf(folder, prefix = '') {
  const tree = {};
  for (const name of fs.readdirSync(folder)) {
    const path = join(folder, name);
    const stats = fs.lstatSync(path);
    if (stats.isDirectory()) Object.assign(tree, { [prefix + name]: '/' }, treeOf(path, `${prefix}${name}/`));
    else
      tree[prefix + name] = stats.isSymbolicLink()
        ? `-> ${fs.readlinkSync(path)}`
        : fs.readFileSync(path, 'latin1');
  }
  return tree;
}

export const commandPath = (name) => join(ROOT, `bin/${name}.cjs`);

/** Runs a command to its end. `node` has flags for Node itself. */
export function run(name, args, { node = [], ...options } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [...node, commandPath(name), ...args], {
    maxBuffer: 2 ** 30,
    ...options,
  });
  return { status, bytes: stdout, out: stdout.toString(), err: stderr.toString() };
}

export function start(name, args, { node = [], ...options } = {}) {
  const child = spawn(process.execPath, [...node, commandPath(name), ...args], options);
  child.stdin.on('error', () => {});
  return child;
}

/** For a state that lasts once it is reached. There is no deadline, so a slow machine only makes it wait longer. */
export async function until(condition) {
  while (!condition()) await sleep(2);
}

/** Runs a shell line on a terminal, by way of util-linux's `script`. `$0` is the command. `typist` can see the file `screen`. */
export function onTerminal(name, line, { typist, ...options } = {}) {
  const command = `sh -c '${line}' ${commandPath(name)}`;
  const env = { ...process.env, TERM: 'xterm', NO_COLOR: undefined, ...options.env };
  const [program, ...args] = typist
    ? ['sh', '-c', `(${typist}) | script -qfec "$0" screen`, command]
    : ['script', '-qec', command, '/dev/null'];
  const { status, stdout } = spawnSync(program, args, { ...options, env, encoding: 'utf8' });
  return { status, screen: stdout };
}

export const HAS_TERMINAL =
  process.platform === 'linux' && spawnSync('script', ['-qec', 'true', '/dev/null']).status === 0;

/** Runs a module in a process of its own, in which `arsd` can be imported. */
export function runProgram(source, { node = [], args = [], ...options } = {}) {
  const flags = [...node, '--input-type=module', '-e', source, ...args];
  return spawnSync(process.execPath, flags, {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: HANG_LIMIT_MS,
    ...options,
  });
}

function canMakeSymlinks() {
  const link = join(tmpdir(), `arsd-test-link-${process.pid}-${Math.random()}`);
  try {
    fs.symlinkSync('.', link);
    fs.unlinkSync(link);
    return true;
  } catch {
    return false;
  }
}

/** Symlinks, modes, owners and holes. Windows lacks most of them, and an ordinary account there has no symlinks. */
export const HAS_UNIX_FILES = process.platform !== 'win32' && canMakeSymlinks();
export const unixTest = test.runIf(HAS_UNIX_FILES);
