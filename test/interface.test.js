// A change to the public interface shows as a change to these snapshots. `npm test -- -u` rewrites them.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT, run } from './support/disk.js';

const ENTRY_POINTS = {
  arsd: 'dist/index.d.ts',
  'arsd/node': 'dist/node/index.d.ts',
  'arsd/opus': 'dist/opus.d.ts',
  'arsd/pako': 'dist/pako.d.ts',
};

/** The exported names, then their declarations and those of every type of ours that they mention. */
function describeTypes() {
  const program = ts.createProgram(
    Object.values(ENTRY_POINTS).map((path) => join(ROOT, path)),
    { module: ts.ModuleKind.NodeNext, types: [] },
  );
  const checker = program.getTypeChecker();
  const declarations = new Set();
  const add = (symbol) => {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const node of target?.declarations ?? []) {
      const isTopLevel = ts.isSourceFile(node.parent ?? node) || ts.isVariableDeclaration(node);
      if (!isTopLevel || node.getSourceFile().fileName.includes('node_modules') || declarations.has(node))
        continue;
      declarations.add(node);
      visit(node);
    }
  };
  const visit = (node) =>
    ts.isIdentifier(node)
      ? add(checker.getSymbolAtLocation(node))
      : ts.forEachChild(node, (child) => void visit(child));
  const lists = Object.entries(ENTRY_POINTS).map(([name, path]) => {
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(join(ROOT, path))),
    );
    symbols.forEach(add);
    return `${name}:\n${symbols
      .map((symbol) => `  ${symbol.name}\n`)
      .sort()
      .join('')}`;
  });
  const printer = ts.createPrinter({ removeComments: true });
  const texts = [...declarations].map((node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()),
  );
  return `${[...lists, ...texts.map((text) => text.replace(/^ +(private .*|#private;)\n/gm, '')).sort()].join('\n')}\n`;
}

test('the public types', () => expect(describeTypes()).toMatchFileSnapshot('snapshots/types.txt'));

test('--help', () => {
  const commands = [
    ['arsd-extract'],
    ['arsd-mp3'],
    ...['info', 'decode', 'waveform', 'cover'].map((name) => ['arsd-mp3', name]),
    ['arsd-audio'],
    ['arsd-audio', 'decode'],
  ];
  return expect(
    commands.map(([name, ...args]) => run(name, [...args, '--help']).out).join('\n'),
  ).toMatchFileSnapshot('snapshots/help.txt');
});

test("the files that Node loads export what the modules do, under the classes' own names", async () => {
  const program = `for (const entry of ['arsd', 'arsd/node'])
    console.log(Object.entries(await import(entry)).map(([key, value]) => key + ':' + value.name).join());`;
  const listed = (module) =>
    Object.entries(module)
      .map(([key, value]) => `${key}:${value.name}`)
      .join();
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', program], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  expect(printed.trim().split('\n')).toEqual([
    listed(await import('../src/index.js')),
    listed(await import('../src/node/index.js')),
  ]);
});
