import * as fs from 'node:fs';
import { KIB } from '../../core/limits.js';
import { readSome, writeAll } from '../descriptors.js';
import { fileTime, warnOfRefusedTime } from './attributes.js';

const STAT_BLOCK_BYTES = 512;
const PIECE_BYTES = 64 * KIB;

/** Copies a file with its mode, times and holes, and never over another. `admit` gets its size first, and may throw. */
export function copyFile(from: string | Buffer, to: string | Buffer, admit?: (bytes: number) => void): void {
  const stats = fs.statSync(from);
  admit?.(stats.size);
  if (stats.blocks * STAT_BLOCK_BYTES + PIECE_BYTES < stats.size) copyWithHoles(from, to, stats);
  else fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL);
  try {
    fs.utimesSync(to, fileTime(stats.atimeMs / 1000), fileTime(stats.mtimeMs / 1000));
  } catch (error) {
    // The original has had the warning.
    warnOfRefusedTime(error, '', () => {});
  }
}

function copyWithHoles(from: string | Buffer, to: string | Buffer, { mode, size }: fs.Stats): void {
  const [piece, zeros] = [Buffer.alloc(PIECE_BYTES), Buffer.alloc(PIECE_BYTES)];
  const source = fs.openSync(from, 'r');
  let copy: number | undefined;
  try {
    copy = fs.openSync(to, 'wx', mode);
    for (let at = 0, count; (count = readSome(source, piece, PIECE_BYTES, at)) > 0; at += count) {
      if (piece.compare(zeros, 0, count, 0, count) !== 0) writeAll(copy, piece.subarray(0, count), at);
    }
    fs.ftruncateSync(copy, size);
  } finally {
    fs.closeSync(source);
    if (copy !== undefined) fs.closeSync(copy);
  }
}
