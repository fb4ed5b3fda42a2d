// Text in many languages, from the gettext catalogs that a Linux system has.
import { readdirSync, readFileSync } from 'node:fs';

const LOCALES = '/usr/share/locale';

function translationsIn(path) {
  const bytes = readFileSync(path);
  if (bytes.readUInt32LE(0) !== 0x950412de) return [];
  const [count, table] = [bytes.readUInt32LE(8), bytes.readUInt32LE(16)];
  const texts = Array.from({ length: count }, (_, i) => {
    const [length, start] = [0, 4].map((at) => bytes.readUInt32LE(table + 8 * i + at));
    return bytes.toString('utf8', start, start + length);
  });
  return /charset=utf-8/i.test(texts[0]) ? texts.slice(1).flatMap((text) => text.split('\0')) : [];
}

/** The catalogs whose names start with these letters are kept out of the models, to measure them on. */
const HELD_OUT = /^([a-c]|iso_3166-1|shared-mime|xdg)/;

export function sentencesOf(locale, part) {
  const folder = `${LOCALES}/${locale}/LC_MESSAGES`;
  // The older names of the ISO lists are copies.
  const names = readdirSync(folder).filter((name) => !/^iso_\d+(_\d)?\.mo$/.test(name));
  return names
    .filter((name) => name.endsWith('.mo') && HELD_OUT.test(name) === (part === 'held out'))
    .flatMap((name) => translationsIn(`${folder}/${name}`))
    .map((text) => text.normalize().replace(/%[-\d$.l]*[a-z]|_(?=\p{L})/giu, ''));
}
