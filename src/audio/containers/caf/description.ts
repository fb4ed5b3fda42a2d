import { byteString, readBigEndian } from '../../../core/bytes.js';
import type { Layout } from '../../layout.js';

export const DESCRIPTION_BYTES = 32;

/** The `desc` chunk. A packet's bytes or frames are 0 if they vary. */
export interface Description {
  readonly id: string;
  readonly layout: Layout;
  readonly flags: number;
  readonly packetBytes: number;
  readonly packetFrames: number;
  readonly bits: number;
}

/** `undefined` if it is too short. */
export function parseDescription(chunk: Uint8Array): Description | undefined {
  if (chunk.length < DESCRIPTION_BYTES) return undefined;
  const sampleRate = Math.round(new DataView(chunk.buffer, chunk.byteOffset).getFloat64(0));
  const [flags, packetBytes, packetFrames, channels, bits] = [12, 16, 20, 24, 28].map((at) =>
    readBigEndian(chunk, at, 4),
  );
  const id = byteString(chunk.subarray(8, 12));
  return { id, layout: { sampleRate, channels }, flags, packetBytes, packetFrames, bits };
}
