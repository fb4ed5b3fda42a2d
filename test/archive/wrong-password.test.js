import { describe, expect, test } from 'vitest';
import { openArchive, readArchiveSync } from '../../src/index.js';
import { fixture, PASSWORD } from '../fixtures/contents.js';
import { encrypted7z } from '../support/7z.js';
import { chunked, thrownBy } from '../support/bytes.js';
import { HAS_TERMINAL, onTerminal, scratch, treeOf } from '../support/disk.js';
import { IS_THOROUGH } from '../support/thorough.js';
import { crc32, passesTraditionalCheck, traditional, winZipAes, zip } from '../support/zip.js';

const BODY = 'sixteen letters.';
const FILES = ['a', 'b'].map((name) => ({ name, body: BODY }));
const ZIP_CRYPTO = zip([traditional('a', BODY, 'right')]);
const AES = zip([winZipAes('a', BODY, 'right')]);

/** Gives the answers in turn, and then the last for ever. */
function answering(...answers) {
  const ask = () => answers[Math.min(ask.count++, answers.length - 1)];
  return Object.assign(ask, { count: 0 });
}

function passingTheQuickCheck() {
  let seed = 0;
  while (!passesTraditionalCheck('right', 'wrong', seed, crc32(BODY) >>> 24)) seed++;
  return zip([traditional('a', BODY, 'right', seed, 0)]);
}

describe.each([
  ['ZipCrypto', ZIP_CRYPTO],
  ['ZipCrypto that fails only at the checksum', passingTheQuickCheck()],
  ['AES', AES],
  ['a 7z with one file', encrypted7z(FILES.slice(0, 1), 'right')],
  ['a solid 7z', encrypted7z(FILES, 'right')],
])('%s', (_, bytes) => {
  test('asks again after a wrong password, and keeps the right one', async () => {
    const password = answering('wrong', 'right');
    const entry = (await openArchive(bytes, { password })).get('a');
    await expect(entry.text()).rejects.toMatchObject({ code: 'PASSWORD' });
    expect(await entry.text()).toBe(BODY);
    expect(await entry.text()).toBe(BODY);
    expect(password.count).toBe(2);
  });

  test('asks once for each read while the answer stays wrong', async () => {
    const password = answering('wrong');
    const entry = (await openArchive(bytes, { password })).get('a');
    for (let i = 0; i < 3; i++) await expect(entry.text()).rejects.toMatchObject({ code: 'PASSWORD' });
    expect(password.count).toBe(3);
  });
});

test('the next entry of a solid 7z asks again when it is read in order', () => {
  const entries = readArchiveSync(encrypted7z(FILES, 'right'), { password: answering('wrong', 'right') });
  expect(Array.from(entries, (entry) => thrownBy(() => entry.text())?.code)).toEqual(['PASSWORD', undefined]);
});

test('wrong passwords do not use up maxKeyRounds', async () => {
  const options = { password: answering('wrong', PASSWORD), limits: { maxKeyRounds: 2 ** 19 } };
  const entry = (await openArchive(fixture('secret.7z'), options)).get('text');
  await expect(entry.bytes()).rejects.toMatchObject({ code: 'PASSWORD' });
  expect(await entry.bytes()).toHaveLength(entry.size);
});

describe.each([
  ['ZipCrypto', () => ZIP_CRYPTO],
  ['AES', () => AES],
  ['AES in a stream', () => chunked(AES, 5)],
  ['a 7z', () => encrypted7z(FILES, 'right')],
])("a prompt's answers are tried before the first read of %s", (_, source) => {
  const readWith = (...answers) => {
    const password = answering(...answers);
    password.tryAgain = () => password.count < 3;
    return Array.from(readArchiveSync(source(), { password }), (entry) => entry.text())[0];
  };

  test('until one is right', () => expect(readWith('wrong', 'worse', 'right')).toBe(BODY));

  test('until it gives up', () => {
    expect(thrownBy(() => readWith('wrong', 'wrong', 'wrong', 'right'))).toMatchObject({ code: 'PASSWORD' });
  });
});

describe.runIf(IS_THOROUGH && HAS_TERMINAL)('on a terminal', () => {
  function typing(name, ...answers) {
    const cwd = scratch({ a: fixture(name) });
    const type = (answer, i) =>
      `until test "$(grep -s Password screen | wc -l)" -gt ${i}; do sleep 0.05; done; printf "${answer}\\r"`;
    const typist = [...answers.map(type), 'until test -e ended; do sleep 0.05; done'].join('; ');
    const { screen } = onTerminal('arsd-extract', '$0 a; echo status $?; touch ended', { cwd, typist });
    return { screen, files: treeOf(cwd) };
  }

  test.each(['secret.zip', 'secret.7z', 'secret-names.7z'])(
    'a mistyped password for %s is asked for again',
    (name) => {
      const { screen, files } = typing(name, 'wrong', PASSWORD);
      expect(screen).toMatch(/That is wrong.*status 0/s);
      expect(files).toHaveProperty('text');
    },
  );

  test('the third wrong answer is the last', () => {
    expect(typing('aes-128.zip', 'x', 'y', 'z').screen).toMatch(/the password is wrong.*status 1/s);
  });
});
