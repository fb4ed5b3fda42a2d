import { bulkCrc32 } from '../../../compression/bulk-crc32.js';
import { DecodedStream, type Decoding } from '../../../compression/decoding.js';
import type { ByteStream } from '../../../core/byte-stream.js';
import { ByteCursor } from '../../../core/cursor.js';
import { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Ciphers } from '../../ciphers/types.js';
import type { CursorPool } from '../cursor-pool.js';
import type { LayerOpener } from '../../options.js';
import type { Location } from './files-info.js';
import {
  checkedSpan,
  copyOfFault,
  decodeFolder,
  explainFault,
  type Fault,
  PackedSource,
  readFolder,
} from './folder.js';
import { type Coder, packedStreamsOf } from './streams-info.js';

interface OpenFolder {
  coder: Coder;
  output: ByteCursor;
  source?: ByteStream;
}

/** Files out of folders that hold several, in order. A folder stays open after one, so that the next goes on from there. */
export class SolidFolders {
  private idle: OpenFolder | undefined;
  /** Only the last counts, since no earlier folder is read again. */
  private fault: (Fault & { coder: Coder }) | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly pool: CursorPool,
    private readonly openLayer: LayerOpener,
  ) {}

  *read(location: Location, ciphers: Ciphers | undefined): Decoding {
    const {
      offset,
      size,
      folder: { coder },
    } = location;
    const { fault } = this;
    if (fault?.coder === coder && offset + size > fault.offset) throw copyOfFault(fault);
    const reusable =
      this.idle?.coder === coder && this.idle.output.position <= offset ? this.idle : undefined;
    if (reusable) this.idle = undefined;
    else this.close();
    const folder = reusable ?? this.open(coder, ciphers);
    const { output } = folder;
    // It is so wherever the reader can stop.
    let isReusable = false;
    try {
      yield* output.skip(offset - output.position);
      for (const step of checkedSpan(new FormatInput('7z', output, this.input.settings), location)) {
        isReusable = step instanceof Uint8Array;
        yield step;
        isReusable = false;
      }
      isReusable = offset + size < coder.size;
      if (!isReusable) yield* output.skip(Infinity);
    } catch (thrown) {
      const error = explainFault(thrown, coder, this.input);
      if (output.position < offset + size && error instanceof DecodeError)
        this.fault = { coder, offset: output.position, error };
      throw error;
    } finally {
      this.close();
      this.idle = folder;
      if (!isReusable) this.close();
    }
  }

  /** A file that has been decoded already, and is sound, and is not the folder's last. */
  takeWhole({ folder, offset, size, crc }: Location): Uint8Array | undefined {
    const output = this.idle?.coder === folder.coder ? this.idle.output : undefined;
    if (output?.position !== offset || output.available < size || offset + size === folder.coder.size)
      return undefined;
    return crc === undefined || bulkCrc32(output.bytes.subarray(output.at, output.at + size), 0) === crc
      ? output.take(size)
      : undefined;
  }

  close(): void {
    void this.idle?.output.stream.close();
    void this.idle?.source?.close();
    this.idle = undefined;
  }

  private open(coder: Coder, ciphers: Ciphers | undefined): OpenFolder {
    const { input, pool } = this;
    const [packed, other] = packedStreamsOf(coder);
    if (other)
      return { coder, output: new ByteCursor(new DecodedStream(readFolder(coder, pool, input, ciphers))) };
    // With one input it is like any layer of compression, and may go to a worker.
    const source = new PackedSource(pool, packed);
    const layer = this.openLayer(
      {
        name: '7z',
        isSlow: coder.method !== '00',
        job: { folder: coder },
        decode: (cursor, settings) => decodeFolder(coder, [cursor], settings, ciphers),
      },
      new ByteCursor(source),
      input.settings,
    );
    return { coder, output: new ByteCursor(layer), source };
  }
}
