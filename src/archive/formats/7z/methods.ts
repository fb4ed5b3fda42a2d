// The methods of a 7z's coders (Methods.txt).
import { decodeBzip2 } from '../../../compression/bzip2/bzip2.js';
import { type Decoding, SCAN_STEP } from '../../../compression/decoding.js';
import { withInflateEngine } from '../../../compression/deflate/engine.js';
import { decodeLz4 } from '../../../compression/lz4/lz4.js';
import { decodeLzmaStream } from '../../../compression/lzma/lzma-alone.js';
import { type LzmaKernel, parseProperties, withLzma } from '../../../compression/lzma/lzma-kernel.js';
import { decodeLzma2, lzma2DictionarySize } from '../../../compression/xz/lzma2.js';
import { decodeZstd } from '../../../compression/zstd/zstd.js';
import { readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Ciphers } from '../../ciphers/types.js';
import { decrypt } from './aes.js';
import { decodeBcj2 } from './bcj2.js';
import { AES_METHOD, type Coder } from './streams-info.js';

type Method = (inputs: FormatInput[], coder: Coder, ciphers: Ciphers | undefined) => Decoding<unknown>;

const BCJ2 = '0303011b';
/** By xz's IDs, which the kernel takes. They are 7z's short IDs too. */
const [DELTA, X86, POWER_PC, IA64, ARM, THUMB, SPARC, ARM64, RISC_V] = [3, 4, 5, 6, 7, 8, 9, 10, 11];

function* copy([{ cursor }]: FormatInput[]): Decoding {
  while (yield* cursor.fill(1)) yield cursor.take(SCAN_STEP);
}

const lzma: Method = ([input], { properties: bytes, size }) => {
  const properties = bytes.length >= 5 ? parseProperties(bytes[0]) : undefined;
  if (!properties) throw input.corrupt('the properties of LZMA are invalid');
  return withLzma(input, (kernel) =>
    decodeLzmaStream(kernel, {
      properties,
      dictionarySize: readLittleEndian(Uint8Array.from(bytes), 1, 4),
      size,
    }),
  );
};

const lzma2: Method = ([input], { properties, size }) =>
  withLzma(input, (kernel) =>
    decodeLzma2(kernel, kernel.dictionaryFor(lzma2DictionarySize(properties, input), size), Infinity),
  );

function* runFilter({ kernel, input: { cursor } }: LzmaKernel, id: number, properties: number[]): Decoding {
  const { exports } = kernel;
  const at = exports.INPUT.value;
  exports.clearFilters();
  exports.addFilter(
    id,
    id === DELTA
      ? (properties[0] ?? 0) + 1
      : readLittleEndian(Uint8Array.from(properties), 0, Math.min(properties.length, 4)),
  );
  for (let hasMore = true; hasMore;) {
    hasMore = yield* cursor.fill(1);
    const piece = cursor.take(exports.INPUT_CAPACITY.value);
    kernel.bytes.set(piece, at);
    exports.runFilters(at, at + piece.length, !hasMore);
    yield kernel.between(exports.FILTERED, exports.filteredEnd);
  }
}

const filter =
  (id: number): Method =>
  ([input], { properties }) =>
    withLzma(input, (kernel) => runFilter(kernel, id, properties));
const inflate =
  (isDeflate64: boolean): Method =>
  ([input]) =>
    withInflateEngine(input, (_, engine) => engine.inflate('crc32', isDeflate64));

const METHODS = new Map<string, Method>([
  ['00', copy],
  ['21', lzma2],
  ['030101', lzma],
  ['040108', inflate(false)],
  ['040109', inflate(true)],
  ['040202', ([{ cursor, settings }]) => decodeBzip2(cursor, settings)],
  ['04f71101', ([{ cursor, settings }]) => decodeZstd(cursor, settings)],
  ['04f71104', ([{ cursor, settings }]) => decodeLz4(cursor, settings)],
  ...[DELTA, X86, POWER_PC, IA64, ARM, THUMB, SPARC, ARM64, RISC_V].map(
    (id) => [`0${id.toString(16)}`, filter(id)] as const,
  ),
  ['03030103', filter(X86)],
  ['03030205', filter(POWER_PC)],
  ['03030401', filter(IA64)],
  ['03030501', filter(ARM)],
  ['03030701', filter(THUMB)],
  ['03030805', filter(SPARC)],
  [BCJ2, (inputs, { size }) => decodeBcj2(inputs, size)],
  [AES_METHOD, ([input], coder, ciphers) => decrypt(input, coder, ciphers!)],
]);

const UNSUPPORTED_NAMES: Readonly<Record<string, string | undefined>> = {
  '030401': 'PPMd', '04f71102': 'brotli', '04f71105': 'lz5', '04f71106': 'Lizard', '020302': 'Swap2', '020304': 'Swap4',
}; // prettier-ignore

export function methodOf({ method, inputs }: Coder, input: FormatInput): Method {
  const found = METHODS.get(method);
  if (!found)
    throw input.error('UNSUPPORTED', `the 7z method ${UNSUPPORTED_NAMES[method] ?? method} is not supported`);
  if (inputs.length !== (method === BCJ2 ? 4 : 1))
    throw input.corrupt('a coder has the wrong number of inputs');
  return found;
}
