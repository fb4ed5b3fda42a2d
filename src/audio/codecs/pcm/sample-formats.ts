// Uncompressed samples, to floats.
export type Coding = 'signed' | 'unsigned' | 'float' | 'a-law' | 'mu-law';

export interface SampleFormat {
  coding: Coding;
  /** How many each sample takes. Bits that are not used are the lowest. */
  bytes: number;
  isLittleEndian: boolean;
  /** How many bits are used, as the container states it. Default: all. */
  bits?: number | undefined;
  /** For floats whose full scale is not 1. */
  fullScale?: number | undefined;
}

/** Fills `output`. */
export type SampleReader = (input: DataView, output: Float32Array) => void;

/** ITU-T G.711: a sign, three bits of segment and four of step, with some of them inverted. */
function expandALaw(byte: number): number {
  const [segment, step] = [((byte ^ 0x55) >> 4) & 7, (byte ^ 0x55) & 15];
  const magnitude = segment === 0 ? 2 * step + 1 : (2 * step + 33) << (segment - 1);
  return (byte & 0x80 ? magnitude : -magnitude) / 4096;
}

function expandMuLaw(byte: number): number {
  const magnitude = ((2 * (~byte & 15) + 33) << ((~byte >> 4) & 7)) - 33;
  return (byte & 0x80 ? magnitude : 0 - magnitude) / 8192;
}

const FROM_BYTE = {
  signed: (byte: number) => ((byte << 24) >> 24) / 128,
  unsigned: (byte: number) => (byte - 128) / 128,
  'a-law': expandALaw,
  'mu-law': expandMuLaw,
};

export function sampleReaderFor({ coding, bytes, isLittleEndian, fullScale }: SampleFormat): SampleReader {
  if (fullScale) {
    return (input, output) => {
      for (let i = 0; i < output.length; i++) output[i] = input.getFloat32(4 * i, isLittleEndian) / fullScale;
    };
  }
  if (coding === 'float') {
    return (input, output) => {
      if (bytes === 4)
        for (let i = 0; i < output.length; i++) output[i] = input.getFloat32(4 * i, isLittleEndian);
      else for (let i = 0; i < output.length; i++) output[i] = input.getFloat64(8 * i, isLittleEndian);
    };
  }
  if (bytes === 1) {
    const values = new Float32Array(256).map((_, byte) => FROM_BYTE[coding](byte));
    return (input, output) => {
      for (let i = 0; i < output.length; i++) output[i] = values[input.getUint8(i)];
    };
  }
  if (bytes === 2) {
    return (input, output) => {
      if (isLittleEndian && input.byteOffset % 2 === 0) {
        // The most common case, which is twice as fast this way.
        const words = new Int16Array(input.buffer, input.byteOffset, output.length);
        for (let i = 0; i < output.length; i++) output[i] = words[i] / 2 ** 15;
      } else {
        for (let i = 0; i < output.length; i++) output[i] = input.getInt16(2 * i, isLittleEndian) / 2 ** 15;
      }
    };
  }
  if (bytes === 3) {
    const [high, low] = isLittleEndian ? [1, 0] : [0, 2];
    return (input, output) => {
      for (let i = 0; i < output.length; i++)
        output[i] =
          ((input.getInt16(3 * i + high, isLittleEndian) << 8) | input.getUint8(3 * i + low)) / 2 ** 23;
    };
  }
  // A float has no room for more than the highest four bytes.
  const highest = isLittleEndian ? bytes - 4 : 0;
  return (input, output) => {
    for (let i = 0; i < output.length; i++)
      output[i] = input.getInt32(bytes * i + highest, isLittleEndian) / 2 ** 31;
  };
}
