import { colorOf, type Plot, type TimeSpan, timeTicks } from './plot.js';

/** The labels and the axis. */
export const LEFT_COLUMNS = 9;
/** Each character shows two pixels, one above the other. */
export const PIXELS_PER_ROW = 2;
const COLUMNS_PER_TICK = 11;
const ROWS_PER_TICK = 3;
const HALF_BLOCKS = ' ▄▀█';
const SHADES = ' .:-=+*#%@';
const RESET = '\x1b[0m';

/** The nearest of the 6 × 6 × 6 colours that every modern terminal has. */
function terminalColor(kind: Plot['kind'], level: number): number {
  const steps = colorOf(kind, level).map((value) =>
    value < 48 ? 0 : value < 115 ? 1 : Math.floor((value - 35) / 40),
  );
  return steps.reduce((index, step) => index * 6 + step, 0) + 16;
}

function cell({ kind }: Plot, upper: number, lower: number, hasColor: boolean): string {
  if (kind === 'waveform') {
    const block = HALF_BLOCKS[(upper > 0 ? 2 : 0) + (lower > 0 ? 1 : 0)];
    return hasColor && block !== ' '
      ? `\x1b[38;5;${terminalColor(kind, Math.max(upper, lower))}m${block}`
      : block;
  }
  if (hasColor) return `\x1b[38;5;${terminalColor(kind, upper)};48;5;${terminalColor(kind, lower)}m▀`;
  return SHADES[Math.round(Math.max(upper, lower) * (SHADES.length - 1))];
}

export function plotAsText(plot: Plot, span: TimeSpan, hasColor: boolean): string {
  const { width } = plot;
  const rows = plot.height / PIXELS_PER_ROW;
  const labels = new Map(
    plot
      .verticalTicks(rows / ROWS_PER_TICK)
      .map(({ at, label }) => [Math.min(Math.floor(at * rows), rows - 1), label]),
  );
  const lines = [];
  for (let row = rows - 1; row >= 0; row--) {
    const y = row * PIXELS_PER_ROW;
    const cells = Array.from({ length: width }, (_, x) =>
      cell(plot, plot.level(x, y + 1), plot.level(x, y), hasColor),
    );
    const axis = labels.has(row) ? `${labels.get(row)} ┤` : '│';
    lines.push(`${axis.padStart(LEFT_COLUMNS)}${cells.join('')}${hasColor ? RESET : ''}`.trimEnd());
  }

  const axis = Array<string>(width).fill('─');
  let times = '';
  for (const { at, label } of timeTicks(span, width / COLUMNS_PER_TICK)) {
    const x = Math.min(Math.round(at * width), width - 1);
    axis[x] = '┬';
    times = times.padEnd(LEFT_COLUMNS + Math.min(x - (label.length >> 1), width - label.length)) + label;
  }
  lines.push('└'.padStart(LEFT_COLUMNS) + axis.join(''), times);
  const key = plot.scale?.map(
    ({ at, label }) => `${cell(plot, at, at, hasColor).repeat(2)}${hasColor ? RESET : ''} ${label}`,
  );
  return [...lines, ...(key ? [' '.repeat(LEFT_COLUMNS) + key.join('  ')] : [])].join('\n');
}
