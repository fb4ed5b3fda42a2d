import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { extract } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { concat } from '../support/bytes.js';
import { run, scratch, start, treeOf, until } from '../support/disk.js';
import { directory, file, tar } from '../support/tar.js';
import { traditional, zip } from '../support/zip.js';

const TAR = tar(file('README', 'new'), directory('top'), file('top/a', 'a'), file('top/b', 'b'));

async function outcomeOf(child) {
  const [err, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  return { err, status };
}

describe('an argument after the archive', () => {
  test.each([
    ['is missing', {}, 'top/a'],
    ['is a folder', { 'top/a': 'old' }, 'top'],
    ['is a file from an earlier extraction', { README: 'old' }, 'README'],
  ])('that %s stops arsd-extract before it writes', (_, files, member) => {
    const cwd = scratch({ ...files, 'a.tar': TAR });
    const before = treeOf(cwd);
    expect(run('arsd-extract', ['a.tar', member], { cwd })).toMatchObject({
      status: 1,
      err: expect.stringMatching(/nothing was extracted.*--include\n$/),
    });
    expect(treeOf(cwd)).toEqual(before);
  });

  test('that is a bad archive, or a self-extractor with any name, stops no other', () => {
    const setup = concat('#!/bin/sh\nexit\n', zip([{ name: 'c', body: 'c' }]));
    const cwd = scratch({ 'a.tar': TAR, 'bad.tar.gz': '<html>', setup });
    expect(run('arsd-extract', ['a.tar', 'bad.tar.gz', 'setup'], { cwd }).status).toBe(1);
    expect(treeOf(cwd)).toMatchObject({ README: 'new', c: 'c' });
  });
});

test('an output that is given without -o stops arsd-audio before it writes', () => {
  const cwd = scratch({ 'a.mp3': fixture('cbr.mp3') });
  expect(run('arsd-audio', ['decode', 'a.mp3', 'out.wav'], { cwd }).status).toBe(1);
  expect(fs.readdirSync(cwd)).toEqual(['a.mp3']);
});

describe('a lone file does not replace that of an earlier argument', () => {
  test('from URLs that differ in their queries', async () => {
    const server = createServer((request, response) => response.end(gzipSync(request.url)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const urls = [1, 2].map((id) => `http://127.0.0.1:${server.address().port}/download?id=${id}`);
    const cwd = scratch();
    expect(await outcomeOf(start('arsd-extract', urls, { cwd }))).toEqual({
      status: 1,
      err: expect.stringMatching(/would replace "download.out"/),
    });
    expect(treeOf(cwd)).toEqual({ 'download.out': '/download?id=1' });
  });

  test('from two folders, though one file may be given twice', () => {
    const cwd = scratch({ 'a/x.gz': gzipSync('a'), 'b/x.gz': gzipSync('b') });
    expect(run('arsd-extract', ['a/x.gz', 'a/x.gz'], { cwd }).status).toBe(0);
    expect(run('arsd-extract', ['a/x.gz', 'b/x.gz'], { cwd }).status).toBe(1);
    expect(treeOf(cwd).x).toBe('a');
  });
});

test.each([
  [[], 1],
  [['--skip-existing'], 0],
])('arsd-audio decode %j leaves an output that appears while it works', async (flags, status) => {
  const cwd = scratch();
  const child = start('arsd-audio', ['decode', '-', '-o', 'a.wav', ...flags], { cwd });
  child.stdin.write(concat(Array(30).fill(fixture('cbr.mp3'))));
  await until(() => fs.readdirSync(cwd).length > 0);
  fs.writeFileSync(join(cwd, 'a.wav'), 'mine');
  child.stdin.end();
  expect((await outcomeOf(child)).status).toBe(status);
  expect(treeOf(cwd)).toEqual({ 'a.wav': 'mine' });
});

describe('stripping', () => {
  test('warns of the files that it drops, which is no failure', () => {
    const cwd = scratch({ 'a.tar': TAR });
    expect(run('arsd-extract', ['a.tar', '--strip-components', '1'], { cwd })).toMatchObject({
      status: 0,
      err: expect.stringMatching(/^[^\n]*warning: stripping left out "README"[^\n]*\n$/),
    });
  });

  test('counts the files in one warning, and not the folders', async () => {
    const { warnings } = await extract(TAR, scratch(), { stripComponents: 2 });
    expect(warnings).toEqual([expect.stringMatching(/3 files, such as "README"/)]);
  });

  test('leaves an include without a match, if it drops all of them', async () => {
    const target = scratch();
    const extracting = extract(TAR, target, { stripComponents: 1, include: ['README', 'a'] });
    await expect(extracting).rejects.toThrow('no entry matches "README" and has a name left after stripping');
    expect(treeOf(target)).toEqual({});
  });
});

test.each([
  ['arsd-audio', ['info'], '-Vx7q'],
  ['arsd-mp3', ['decode'], '--version'],
  ['arsd-extract', [], '--file=x'],
])('%s %j takes %s as a password', (command, verb, password) => {
  const cwd = scratch({ 'a.zip': zip([traditional('a.mp3', fixture('cbr.mp3'), password)]) });
  const { status, out, err } = run(command, [...verb, 'a.zip', '--password', password], { cwd });
  expect({ status, err }).toEqual({ status: 0, err: '' });
  expect(out + fs.readdirSync(cwd).join()).toMatch(/a\.(mp3|wav)/);
});

test('a password before the subcommand is wrong usage, whatever it looks like', () => {
  expect(run('arsd-audio', ['--password', '-Vx7q', 'decode', 'a.zip'])).toMatchObject({ status: 2, out: '' });
});

test('a subcommand still tells the version', () => {
  expect(run('arsd-audio', ['info', '--version'])).toMatchObject({
    status: 0,
    out: run('arsd-audio', ['-V']).out,
  });
});
