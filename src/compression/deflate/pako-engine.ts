import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, zlibInflate, zlibInflateInit2, ZStream } from 'pako';
import type { FormatInput } from '../../core/format-input.js';
import { KIB } from '../../core/limits.js';
import { crc32 } from '../crc32.js';
import type { Decoding } from '../decoding.js';
import type { Inflated, InflateChecksum, InflateEngine } from './types.js';

/** zlib's way to ask for a stream with no header and a window of 2^15 bytes. */
const RAW_WINDOW_BITS = -15;

function adler32(bytes: Uint8Array, previous: number): number {
  const MODULUS = 65521;
  let sum = previous & 0xffff;
  let sumOfSums = previous >>> 16;
  // One output buffer is too short for the sums to lose precision.
  for (let i = 0; i < bytes.length; i++) sumOfSums += sum += bytes[i];
  return (sumOfSums % MODULUS) * 0x10000 + (sum % MODULUS);
}

export class PakoEngine implements InflateEngine {
  private readonly output = new Uint8Array(64 * KIB);

  constructor(private readonly input: FormatInput) {}

  *inflate(kind: InflateChecksum, isDeflate64 = false): Decoding<Inflated> {
    const { input, output } = this;
    if (isDeflate64) throw input.error('UNSUPPORTED', 'decoding Deflate64 needs WebAssembly');
    const { cursor } = input;
    const update = kind === 'adler32' ? adler32 : crc32;
    const result = { size: 0, checksum: kind === 'adler32' ? 1 : 0 };
    const stream = new ZStream();
    zlibInflateInit2(stream, RAW_WINDOW_BITS);
    for (;;) {
      Object.assign(stream, { input: cursor.bytes, next_in: cursor.at, avail_in: cursor.available });
      Object.assign(stream, { output, next_out: 0, avail_out: output.length });
      const status = zlibInflate(stream, Z_NO_FLUSH);
      cursor.at = stream.next_in;
      const produced = output.subarray(0, stream.next_out);
      result.checksum = update(produced, result.checksum);
      result.size += produced.length;
      yield produced;
      if (status === Z_STREAM_END) return result;
      if (status !== Z_OK && status !== Z_BUF_ERROR) throw input.corrupt(stream.msg);
      if (stream.avail_out > 0 && !(yield* cursor.fill(1))) throw input.truncated('the compressed data');
    }
  }

  release(): void {}
}
