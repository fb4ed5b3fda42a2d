import type { Samples } from '../core/bytes.js';
import { KIB } from '../core/limits.js';

const PAGE_SAMPLES = 256 * KIB;
const MAX_SPARE_PAGES = 4;
/** A data set has millions of short clips, and fresh memory for each would cost more than the copy does. */
const spare: Float32Array[] = [];

/** Collects samples whose number is not known beforehand. */
export class SampleStore {
  length = 0;
  private readonly pages: Float32Array[] = [];

  add(samples: Float32Array): void {
    for (let at = 0; at < samples.length;) {
      const filled = this.length % PAGE_SAMPLES;
      if (filled === 0) this.pages.push(spare.pop() ?? new Float32Array(PAGE_SAMPLES));
      const part = samples.subarray(at, (at += PAGE_SAMPLES - filled));
      this.pages.at(-1)!.set(part, filled);
      this.length += part.length;
    }
  }

  /** All of them, in memory of their own. Call it once. */
  join(): Samples {
    const { pages, length } = this;
    // Unlike new memory, a copy is not cleared first.
    const all =
      pages.length === 1 ? new Float32Array(pages[0].subarray(0, length)) : new Float32Array(length);
    if (pages.length > 1)
      pages.forEach((page, i) => all.set(page.subarray(0, length - i * PAGE_SAMPLES), i * PAGE_SAMPLES));
    spare.push(...pages.slice(0, MAX_SPARE_PAGES - spare.length));
    return all;
  }
}
