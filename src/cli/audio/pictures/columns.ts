/** Combines two measurements of the same kind. */
export type Combine = (a: number, b: number) => number;

/**
 * A picture's columns for a stream of unknown length, in constant memory: when they run out, neighbours
 * merge, and each column then stands for twice as many steps.
 */
export class Columns {
  private readonly values: Float32Array;
  private readonly capacity: number;
  private stepsPerColumn = 1;
  private steps = 0;

  constructor(
    private readonly width: number,
    private readonly height: number,
    private readonly combine: Combine,
  ) {
    // Several for each column of the picture, so that those come out evenly wide.
    this.capacity = 4 * width;
    this.values = new Float32Array(this.capacity * height);
  }

  add(step: ArrayLike<number>): void {
    if (this.steps === this.capacity * this.stepsPerColumn) this.halve();
    const column = this.column(Math.floor(this.steps / this.stepsPerColumn));
    if (this.steps++ % this.stepsPerColumn === 0) column.set(step);
    else this.mergeInto(column, step);
  }

  /** Exactly `width` columns, each with the number of steps that went into it. */
  finish(): { values: Float32Array; steps: number }[] {
    const used = Math.ceil(this.steps / this.stepsPerColumn);
    return Array.from({ length: this.width }, (_, x) => {
      const first = Math.floor((x * used) / this.width);
      const end = Math.max(Math.floor(((x + 1) * used) / this.width), first + 1);
      const values = this.column(first).slice();
      for (let i = first + 1; i < end; i++) this.mergeInto(values, this.column(i));
      return { values, steps: Math.min(end * this.stepsPerColumn, this.steps) - first * this.stepsPerColumn };
    });
  }

  private column(index: number): Float32Array {
    return this.values.subarray(index * this.height, (index + 1) * this.height);
  }

  private mergeInto(column: Float32Array, other: ArrayLike<number>): void {
    for (let y = 0; y < column.length; y++) column[y] = this.combine(column[y], other[y]);
  }

  private halve(): void {
    for (let i = 0; i < this.capacity / 2; i++) {
      this.mergeInto(this.column(2 * i), this.column(2 * i + 1));
      this.column(i).set(this.column(2 * i));
    }
    this.stepsPerColumn *= 2;
  }
}
