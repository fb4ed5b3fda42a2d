import type { Layout, Sound } from '../layout.js';

/** Keeps some channels, in a given order. */
export class ChannelPicker {
  /** As the usual layout of that many channels, unless they had no places. */
  readonly layout: Layout;
  private buffer = new Float32Array(0);

  constructor(
    private readonly picks: readonly number[],
    { sampleRate, channels, speakers }: Layout,
  ) {
    const missing = picks.find((channel) => channel >= channels);
    if (missing !== undefined)
      throw new RangeError(
        `there is no channel ${missing} to pick: the audio has ${channels}, counted from 0`,
      );
    this.layout = {
      sampleRate,
      channels: picks.length,
      speakers: speakers === 0 && picks.length > 2 ? 0 : undefined,
    };
  }

  /** The result is borrowed until the next call. */
  pick({ samples, layout: { channels } }: Sound): Sound {
    const { picks, layout } = this;
    const length = (samples.length / channels) * picks.length;
    if (this.buffer.length < length) this.buffer = new Float32Array(length);
    const output = this.buffer.subarray(0, length);
    for (let i = 0; i < picks.length; i++) {
      // A later part may have fewer channels. Mono then stands for each, and any other that is missing is silent.
      let from = channels === 1 ? 0 : picks[i];
      const isThere = from < channels;
      for (let to = i; to < length; to += picks.length, from += channels)
        output[to] = isThere ? samples[from] : 0;
    }
    return { samples: output, layout };
  }
}
