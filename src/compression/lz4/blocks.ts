// lz4 blocks (LZ4 Block Format Description), decoded as they arrive.
import type { FormatInput } from '../../core/format-input.js';
import { type Kernel, KernelSource, type KernelValue } from '../../core/kernel.js';
import { KIB } from '../../core/limits.js';
import * as Status from '../../generated/lz4-status.js';
import { binary } from '../../generated/lz4.js';
import type { Decoding } from '../decoding.js';
import { InputStage, type StreamingExports } from '../input-stage.js';

interface Lz4Exports extends StreamingExports {
  HEADER: KernelValue;
  INPUT_HASH: KernelValue;
  OUTPUT_HASH: KernelValue;
  forgetHistory(): void;
  startBlock(): void;
  decode(at: number, end: number, isStored: boolean): number;
  isAfterLiterals(): number;
  resetXxh32(state: number): void;
  updateXxh32(state: number, at: number, end: number): void;
  digestXxh32(state: number): number;
}

export interface Block {
  /** As it is stored. */
  size: number;
  maxOutput: number;
  isStored?: boolean;
  /** Its matches may reach into the blocks before it. */
  isLinked?: boolean;
  hasChecksum?: boolean;
}

const WINDOW_BYTES = 64 * KIB;

const kernels = /* @__PURE__ */ new KernelSource<Lz4Exports>('lz4', binary);

export class BlockDecoder {
  private readonly kernel: Kernel<Lz4Exports>;
  private readonly stage: InputStage;
  private hashesOutput = false;

  constructor(readonly input: FormatInput) {
    this.kernel = kernels.acquire(input.place);
    this.stage = new InputStage(this.kernel, input.cursor);
  }

  release(): void {
    this.kernel.release();
  }

  /** The XXH32 of a header. Only between blocks. */
  hashOf(bytes: Uint8Array): number {
    const { exports } = this.kernel;
    const [state, at] = [exports.INPUT_HASH.value, exports.HEADER.value];
    this.kernel.bytes.set(bytes, at);
    exports.resetXxh32(state);
    exports.updateXxh32(state, at, at + bytes.length);
    return exports.digestXxh32(state) >>> 0;
  }

  startFrame(hashesOutput: boolean, contentSize = Infinity): void {
    const { input } = this;
    const { exports } = this.kernel;
    const windowSize = Math.min(WINDOW_BYTES, contentSize);
    if (windowSize > input.settings.limits.maxWindowBytes)
      throw input.overLimit('maxWindowBytes', `a window of ${windowSize} bytes`);
    this.hashesOutput = hashesOutput;
    exports.forgetHistory();
    exports.resetXxh32(exports.OUTPUT_HASH.value);
  }

  /** The XXH32 of the frame's output. */
  get outputHash(): number {
    const { exports } = this.kernel;
    return exports.digestXxh32(exports.OUTPUT_HASH.value) >>> 0;
  }

  /** Gives the size of the output. */
  *decode({ size, maxOutput, isStored = false, isLinked, hasChecksum }: Block): Decoding<number> {
    const { input, stage } = this;
    const { cursor } = input;
    const { exports } = this.kernel;
    const [inputHash, outputHash] = [exports.INPUT_HASH.value, exports.OUTPUT_HASH.value];
    const end = cursor.position + size;
    if (!isLinked) exports.forgetHistory();
    exports.startBlock();
    exports.resetXxh32(inputHash);
    let produced = 0;
    for (;;) {
      stage.load(end - cursor.position);
      const { at } = stage;
      const status = exports.decode(at, stage.end, isStored);
      const output = stage.finishCall();
      produced += output.length;
      if (produced > maxOutput) throw input.corrupt('a block is longer than it may be');
      if (status === Status.BadOffset)
        throw input.corrupt('a match has an invalid offset, or needs a dictionary, which is not supported');
      if (hasChecksum) exports.updateXxh32(inputHash, at, stage.at);
      if (this.hashesOutput)
        exports.updateXxh32(outputHash, output.byteOffset, output.byteOffset + output.length);
      yield output;
      if (status === Status.OutputIsFull) continue;
      if (cursor.position === end) break;
      if (!(yield* stage.waitForMore())) throw input.truncated('a block');
    }
    if (!isStored && !exports.isAfterLiterals()) throw input.corrupt('a block ends inside a sequence');
    if (hasChecksum && (yield* input.readNumber(4, 'a block')) !== exports.digestXxh32(inputHash) >>> 0)
      throw input.corrupt("a block's XXH32 checksum does not match");
    return produced;
  }
}
