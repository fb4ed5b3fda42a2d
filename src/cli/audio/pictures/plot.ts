import { formatTime } from '../../units.js';

/** A place along an axis, from 0 at the left or the bottom to 1. */
export interface Tick {
  at: number;
  label: string;
}

/** What is drawn, whether as pixels or as characters. */
export interface Plot {
  kind: 'waveform' | 'spectrogram';
  width: number;
  height: number;
  /** From 0 for nothing to 1. `y` counts from the bottom. */
  level(x: number, y: number): number;
  /** The ticks of the vertical axis, at most this many. */
  verticalTicks(most: number): Tick[];
  /** What the levels stand for, where colours tell them. */
  scale?: Tick[];
}

/** In seconds. */
export interface TimeSpan {
  start: number;
  duration: number;
}

/** Gathers what a plot needs from interleaved samples. */
export interface Analyser {
  add(samples: Float32Array): void;
  finish(): Plot;
}

/** The multiples of the first of `steps` that gives no more than `most` of them. */
export function evenTicks(
  span: number,
  most: number,
  steps: readonly number[],
  label: (value: number, step: number) => string,
  start = 0,
): Tick[] {
  const step = steps.find((size) => span / size < most) ?? span / most;
  if (step === 0) return [{ at: 0, label: label(start, 1) }];
  const first = Math.ceil(start / step);
  return Array.from({ length: Math.floor((start + span) / step) - first + 1 }, (_, i) => ({
    at: span && ((first + i) * step - start) / span,
    label: label((first + i) * step, step),
  }));
}

const TIME_STEPS = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 18000,
];

export function timeTicks({ start, duration }: TimeSpan, most: number): Tick[] {
  return evenTicks(
    duration,
    most,
    TIME_STEPS,
    (value, step) => formatTime(value, step < 0.1 ? 2 : step < 1 ? 1 : 0),
    start,
  );
}

type Color = readonly [red: number, green: number, blue: number];

const PALETTES: Record<Plot['kind'], readonly Color[]> = {
  waveform: [
    [16, 20, 32],
    [56, 132, 214],
    [150, 214, 255],
  ],
  spectrogram: [
    [8, 8, 20],
    [48, 22, 98],
    [140, 40, 120],
    [226, 84, 72],
    [250, 176, 60],
    [255, 250, 200],
  ],
};

export function colorOf(kind: Plot['kind'], level: number): Color {
  const palette = PALETTES[kind];
  const place = level * (palette.length - 1);
  const below = Math.min(Math.floor(place), palette.length - 2);
  const mix = (i: number): number =>
    Math.round(palette[below][i] + (palette[below + 1][i] - palette[below][i]) * (place - below));
  return [mix(0), mix(1), mix(2)];
}
