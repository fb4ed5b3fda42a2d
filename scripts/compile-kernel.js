import { readFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { findRegisters, promoteRegisters } from './promote-registers.js';

// Warning 201 is about building for 64-bit memory, which kernels are not.
const FLAGS = '-O3 --noAssert --runtime stub --enable simd --use abort= --disableWarning 201'.split(' ');

const { Features } = binaryen;
const FEATURES =
  Features.SIMD128 |
  Features.BulkMemory |
  Features.BulkMemoryOpt |
  Features.MutableGlobals |
  Features.NontrappingFPToInt |
  Features.SignExt;

/** Compiles an AssemblyScript entry file, named relative to the project, to a WebAssembly binary. */
export async function compileKernel(entry, { keepNames = false } = {}) {
  const registers = [];
  let text = '';
  const { error, stderr } = await asc.main([entry, ...FLAGS, '--textFile', 'kernel.wat'], {
    readFile(path) {
      const source = readSource(path);
      if (source) registers.push(...findRegisters(path, source));
      return source;
    },
    writeFile(_path, contents) {
      text = contents;
    },
    listFiles: () => [],
  });
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);

  const module = binaryen.parseText(promoteRegisters(text, registers));
  module.setFeatures(FEATURES);
  binaryen.setDebugInfo(keepNames);
  module.runPasses(['simplify-locals', 'coalesce-locals', 'vacuum', 'remove-unused-module-elements']);
  if (!module.validate()) throw new Error(`${entry} is not valid after its registers were promoted`);
  const binary = module.emitBinary();
  module.dispose();
  return binary;
}

function readSource(path) {
  try {
    return readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');
  } catch {
    // The compiler probes for files that need not exist.
    return null;
  }
}
