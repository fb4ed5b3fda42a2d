// A new context has only the globals of the language, as an AudioWorklet has. The browser suite tries a real one.
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../support/disk.js';
import { EVERY_ENCODING, EVERY_ENCODING_TAGS } from '../support/tagged-mp3.js';

const stdin = { contents: `export { MP3Decoder, convertToUtf8 } from 'arsd';`, resolveDir: ROOT };
const [{ text }] = buildSync({ stdin, bundle: true, globalName: 'arsd', write: false }).outputFiles;
const { MP3Decoder, convertToUtf8, Bytes } = runInNewContext(`${text}; ({ ...arsd, Bytes: Uint8Array })`);

function open(options) {
  let position = 0;
  const reader = (buffer) => {
    const count = EVERY_ENCODING.copy(buffer, 0, position);
    position += count;
    return count;
  };
  return new MP3Decoder(reader, (where) => ((position = where), 0), options);
}

test('MP3Decoder reads tags in every encoding, and plays, without TextDecoder', () => {
  const decoder = open();
  let length = 0;
  while (decoder.decodeNextFrame()) length += decoder.samplesInFrame;
  expect(length).toBe(26_496);
  expect(decoder.tags).toMatchObject(EVERY_ENCODING_TAGS);
});

test('a code page that needs TextDecoder is refused with that reason', () => {
  expect(open({ encoding: 'cp866' }).tags.title).toBe('Cafщ А');
  expect(() => open({ encoding: 'shift_jis' })).toThrow(/no TextDecoder/);
});

test.each([
  ['utf-8', 'efbbbf41ff42c3a9e282'],
  ['utf-16le', 'fffe410000dc420043'],
  ['utf-16be', 'feffd834dd1ed8340041'],
])('invalid %s becomes what TextDecoder makes of it', (encoding, hex) => {
  const bytes = Buffer.from(hex, 'hex');
  expect(convertToUtf8(Bytes.from(bytes), encoding)).toBe(new TextDecoder(encoding).decode(bytes));
});
