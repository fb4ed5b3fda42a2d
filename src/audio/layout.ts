export interface Layout {
  readonly sampleRate: number;
  readonly channels: number;
  /** WAV's channel mask, where it is not the usual one for that many channels. 0 is for channels with no place. */
  readonly speakers?: number | undefined;
  /** The channels are a sound field in ACN order, which a stereo pair may follow (RFC 8486). */
  readonly isAmbisonic?: boolean;
}

/** Interleaved samples. */
export interface Sound {
  readonly samples: Float32Array;
  readonly layout: Layout;
}

export const MIN_SAMPLE_RATE = 1000;
export const MAX_SAMPLE_RATE = 768_000;
export const MAX_CHANNELS = 255;

/** Mono, stereo, 3.0, quadraphonic, 5.0, 5.1, 6.1 and 7.1. */
const USUAL_SPEAKERS = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];

export function speakersOf({ channels, speakers }: Omit<Layout, 'sampleRate'>): number {
  return speakers ?? USUAL_SPEAKERS[channels] ?? 0;
}
