// Opus is decoded by libopus, which is large, so a browser's bundle has it only if it asks.
export interface OpusSetup {
  channels: number;
  streams: number;
  coupledStreams: number;
  /** For each channel of the output, the decoded channel that goes there. */
  mapping: readonly number[];
}

export interface OpusEngine {
  /** At 48 kHz, one channel after another and borrowed until the next call, or `undefined` for a damaged packet. */
  decode(packet: Uint8Array): Float32Array | undefined;
  release(): void;
}

export type OpusLoader = (setup: OpusSetup) => Promise<OpusEngine>;

export const opusChoice: { load?: OpusLoader } = {};
