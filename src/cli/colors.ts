import { isTerminal } from './output.js';

export type Colors = Record<'red' | 'yellow' | 'green' | 'cyan' | 'bold' | 'dim', (text: string) => string>;

const PLAIN: Colors = { red: String, yellow: String, green: String, cyan: String, bold: String, dim: String };

export function wantsColor(descriptor: number): boolean {
  return !process.env.NO_COLOR && process.env.TERM !== 'dumb' && isTerminal(descriptor);
}

export async function colorsFor(descriptor: number): Promise<Colors> {
  return wantsColor(descriptor) ? (await import('picocolors')).default.createColors(true) : PLAIN;
}
