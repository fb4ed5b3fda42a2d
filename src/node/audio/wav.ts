export const PCM_FORMATS = {
  wav: { sampleBytes: 2, hasHeader: true, suffix: '.wav' },
  'wav-f32': { sampleBytes: 4, hasHeader: true, suffix: '.wav' },
  s16le: { sampleBytes: 2, hasHeader: false, suffix: '.s16le' },
  f32le: { sampleBytes: 4, hasHeader: false, suffix: '.f32le' },
} as const;

export type PcmFormat = keyof typeof PCM_FORMATS;

export interface PcmLayout {
  format: PcmFormat;
  sampleRate: number;
  channels: number;
}

const INTEGER_TAG = 1;
const FLOAT_TAG = 3;
/** In a size field: not known, or to be found in the ds64 chunk. */
const NO_SIZE = 0xffffffff;
const LONGEST_PLAIN_HEADER = 58;

export function bytesPerSample({ format, channels }: PcmLayout): number {
  return PCM_FORMATS[format].sampleBytes * channels;
}

function integer(size: number, value: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, Math.min(size, 6));
  return bytes;
}

function chunk(id: string, ...fields: Buffer[]): Buffer {
  const body = Buffer.concat(fields);
  return Buffer.concat([Buffer.from(id), integer(4, body.length), body]);
}

/** The header for `length` samples per channel, or for an unknown number. Past 4 GiB it is RF64's. */
export function pcmHeader(layout: PcmLayout, length: number | undefined): Buffer {
  const { sampleBytes, hasHeader } = PCM_FORMATS[layout.format];
  if (!hasHeader) return Buffer.alloc(0);
  const isFloat = sampleBytes === 4;
  const blockBytes = bytesPerSample(layout);
  const dataBytes = (length ?? 0) * blockBytes;
  const isLarge = dataBytes + LONGEST_PLAIN_HEADER > NO_SIZE;
  const size = (value: number): Buffer => integer(4, isLarge || length === undefined ? NO_SIZE : value);

  const format = [
    integer(2, isFloat ? FLOAT_TAG : INTEGER_TAG),
    integer(2, layout.channels),
    integer(4, layout.sampleRate),
    integer(4, layout.sampleRate * blockBytes),
    integer(2, blockBytes),
    integer(2, 8 * sampleBytes),
  ];
  // Any format but integers has an extension, empty here, and a chunk with the number of samples.
  const chunks = isFloat
    ? [chunk('fmt ', ...format, integer(2, 0)), chunk('fact', size(length ?? 0))]
    : [chunk('fmt ', ...format)];
  const rest = Buffer.concat([...chunks, Buffer.from('data'), size(dataBytes)]);
  const sizes = (riffBytes: number): Buffer =>
    isLarge
      ? chunk('ds64', integer(8, riffBytes), integer(8, dataBytes), integer(8, length!), integer(4, 0))
      : Buffer.alloc(0);
  const riffBytes = 'WAVE'.length + sizes(0).length + rest.length + dataBytes;
  return Buffer.concat([
    Buffer.from(isLarge ? 'RF64' : 'RIFF'),
    size(riffBytes),
    Buffer.from('WAVE'),
    sizes(riffBytes),
    rest,
  ]);
}
