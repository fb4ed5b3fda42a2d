import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { directory, file, symlink } from '../support/tar.js';
import { plainSandbox, THREAD_COUNTS } from '../support/sandbox.js';

const STORED_SECONDS = 1e9;
const ENTRIES = [
  directory('tmp', { mode: 0o1777 }),
  directory('srv', { mode: 0o775 }),
  file('srv/small', 'small', { mode: 0o666 }),
  file('srv/large', Buffer.alloc(1_500_000), { mode: 0o666 }),
  file('srv/tool', 'tool', { mode: 0o4775 }),
  symlink('link', 'srv'),
];

describe.runIf(process.platform === 'linux').each(THREAD_COUNTS)('threads: %i', (threads) => {
  function unpack(options, setUp = '') {
    const sandbox = plainSandbox(threads);
    sandbox.sh(`mkdir out; ${setUp}`);
    sandbox.extract(ENTRIES, 'out', options);
    const stat = (format) =>
      sandbox.sh(`cd out; stat -c ${format} tmp srv srv/small srv/large srv/tool link`);
    return { sandbox, modes: stat('%a').split('\n', 5), times: stat('%Y').split('\n').map(Number) };
  }

  test('the umask applies to what is new, and times are as stored', () => {
    const { modes, times } = unpack();
    expect(modes).toEqual(['1755', '755', '644', '644', '755']);
    expect(new Set(times)).toEqual(new Set([STORED_SECONDS]));
  });

  test('a folder that exists with mode 1777 keeps it', () => {
    expect(unpack({}, 'mkdir -m 1777 out/tmp').modes[0]).toBe('1777');
  });

  test('samePermissions gives the stored modes, but no setuid', () => {
    expect(unpack({ samePermissions: true }).modes).toEqual(['1777', '775', '666', '666', '775']);
  });

  test('samePermissions gives the stored mode to a folder that exists', () => {
    expect(unpack({ samePermissions: true }, 'mkdir -m 700 out/tmp').modes[0]).toBe('1777');
  });

  test('touch leaves the time of writing', () => {
    const { sandbox, times } = unpack({ touch: true }, 'touch before');
    expect(Math.min(...times)).toBeGreaterThanOrEqual(
      Math.floor(statSync(sandbox.path('before')).mtimeMs / 1000),
    );
  });
});
