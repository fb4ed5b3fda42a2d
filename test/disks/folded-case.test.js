// This disk lists every name in lower case.
import { readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { directory, file, hardLink, symlink } from '../support/tar.js';
import { mountTest } from '../support/sandbox.js';

const test = mountTest(`
  truncate -s 16M image; mkntfs --force --fast --quiet image
  mkdir disk; lowntfs-3g -o ignore_case image disk; mkdir disk/out disk/outside`);

const OUT = 'disk/out';
const LARGE = Buffer.alloc(600_000, 'large');
const contentOf = (sandbox, name) => readFileSync(sandbox.path(`${OUT}/${name}`), 'latin1');

describe('two spellings that lead to the same content', () => {
  const ETERM = file('E/Eterm', 'text');
  for (const [kind, entries] of Object.entries({
    'a hard link': [ETERM, hardLink('e/eterm', 'E/Eterm')],
    'a symlink after its file': [ETERM, symlink('e/eterm', '../E/Eterm')],
    'a symlink before its file': [symlink('e/eterm', '../E/Eterm'), ETERM],
    'equal copies': [ETERM, file('e/eterm', 'text')],
    'two symlinks to one file': [file('x', 'text'), symlink('E/Eterm', '../x'), symlink('e/eterm', '../x')],
    'two hard links to one file': [file('x', 'text'), hardLink('E/Eterm', 'x'), hardLink('e/eterm', 'x')],
  }))
    test(`succeed as ${kind}, and again over the result`, (sandbox) => {
      for (let round = 0; round < 2; round++) {
        const { written } = sandbox.extract(entries, OUT);
        expect(written.filter((path) => /eterm$/i.test(path))).toHaveLength(2);
        expect(contentOf(sandbox, 'E/Eterm')).toBe('text');
        expect(contentOf(sandbox, 'e/eterm')).toBe('text');
        expect(Object.keys(sandbox.tree(OUT)).filter((name) => name !== 'x')).toEqual(['e', 'e/eterm']);
      }
    });

  test('succeed as large members of a zip', (sandbox) => {
    sandbox.extract(
      ['Data', 'data', 'DATA'].map((name) => ({ name, body: LARGE })),
      OUT,
    );
    expect(sandbox.sh(`ls -A ${OUT}`)).toBe('data');
    expect(contentOf(sandbox, 'data') === LARGE.toString()).toBe(true);
  });

  test('succeed as a symlink with the same name in another spelling of the folder', (sandbox) => {
    sandbox.extract([file('X/xterm', 'text'), symlink('x/xterm', '../X/xterm')], OUT);
    expect(sandbox.tree(OUT)).toEqual({ x: '/', 'x/xterm': 'text' });
  });

  test('both serve as the target of a hard link', (sandbox) => {
    const entries = [file('A', 'text'), file('a', 'text'), hardLink('b', 'a'), hardLink('c', 'A')];
    sandbox.extract(entries, OUT);
    expect(sandbox.tree(OUT)).toEqual({ a: 'text', b: 'text', c: 'text' });
  });

  test('give status 0', (sandbox) => {
    expect(sandbox.command([ETERM, symlink('e/eterm', '../E/Eterm')], OUT).status).toBe(0);
    expect(sandbox.tree(OUT)).toEqual({ e: '/', 'e/eterm': 'text' });
  });
});

describe('where content would be lost', () => {
  const OTHER = file('other', 'two');
  for (const [kind, entries, setUp = ''] of [
    ['two files', [file('d/Name', 'one'), file('d/name', 'two')]],
    ['two files beyond ASCII', [file('d/Ärger', 'one'), file('d/ärger', 'two')]],
    ['files in two spellings of a folder', [file('D/name', 'one'), file('d/name', 'two')]],
    ['the same in a folder that exists', [file('D/name', 'one'), file('d/name', 'two')], `mkdir ${OUT}/d`],
    ['a hard link to another file', [OTHER, file('d/Name', 'one'), hardLink('d/name', 'other')]],
    ['a symlink to another file', [OTHER, file('d/Name', 'one'), symlink('d/name', '../other')]],
    [
      'a symlink in another spelling of a folder',
      [OTHER, file('D/name', 'one'), symlink('d/name', '../other')],
    ],
    ['a file and a folder', [file('d/Name', 'one'), file('d/name/inner', 'two')]],
    [
      'a new version of one of two equal copies',
      [file('d/A', 'one'), file('d/a', 'one'), file('d/A', 'two')],
    ],
  ])
    test(`${kind}: the call fails, or skips the second`, (sandbox) => {
      sandbox.sh(setUp);
      const before = sandbox.state(OUT);
      expect(sandbox.tryExtract(entries, OUT).error?.code).toBe('UNSUPPORTED');
      expect(sandbox.state(OUT)).toEqual(before);

      const { skipped } = sandbox.tryExtract(entries, OUT, { skipUnsafe: true });
      expect(skipped).toMatchObject([{ reason: 'unwritable' }]);
      expect(Object.values(sandbox.tree(`${OUT}/d`))).toEqual(['one']);
    });

  test('a later entry of the same spelling still replaces an earlier one', (sandbox) => {
    sandbox.extract([file('D/a', 'a'), file('d/name', 'one'), file('d/name', 'two')], OUT);
    expect(sandbox.tree(OUT)).toEqual({ d: '/', 'd/a': 'a', 'd/name': 'two' });
  });

  test('large files that differ in their last byte are told apart', (sandbox) => {
    const entries = [file('Data', `${LARGE}1`), file('data', `${LARGE}2`)];
    expect(sandbox.tryExtract(entries, OUT, { skipUnsafe: true }).skipped).toMatchObject([{ name: 'data' }]);
    expect(contentOf(sandbox, 'data').at(-1)).toBe('1');
  });

  test('the command names the entry and gives status 1', (sandbox) => {
    const { status, messages } = sandbox.command([file('Makefile', 'one'), file('makefile', 'two')], OUT);
    expect(status).toBe(1);
    expect(messages).toContain('"makefile"');
    expect(sandbox.tree(OUT)).toEqual({ makefile: 'one' });
  });

  test('a file does not replace an empty folder that the archive lists', (sandbox) => {
    sandbox.sh(`mkdir ${OUT}/name`);
    const entries = [directory('Name'), file('name', 'text')];
    expect(sandbox.tryExtract(entries, OUT).error?.code).toBe('UNSUPPORTED');
    expect(sandbox.tree(OUT)).toEqual({ name: '/' });
  });
});

describe('folders that differ in case', () => {
  const entries = [
    directory('Doc'),
    file('Doc/a', 'a'),
    directory('doc'),
    file('doc/b', 'b'),
    file('DOC/x/c', 'c'),
  ];
  const merged = { doc: '/', 'doc/a': 'a', 'doc/b': 'b', 'doc/x': '/', 'doc/x/c': 'c' };

  test('merge', (sandbox) => {
    sandbox.extract(entries, OUT);
    expect(sandbox.tree(OUT)).toEqual(merged);
  });

  test('merge into a folder that exists, and replace its files', (sandbox) => {
    sandbox.sh(`cd ${OUT}; mkdir dOc; printf old > dOc/A; printf kept > dOc/kept`);
    sandbox.extract(entries, OUT);
    expect(sandbox.tree(OUT)).toEqual({ ...merged, 'doc/kept': 'kept' });
  });

  test('keep an old file of another spelling under keepOldFiles', (sandbox) => {
    sandbox.sh(`cd ${OUT}; mkdir dOc; printf old > dOc/A`);
    const { skipped } = sandbox.tryExtract(entries, OUT, { keepOldFiles: true });
    expect(skipped).toMatchObject([{ name: 'Doc/a', reason: 'exists' }]);
    expect(sandbox.tree(OUT)).toEqual({ ...merged, 'doc/a': 'old' });
  });
});

describe('another spelling leads nowhere outside', () => {
  const OUTWARD = symlink('link', '../outside');
  const EXTERNAL = { allowExternalLinks: true };
  const EXISTING = `ln -s ../outside ${OUT}/link`;
  for (const [kind, entries, options, setUp = ''] of [
    ['a path through a symlink', [OUTWARD, file('LINK/file', 'new')], EXTERNAL],
    ['a symlink through a symlink', [OUTWARD, symlink('LINK/inner', 'file')], EXTERNAL],
    ['a file onto a symlink', [symlink('link', '../outside/file'), file('LINK', 'new')], EXTERNAL],
    ['a path through a symlink that exists', [file('LINK/file', 'new')], {}, EXISTING],
    ['a hard link through a symlink that exists', [hardLink('copy', 'LINK/file')], {}, EXISTING],
    ['a symlink by way of one that exists', [symlink('way', 'LINK/file')], {}, EXISTING],
    ['a symlink by way of another', [symlink('d/up', '..'), symlink('way', 'D/UP/../outside')]],
    [
      'the same in a folder that exists',
      [symlink('d/up', '..'), symlink('way', 'D/UP/..')],
      {},
      `mkdir ${OUT}/d`,
    ],
  ])
    test(`${kind} is refused`, (sandbox) => {
      sandbox.sh(`printf old > disk/outside/file; ${setUp}`);
      const before = sandbox.state('disk');
      expect(['UNSAFE_PATH', 'UNSUPPORTED']).toContain(sandbox.tryExtract(entries, OUT, options).error?.code);
      expect(sandbox.state('disk')).toEqual(before);

      expect(sandbox.tryExtract(entries, OUT, { ...options, skipUnsafe: true }).skipped).toHaveLength(1);
      expect(sandbox.tree('disk/outside')).toEqual({ file: 'old' });
      expect(sandbox.tree(OUT).way).toBeUndefined();
    });
});

describe('a symlink whose name is that of a folder in the target', () => {
  test('succeeds if it leads to that folder, and again over the result', (sandbox) => {
    for (let round = 0; round < 2; round++)
      sandbox.extract([file('docs/f', 'text'), symlink('Docs', 'docs')], OUT);
    expect(sandbox.tree(OUT)).toEqual({ docs: '/', 'docs/f': 'text' });
  });

  test('is not what another link is judged by', (sandbox) => {
    sandbox.sh(`mkdir ${OUT}/d`);
    const entries = [directory('a/b'), symlink('D', 'a/b'), directory('d'), symlink('x', 'D/../..')];
    const { skipped } = sandbox.tryExtract(entries, OUT, { skipUnsafe: true });
    expect(skipped.map(({ name }) => name).sort()).toEqual(['D', 'x']);
  });

  test("does not take the folder's place", (sandbox) => {
    sandbox.sh(`mkdir ${OUT}/d`);
    const options = { skipUnsafe: true, allowExternalLinks: true };
    sandbox.tryExtract([directory('d'), symlink('D', '../outside')], OUT, options);
    expect(sandbox.tree(OUT)).toEqual({ d: '/' });
  });
});
