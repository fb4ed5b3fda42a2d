import { expect, test } from 'vitest';
import { noise } from '../support/bytes.js';
import { commandPath } from '../support/disk.js';
import { zip } from '../support/zip.js';
import { plainSandbox } from '../support/sandbox.js';

test.runIf(process.platform === 'linux').each([1, 16])(
  'a zip is extracted with 40 descriptors and --threads %i',
  (threads) => {
    const sandbox = plainSandbox(threads);
    const body = noise(8000);
    const members = Array.from({ length: 1500 }, (_, i) => ({ name: `${i % 10}/${i}`, body }));
    const args = [sandbox.save('many.zip', zip(members)), '-C', 'out', '--threads', String(threads)];
    sandbox.sh('ulimit -n 40; exec "$@"', process.execPath, commandPath('arsd-extract'), ...args);
    const [tree, text] = [sandbox.tree('out'), body.toString('latin1')];
    expect(members.filter(({ name }) => tree[name] !== text).map(({ name }) => name)).toEqual([]);
    expect(Object.keys(tree)).toHaveLength(members.length + 10);
  },
);
