import { encode } from 'fast-png';
import { GLYPH_HEIGHT, GLYPH_WIDTH, isInked } from './glyphs.js';
import { colorOf, type Plot, type TimeSpan, timeTicks } from './plot.js';

const MARGIN = { left: 96, right: 48, top: 20, bottom: 44 };
const SCALE = { gap: 20, width: 16, room: 100 };
const PAPER = [26, 30, 44];
const INK = [196, 204, 222];
const TEXT_SCALE = 2;
const ADVANCE = (GLYPH_WIDTH + 1) * TEXT_SCALE;
const TICK_LENGTH = 6;
const LABEL_GAP = 12;
const PIXELS_PER_TICK = { time: 110, vertical: 40 };
const CHANNELS = 3;

class Canvas {
  readonly data: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8Array(width * height * CHANNELS);
    this.fill(0, 0, width, height, PAPER);
  }

  fill(left: number, top: number, width: number, height: number, color: readonly number[]): void {
    for (let y = top; y < top + height; y++) {
      for (let x = Math.max(left, 0); x < Math.min(left + width, this.width); x++)
        this.data.set(color, (y * this.width + x) * CHANNELS);
    }
  }

  write(text: string, left: number, top: number): void {
    [...text].forEach((character, i) => {
      for (let y = 0; y < GLYPH_HEIGHT; y++) {
        for (let x = 0; x < GLYPH_WIDTH; x++) {
          if (isInked(character, x, y))
            this.fill(left + i * ADVANCE + x * TEXT_SCALE, top + y * TEXT_SCALE, TEXT_SCALE, TEXT_SCALE, INK);
        }
      }
    });
  }
}

function drawScale(canvas: Canvas, { kind, width, height, scale }: Plot): void {
  if (!scale) return;
  const [left, bottom] = [MARGIN.left + width + SCALE.gap, MARGIN.top + height];
  for (let y = 0; y < height; y++)
    canvas.fill(left, bottom - 1 - y, SCALE.width, 1, colorOf(kind, y / (height - 1)));
  for (const { at, label } of scale) {
    const y = bottom - Math.round(at * height);
    canvas.fill(left + SCALE.width, y, TICK_LENGTH, 1, INK);
    canvas.write(label, left + SCALE.width + LABEL_GAP, y - (GLYPH_HEIGHT * TEXT_SCALE) / 2);
  }
}

export function plotAsPng(plot: Plot, span: TimeSpan): Uint8Array {
  const { width, height } = plot;
  const canvas = new Canvas(
    MARGIN.left + width + MARGIN.right + (plot.scale ? SCALE.room : 0),
    MARGIN.top + height + MARGIN.bottom,
  );
  const bottom = MARGIN.top + height;
  for (let x = 0; x < width; x++) {
    for (let y = 0; y < height; y++)
      canvas.fill(MARGIN.left + x, bottom - 1 - y, 1, 1, colorOf(plot.kind, plot.level(x, y)));
  }
  canvas.fill(MARGIN.left - 1, MARGIN.top, 1, height + 1, INK);
  canvas.fill(MARGIN.left, bottom, width, 1, INK);
  for (const { at, label } of timeTicks(span, width / PIXELS_PER_TICK.time)) {
    const x = MARGIN.left - 1 + Math.round(at * width);
    canvas.fill(x, bottom, 1, TICK_LENGTH, INK);
    canvas.write(label, x - (label.length * ADVANCE) / 2 + 1, bottom + LABEL_GAP + TEXT_SCALE);
  }
  for (const { at, label } of plot.verticalTicks(height / PIXELS_PER_TICK.vertical)) {
    const y = bottom - Math.round(at * height);
    canvas.fill(MARGIN.left - TICK_LENGTH, y, TICK_LENGTH, 1, INK);
    canvas.write(
      label,
      MARGIN.left - LABEL_GAP - label.length * ADVANCE,
      y - (GLYPH_HEIGHT * TEXT_SCALE) / 2,
    );
  }
  drawScale(canvas, plot);
  return encode({ width: canvas.width, height: canvas.height, data: canvas.data, channels: CHANNELS });
}
