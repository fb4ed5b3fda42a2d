import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const FOLDER = resolve(process.env.ARSD_CORPUS ?? '../shared/corpus');
if (!existsSync(join(FOLDER, 'expected.json'))) {
  throw new Error(`There is no corpus in ${FOLDER}. Set ARSD_CORPUS to the folder that holds expected.json.`);
}

export const corpusPath = (name) => join(FOLDER, name);
export const corpusFile = (name) => readFileSync(corpusPath(name));

/** The `[name, expectation]` pairs of a section, of the whole corpus or of a set with a folder of its own. */
export function casesOf(section, set) {
  const expected = JSON.parse(readFileSync(join(FOLDER, set ?? '', 'expected.json'), 'utf8'));
  return Object.entries(expected[section]).map(([name, expectation]) => [
    set ? `${set}/${name}` : name,
    expectation,
  ]);
}
