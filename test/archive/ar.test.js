import { expect, test } from 'vitest';
import { readArchiveSync } from '../../src/index.js';
import { concat, withByteFlipped } from '../support/bytes.js';
import { ar, arMember, bsdMember, symbolTable } from '../support/packages.js';
import { entriesOf, faultOf, unnoticedCuts } from '../support/read-entries.js';

const LONG = 'a name of more than sixteen bytes.o';

test.each([
  ['no members', [], []],
  ['short names', [arMember('a.o/', 'odd'), arMember('b c', ''), arMember('sixteen-bytes.oo', 'even')], ['a.o: odd', 'b c: ', 'sixteen-bytes.oo: even']],
  ["GNU's long names", [symbolTable([]), arMember('//', `x/y/\n${LONG}/\n`), arMember('/5', '1'), arMember('/0', '2')], [`${LONG}: 1`, 'x/y: 2']],
  ["Microsoft's tables", [symbolTable([]), symbolTable([9999]), arMember('//', `${LONG}\0`), arMember('/<ECSYMBOLS>/', 'x'), arMember('/0', '1')], [`${LONG}: 1`]],
  ["BSD's long names", [bsdMember('__.SYMDEF SORTED\0\0\0\0', 'x'), bsdMember(LONG, '1'), bsdMember('b\0\0\0', '2')], [`${LONG}: 1`, 'b: 2']],
  ["BSD's short symbol table", [arMember('__.SYMDEF', 'x'), arMember('a', '1')], ['a: 1']],
  ['debian-binary in second place', [arMember('a'), arMember('debian-binary', '2.0')], ['a: ', 'debian-binary: 2.0']],
])('an ar with %s', (_, members, expected) => {
  expect(entriesOf(ar(...members))).toEqual(expected);
}); // prettier-ignore

test('members have their attributes, and blank ones have defaults', () => {
  const blank = { mtime: '', uid: '', gid: '', mode: '' };
  const [given, lacking] = readArchiveSync(ar(arMember('a'), arMember('b', '', blank)));
  expect(given).toMatchObject({ mode: 0o640, uid: 1, gid: 2, mtime: new Date(1e12) });
  expect(lacking).toMatchObject({ mode: 0o644, uid: -1, gid: -1, mtime: new Date(0) });
});

test.each([
  [concat('!<thin>\n', arMember('a/')), /^UNSUPPORTED.*thin ar archive/],
  [withByteFlipped(ar(arMember('a')), 66), /^CORRUPT.*header is damaged/],
  [ar(arMember('a', 'xx', { size: '2x' })), /^CORRUPT.*invalid size/],
  ...['', '/1x', '#1/1x'].map((name) => [ar(arMember(name)), /^CORRUPT.*no valid name/]),
  [ar(arMember('/0')), /^CORRUPT.*not in the table/],
  [ar(arMember('//', 'a/\n'), arMember('/3')), /^CORRUPT.*not in the table/],
  [ar(arMember('#1/3', 'ab'), arMember('c')), /^CORRUPT.*longer than its member/],
  [ar(arMember('//', '', { size: 1e9 })), /^LIMIT.*maxMetadataBytes/],
  [ar(arMember('#1/999999999', '', { size: 1e9 })), /^LIMIT.*maxMetadataBytes/],
  [ar(bsdMember('a'.repeat(40_000))), /^LIMIT: a name of 40000 bytes/],
])('a bad ar is refused (%#)', (bytes, fault) => {
  expect(faultOf(bytes)).toMatch(fault);
});

test('only a cut between members goes unnoticed', () => {
  const [table, first] = [arMember('//', `${LONG}/\n`), arMember('/0', 'odd')];
  const ends = [ar(), ar(table), ar(table, first)].map(({ length }) => length);
  expect(unnoticedCuts(ar(table, first, bsdMember(LONG, 'even')), 8)).toEqual(ends);
});

test.each([4, 8])('a symbol table of %i-byte numbers shows that cut too', (width) => {
  const first = arMember('a.o/', 'odd');
  const start = ar(symbolTable([0, 0], width)).length;
  const bytes = ar(symbolTable([start, start + first.length], width), first, arMember('b.o/', 'even'));
  expect(entriesOf(bytes)).toEqual(['a.o: odd', 'b.o: even']);
  expect(unnoticedCuts(bytes, 9)).toEqual([]);
});
