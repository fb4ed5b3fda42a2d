import { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { PacketDecoder } from '../codecs/types.js';
import type { Layout } from '../layout.js';
import type { PcmBlock, PcmSource, SourceContext, SourceDescription, SourceOpener } from '../source.js';
import { type Moment, secondsAt } from '../time.js';
import { BlockWalk, type Part, partOf } from './block-walk.js';
import { openInnerStream } from './inner-source.js';
import type { BlockFile } from './parts.js';
import type { BlockContainer, InnerStream } from './types.js';

/** `openerOf` is for a container whose data may be a whole stream of another. */
export function* openBlocks(
  container: BlockContainer,
  context: SourceContext,
  openerOf?: (id: string) => SourceOpener,
): Task<PcmSource> {
  const { cursor, settings, tags } = context;
  const input = new FormatInput(container.id, cursor, settings);
  const header = yield* container.readHeader(input, tags);
  const file = { context, container, input, header, start: cursor.position };
  const first = partOf(file, header);
  if (first) return new BlockSource(file, first);
  return yield* openInnerStream(file, openerOf!((header.content as InnerStream).container));
}

/** Audio that is a row of equal blocks, in any container and of any codec. */
class BlockSource implements PcmSource {
  readonly format: string;
  readonly codec: string;
  readonly layout: Layout;
  end: Moment | undefined;
  private readonly walk: BlockWalk;
  private decoding: { part: Part; decoder: PacketDecoder } | undefined;

  constructor(
    private readonly file: BlockFile,
    private readonly first: Part,
  ) {
    this.format = file.container.id;
    this.codec = first.format.name;
    this.layout = first.format.layout;
    this.walk = new BlockWalk(file, first);
  }

  *read(): Task<PcmBlock | null> {
    const { input } = this.file;
    const packet = yield* this.walk.read();
    if (!packet) return (this.reachEnd(this.walk), null);
    const { part, bytes, from, to, run, offset } = packet;
    const { layout } = part.format;
    if (this.decoding?.part !== part) {
      this.release();
      this.decoding = { part, decoder: yield* part.codec.createDecoder!(part.format, input) };
    }
    const samples = this.decoding.decoder.decode(bytes)!;
    return { samples: samples.subarray(from * layout.channels, to * layout.channels), layout, run, offset };
  }

  *seek(seconds: number): Task<void> {
    yield* this.walk.skipTo(seconds, true);
  }

  *findEnd(): Task<void> {
    if (this.end) return;
    const { cursor } = this.file.context;
    const { position } = cursor;
    cursor.seek(this.file.start);
    const walk = new BlockWalk(this.file, this.first);
    yield* walk.skipTo(Infinity);
    this.reachEnd(walk);
    cursor.seek(position);
  }

  *describe(seconds: number): Task<SourceDescription> {
    const { walk, layout } = this;
    const { format, block } = this.first;
    // The walk stops at the start of a block, which may be long.
    const limit = seconds + block.samples / layout.sampleRate;
    yield* walk.skipTo(this.file.context.cursor.stream.seek ? Infinity : limit);
    if (walk.hasEnded) this.reachEnd(walk);
    return {
      container: this.format,
      codec: format.name,
      bitsPerSample: format.bitsPerSample,
      bitrate: (8 * block.bytes * layout.sampleRate) / block.samples / 1000,
      reach: walk.clock.now,
    };
  }

  findLaterTags(): Task<void> {
    return this.findEnd();
  }

  release(): void {
    this.decoding?.decoder.release();
    this.decoding = undefined;
  }

  private reachEnd({ clock }: BlockWalk): void {
    this.end = clock.now;
    this.file.context.tags.setDuration(secondsAt(clock));
  }
}
