// Prints the benchmark as a Markdown table. Usage: npm run bench -- [group...] [--runs n]
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { input } from './inputs.js';
import { compare } from './measure.js';
import { PEERS_FOLDER, versionOf } from './peers.js';
import { GROUPS } from './rows.js';

const DEFAULT_RUNS = 5;
const COLUMNS = ['work', 'input', 'peer', 'ratio', 'ours', 'CPU', 'MiB', "peer's", 'CPU', 'MiB'];

const { values, positionals } = parseArgs({ options: { runs: { type: 'string' } }, allowPositionals: true });
const unknown = positionals.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown) {
  console.error(`There is no group ${unknown}. The groups are: ${Object.keys(GROUPS).join(', ')}.`);
  process.exit(2);
}
if (PEERS_FOLDER && !existsSync(PEERS_FOLDER)) {
  console.error(`ARSD_BENCH_PEERS names ${PEERS_FOLDER}, which does not exist.`);
  process.exit(2);
}
const rows = (positionals.length > 0 ? positionals : Object.keys(GROUPS)).flatMap((group) => GROUPS[group]);

const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
const time = (seconds) =>
  seconds < 0.1 ? `${Number((seconds * 1000).toPrecision(2))} ms` : `${seconds.toFixed(2)} s`;
const figures = ({ seconds, cpu, memory }) => [
  time(seconds),
  cpu > 0 ? time(cpu) : '',
  Number.isNaN(memory) ? '?' : Math.round(memory),
];

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}. The ratio is our time over the peer's.\n`,
);
const peers = [...new Set(rows.flatMap(({ peer }) => peer.uses ?? []))];
if (peers.length > 0)
  console.log(`Peers: ${peers.map((name) => `${name} ${versionOf(name)}`).join(', ')}.\n`);
printRow(COLUMNS);
printRow(COLUMNS.map((_, i) => (i < 3 ? '---' : '--:')));
for (const { ours, file, peer, isOnDisk, runs = DEFAULT_RUNS } of rows) {
  const names = [ours.label, file, peer.label];
  try {
    const [first, second] = [ours, peer].map((side) => ({ ...side, argv: side.argv(file && input(file)) }));
    const result = compare(first, second, Number(values.runs ?? runs), isOnDisk);
    const ratio = result.ratio < 0.1 ? result.ratio.toPrecision(2) : result.ratio.toFixed(2);
    printRow([...names, ratio, ...figures(result.ours), ...figures(result.peer)]);
  } catch (error) {
    printRow([...names, `not measured: ${error.message}`]);
    process.exitCode = 1;
  }
}
