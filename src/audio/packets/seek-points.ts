const SPACING_SECONDS = 2;
/** That is 36 hours. Later parts are reached from the last point. */
const MAX_POINTS = 2 ** 16;

/** A place between two packets of a file's first track. */
export interface SeekPoint {
  /** How many samples come before it. */
  readonly sample: number;
  /** As `Demuxer.save` gave it. */
  readonly state: unknown;
}

/** For a container that is walked from its start: the places that earlier reads of the file have passed. */
export class SeekPoints {
  private readonly points: SeekPoint[] = [];

  isDue(sample: number, sampleRate: number): boolean {
    const { points } = this;
    return (
      points.length < MAX_POINTS && sample >= (points.at(-1)?.sample ?? 0) + SPACING_SECONDS * sampleRate
    );
  }

  add(point: SeekPoint): void {
    this.points.push(point);
  }

  lastBefore(sample: number): SeekPoint | undefined {
    return this.points.findLast((point) => point.sample < sample);
  }
}
