// An ESLint rule. Imports of types count too, which the plugins for this leave out.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';

const importsByFile = new Map();

const fileOf = (importer, specifier) => resolve(dirname(importer), specifier).replace(/\.js$/, '.ts');

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const text = existsSync(file) && !file.includes('generated') ? readFileSync(file, 'utf8') : '';
    importsByFile.set(
      file,
      Array.from(text.matchAll(/ from '(\.[^']+)';/g), ([, specifier]) => fileOf(file, specifier)),
    );
  }
  return importsByFile.get(file);
}

function pathBetween(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = pathBetween(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

export const noImportCycles = {
  create: (context) => ({
    'ImportDeclaration, ExportNamedDeclaration[source]'(node) {
      const cycle =
        node.source.value.startsWith('.') &&
        pathBetween(fileOf(context.filename, node.source.value), context.filename);
      if (cycle)
        context.report({
          node,
          message: `This import is a cycle: ${cycle.map((file) => basename(file)).join(' → ')}.`,
        });
    },
  }),
};
