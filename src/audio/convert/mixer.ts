import type { Layout, Sound } from '../layout.js';
import type { MixMeter } from './mix-meter.js';
import type { ChannelPicker } from './picker.js';

type Mix = (input: Float32Array, output: Float32Array) => void;

/** For more than two channels. It is handed in, since what decodes only MP3 has no need of it. */
export type SurroundMixer = (from: Layout, to: Layout) => Mix;

/** Brings blocks to the output's channels. */
export class Mixer {
  private buffer = new Float32Array(0);
  private last: { from: Layout; mix: Mix } | undefined;

  constructor(
    private readonly to: Layout,
    private readonly surround?: SurroundMixer,
    private readonly picker?: ChannelPicker,
    private readonly meter?: MixMeter,
  ) {}

  /** The result is borrowed until the next call. */
  mix(block: Sound): Float32Array {
    const sound = this.picker?.pick(block) ?? block;
    const { samples, layout: from } = sound;
    const { to } = this;
    if (from.channels === to.channels) return samples;
    const length = (samples.length / from.channels) * to.channels;
    if (this.buffer.length < length) this.buffer = new Float32Array(length);
    const output = this.buffer.subarray(0, length);
    if (from.channels === 2 && to.channels === 1) {
      for (let i = 0; i < length; i++) output[i] = (samples[2 * i] + samples[2 * i + 1]) * 0.5;
    } else if (from.channels === 1 && to.channels === 2) {
      for (let i = 0; i < length; i++) output[i] = samples[i >> 1];
    } else {
      if (this.last?.from !== from) this.last = { from, mix: this.surround!(from, to) };
      this.last.mix(samples, output);
    }
    if (from.channels > 1) this.meter?.measure(sound, output);
    return output;
  }
}
