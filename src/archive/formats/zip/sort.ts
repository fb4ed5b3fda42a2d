import type { Task } from '../../../core/task.js';

/** So many are sorted in one step. Merging them is much faster. */
const RUN_LENGTH = 0x10000;

/** Sorts with pauses, since millions of numbers take seconds. It overwrites its argument. */
export function* sorted(numbers: Float64Array): Task<Float64Array> {
  const { length } = numbers;
  for (let at = 0; at < length; at += RUN_LENGTH, yield) numbers.subarray(at, at + RUN_LENGTH).sort();
  let spare: Float64Array | undefined;
  for (let run = RUN_LENGTH; run < length; run *= 2) {
    spare ??= new Float64Array(length);
    for (let at = 0; at < length; at += 2 * run, yield)
      merge(numbers.subarray(at, at + run), numbers.subarray(at + run, at + 2 * run), spare.subarray(at));
    [numbers, spare] = [spare, numbers];
  }
  return numbers;
}

function merge(first: Float64Array, second: Float64Array, merged: Float64Array): void {
  let [i, j] = [0, 0];
  while (i < first.length && j < second.length)
    merged[i + j] = first[i] <= second[j] ? first[i++] : second[j++];
  merged.set(i < first.length ? first.subarray(i) : second.subarray(j), i + j);
}
