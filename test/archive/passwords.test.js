import * as fs from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { readArchive, readArchiveSync } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { fixture, MACHINE_CODE, PASSWORD, TEXT } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { chunked, concat, thrownBy, withByteFlipped } from '../support/bytes.js';
import { HAS_TERMINAL, onTerminal, ROOT, run, scratch, treeOf } from '../support/disk.js';
import { withEagerWorkers } from '../support/pool.js';
import { traditional, zip } from '../support/zip.js';

const FILES = { code: MACHINE_CODE.toString('latin1'), text: TEXT.toString('latin1') };
const bodiesOf = (source, options) =>
  concat(Array.from(readArchiveSync(source, options), (entry) => entry.bytes()));

describe.each(['secret.7z', 'secret-names.7z', 'secret.zip', 'aes-128.zip', 'aes-192.zip', 'aes-256.zip'])(
  '%s',
  (name) => {
    const [bytes, password] = [fixture(name), name.startsWith('aes') ? 'secret' : PASSWORD];

    test('opens with the portable ciphers', async () => {
      const source = name.endsWith('zip') ? chunked(bytes, 7, 900) : bytes;
      expect(bodiesOf(source, { password }).equals(concat(MACHINE_CODE, TEXT))).toBe(true);
      const asked = [];
      for await (const entry of readArchive(bytes, {
        password: async (entryName) => (asked.push(entryName), password),
      })) {
        expect([entry.isEncrypted, (await entry.bytes()).length]).toEqual([true, entry.size]);
      }
      expect(asked).toEqual(
        { 'secret.7z': ['code'], 'secret-names.7z': ['', 'code'] }[name] ?? ['code', 'text'],
      );
    });

    test.each([1, 2])('on %i threads, only the right password writes anything', async (threads) => {
      const cwd = scratch({ a: bytes });
      const attempt = (options) =>
        withEagerWorkers(() => extract(join(cwd, 'a'), join(cwd, 'out'), { threads, ...options }));
      await expect(attempt({})).rejects.toMatchObject({ code: 'UNSUPPORTED', option: 'password' });
      await expect(attempt({ password: 'hunter2', keepPartial: true })).rejects.toMatchObject({
        code: 'PASSWORD',
        message: expect.not.stringContaining('hunter2'),
      });
      expect(fs.readdirSync(cwd)).toEqual(['a']);
      await attempt({ password });
      expect(treeOf(join(cwd, 'out'))).toEqual(FILES);
    });
  },
);

test.each([1, 2])(
  "on %i threads, WinZip's MAC is checked, and damage under other ciphers may be the password",
  async (threads) => {
    for (const [name, password, code, message] of [
      ['aes-256.zip', 'secret', 'CORRUPT', /authentication/],
      ['secret.zip', PASSWORD, 'PASSWORD', /wrong, or .*corrupt/],
      ['secret.7z', PASSWORD, 'PASSWORD', /wrong, or .*corrupt/],
    ]) {
      const cwd = scratch({ a: withByteFlipped(fixture(name), 500) });
      await expect(
        withEagerWorkers(() => extract(join(cwd, 'a'), cwd, { threads, password })),
      ).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    }
  },
);

test.each([
  ['pässwörd', 'p\xe4ssw\xf6rd'],
  ['pässwörd', 'p\x84ssw\x94rd'],
  ['пароль', '\xaf\xa0\xe0\xae\xab\xec'],
  ['密码', '\xc3\xdc\xc2\xeb'],
])(
  '%s opens a zip from Windows, also where another of its forms passes the check by chance',
  (password, stored) => {
    const members = Array.from({ length: 600 }, (_, i) => traditional(`${i}`, 'text', stored, i));
    expect(String(bodiesOf(zip(members), { password }))).toBe('text'.repeat(600));
  },
);

test('key stretching is limited, and can be stopped', async () => {
  const stretched = (power) =>
    sevenZip([{ name: 'a', body: 'x'.repeat(16) }], { coder: Buffer.of(1, 0x24, 6, 0xf1, 7, 1, 1, power) });
  expect(thrownBy(() => bodiesOf(stretched(25), { password: 'a' }))).toMatchObject({
    code: 'LIMIT',
    option: 'limits.maxKeyRounds',
  });
  const options = { password: 'a', limits: { maxKeyRounds: Infinity }, signal: AbortSignal.timeout(100) };
  await expect(extract(stretched(60), scratch(), options)).rejects.toMatchObject({ name: 'TimeoutError' });
  // The names and the content have one salt.
  expect(
    bodiesOf(fixture('secret-names.7z'), { password: PASSWORD, limits: { maxKeyRounds: 2 ** 19 } }).length,
  ).toBeGreaterThan(0);
});

test("PKWARE's strong encryption is named", () => {
  expect(
    thrownBy(() => bodiesOf(zip([{ name: 'a', body: 'x', flags: 0x41 }]), { password: 'a' })),
  ).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining('strong') });
});

test('the command takes a flag or a variable, and fails at once without either', () => {
  const cwd = scratch({ a: fixture('secret-names.7z') });
  expect(run('arsd-extract', ['a'], { cwd })).toMatchObject({
    status: 1,
    err: expect.stringContaining('--password'),
  });
  for (const flag of ['-phunter2', '--pasword=hunter2'])
    expect(run('arsd-extract', ['a', flag], { cwd })).toMatchObject({
      status: 2,
      err: expect.not.stringContaining('hunter2'),
    });
  expect(run('arsd-extract', ['-t', 'a', '--password', PASSWORD], { cwd }).out).toBe('code\ntext\n');
  expect(run('arsd-extract', ['--test', 'a'], { cwd, env: { ARSD_PASSWORD: PASSWORD } }).status).toBe(0);
});

test.runIf(HAS_TERMINAL)('on a terminal it asks once, without echo', () => {
  const cwd = scratch({ a: fixture('aes-128.zip') });
  const typist =
    'until grep -qs Password screen; do sleep 0.05; done; printf "secrex\\177t\\r"; until test -e text; do sleep 0.05; done';
  const { status, screen } = onTerminal('arsd-extract', '$0 a', { cwd, typist });
  expect([status, screen.match(/Password|secre/g), treeOf(cwd).text]).toEqual([0, ['Password'], FILES.text]);
});

test("a browser's first load has no cipher, unless it has the synchronous call", async () => {
  const firstLoad = async (name) => {
    const { metafile } = await build({
      stdin: { contents: `export { ${name} } from 'arsd';`, resolveDir: ROOT },
      bundle: true,
      splitting: true,
      format: 'esm',
      outdir: 'out',
      write: false,
      metafile: true,
    });
    const filesOf = ({ inputs, imports }) => [
      ...Object.keys(inputs),
      ...imports
        .filter(({ kind }) => kind === 'import-statement')
        .flatMap(({ path }) => filesOf(metafile.outputs[path])),
    ];
    return filesOf(metafile.outputs['out/stdin.js']).join();
  };
  expect(await firstLoad('readArchive')).not.toContain('@noble/ciphers');
  expect(await firstLoad('readArchiveSync')).toContain('@noble/ciphers');
});
