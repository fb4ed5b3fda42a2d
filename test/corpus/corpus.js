import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const FOLDER = resolve(process.env.ARSD_CORPUS ?? '../shared/corpus');
if (!existsSync(join(FOLDER, 'expected.json'))) {
  throw new Error(`There is no corpus in ${FOLDER}. Set ARSD_CORPUS to the folder that holds expected.json.`);
}
const expected = JSON.parse(readFileSync(join(FOLDER, 'expected.json'), 'utf8'));

export const corpusPath = (name) => join(FOLDER, name);
export const corpusFile = (name) => readFileSync(corpusPath(name));

/** The `[name, expectation]` pairs of a section. */
export function casesOf(section) {
  return Object.entries(expected[section]);
}
