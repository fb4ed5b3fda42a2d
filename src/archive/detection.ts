// Finding out what an input is: which layers of compression, and which container beneath them.
import { sha256 } from '@noble/hashes/sha2.js';
import { DecodedStream } from '../compression/decoding.js';
import { detectFormat, type Format, formatNamed } from '../compression/table.js';
import { type ByteStream, MemoryStream } from '../core/byte-stream.js';
import { isAllZero } from '../core/bytes.js';
import { ByteCursor } from '../core/cursor.js';
import { DecodeError } from '../core/errors.js';
import { FormatInput } from '../core/format-input.js';
import { identify } from '../core/identify.js';
import { MIB } from '../core/limits.js';
import type { Settings } from '../core/options.js';
import { withoutPartSuffix } from '../core/part-names.js';
import { requireStart } from '../core/sources/hold.js';
import { runSync, type Task } from '../core/task.js';
import { Keyring } from './ciphers/keyring.js';
import { detectCompression } from './formats/detect-compression.js';
import { type Container, CONTAINERS, TAR } from './formats/table.js';
import type { ArchiveReader, ReaderContext } from './entries/entry.js';
import { decompressedName, LoneFileReader, namesItsContent } from './formats/lone-file.js';
import { MemoryBudget } from '../core/memory-budget.js';
import { identifyOtherKind } from './formats/other-kinds.js';
import type { ArchiveHooks, ArchiveOptions, Layer } from './options.js';
import { looksLikeTar } from './formats/tar/detect.js';
import { BLOCK_BYTES } from './formats/tar/header-block.js';

const MAX_INNER_LAYERS = 3;
/** Enough for any format to give its first block: bzip2 needs up to 900 kB. */
const PROBE_BYTES = MIB;

export function openLayer(layer: Layer, cursor: ByteCursor, settings: Settings): ByteStream {
  return new DecodedStream(layer.decode(cursor, settings));
}

/** One input, and the layers that are taken off it. */
export class ArchiveInput {
  source: ByteCursor;
  readonly budget: MemoryBudget;
  readonly context: ReaderContext;
  private readonly forcedFormat: Format | undefined;
  private readonly layers: ByteStream[] = [];

  constructor(
    stream: ByteStream,
    settings: Settings,
    options: ArchiveOptions,
    private readonly hooks: ArchiveHooks,
  ) {
    this.source = new ByteCursor(stream);
    this.forcedFormat = options.format === undefined ? undefined : formatNamed(options.format);
    this.budget = new MemoryBudget('the index of the archive', settings.limits);
    this.context = {
      budget: this.budget,
      settings,
      options,
      get sourceName() {
        const name = hooks.loneFile?.fileNameOf(stream.facts ?? {});
        return (stream.facts?.volumes?.names.length ?? 0) > 1 ? name && withoutPartSuffix(name) : name;
      },
      isIndexed: hooks.isIndexed ?? false,
      keyring: new Keyring(options.password, hooks.ciphers, hooks.isBlocking ?? false),
      openLayer: hooks.openLayer ?? openLayer,
      decompress: (format, cursor) => this.addLayer(this.context.openLayer(format, cursor, settings)),
      sha256: () => hooks.ciphers?.sha256() ?? sha256.create(),
      wantsLinkTarget: hooks.wantsLinkTarget ?? (() => true),
    };
  }

  close(): void | Promise<void> {
    const closing = [...this.layers.splice(0).reverse(), this.source.stream].flatMap(
      (stream) => stream.close() ?? [],
    );
    return closing.length > 0 ? Promise.all(closing).then(() => {}) : undefined;
  }

  *open(): Task<ArchiveReader> {
    const { source } = this;
    const { settings, options, sourceName } = this.context;
    const { loneFile } = this.hooks;
    requireStart(source.stream);
    const format = this.forcedFormat ?? (yield* detectCompression(source));
    if (!format) {
      const input = new FormatInput('unknown', source, settings);
      if (loneFile?.isForced) throw yield* input.wrongFormat('compressed data');
      return yield* this.openPlain(input);
    }

    const content = this.context.decompress(format, source);
    const name = decompressedName(sourceName);
    const isNamedTar = /\.tar$/i.test(name);
    // Only the name can tell an empty tar from a small file of zeros.
    const isLone =
      loneFile?.isForced ||
      (sourceName && !isNamedTar && !options.ignoreZeros && isAllZero(yield* content.peek(BLOCK_BYTES)));
    const reader = isLone ? undefined : yield* this.openCompressedTar(content);
    if (reader) return reader;
    const inner = isLone || namesItsContent(sourceName) ? undefined : yield* containerAt(content);
    if (inner?.opensUnderCompression) return (yield* this.openContainer(inner, content))!;
    if (loneFile && (loneFile.isForced || !isNamedTar)) {
      return new LoneFileReader(format.name, content, name, source.facts.attributes);
    }
    const kind =
      (yield* identifyOtherKind(content)) ??
      identify(yield* content.peek(BLOCK_BYTES)) ??
      (content.available ? 'other data' : 'nothing');
    const problem = `the ${format.name} data holds ${kind}, not a tar archive`;
    const place = { format: format.name, offset: 0, ...(loneFile && { option: 'raw', problem }) };
    throw new DecodeError(
      'UNSUPPORTED',
      `${problem}; ${loneFile ? 'set raw to decompress it' : 'use decompress()'}`,
      place,
    );
  }

  private *openPlain(input: FormatInput): Task<ArchiveReader> {
    const expected = 'an archive or a compressed file';
    const isOurs = yield* containerAt(this.source, true);
    const otherKind = isOurs ? undefined : yield* identifyOtherKind(this.source);
    if (otherKind) throw input.error('UNSUPPORTED', `not ${expected}: it is ${otherKind}`);
    for (const container of CONTAINERS) {
      const reader = yield* this.openContainer(container, this.source);
      if (reader) return reader;
    }
    throw yield* input.wrongFormat(expected);
  }

  private *openContainer(
    { name, findStart, open }: Container,
    cursor: ByteCursor,
  ): Task<ArchiveReader | undefined> {
    const { spool } = this.hooks;
    if (spool && findStart && !cursor.stream.seek && (yield* findStart(cursor)) >= 0) {
      const original = this.source;
      this.source = cursor = new ByteCursor(yield* spool(cursor, this.context.settings, name));
      void original.stream.close();
    }
    return yield* open(cursor, this.context);
  }

  /** Further layers come off only if there is a tar beneath them. */
  private *openCompressedTar(content: ByteCursor): Task<ArchiveReader | undefined> {
    if (yield* detectCompression(content)) {
      for (const format of probeLayers(yield* content.peek(PROBE_BYTES), this.context.settings)) {
        content = this.addLayer(openLayer(format, content, this.context.settings));
      }
    }
    return yield* TAR.open(content, { ...this.context, isCompressed: true });
  }

  private addLayer(layer: ByteStream): ByteCursor {
    this.layers.push(layer);
    return new ByteCursor(layer);
  }
}

/** Whether the input is an archive or compressed, beyond doubt. */
export function* looksLikeArchive(cursor: ByteCursor): Task<boolean> {
  const format = yield* detectFormat(cursor);
  return (format !== undefined && !format.isGuess) || (yield* containerAt(cursor)) !== undefined;
}

function* containerAt(cursor: ByteCursor, mayBeDamaged = false): Task<Container | undefined> {
  for (const container of CONTAINERS) {
    const starts = (mayBeDamaged && container.mayStartHere) || container.startsHere;
    if (yield* starts(cursor)) return container;
  }
  return undefined;
}

/** The layers of compression between these first bytes and a tar, or none if no tar is found. */
function probeLayers(head: Uint8Array, { limits }: Settings): Format[] {
  const formats: Format[] = [];
  let cursor = new ByteCursor(new MemoryStream(head));
  try {
    for (let format; formats.length < MAX_INNER_LAYERS && (format = runSync(detectCompression(cursor)));) {
      formats.push(format);
      cursor = new ByteCursor(openLayer(format, cursor, { limits, warn() {} }));
    }
    return runSync(looksLikeTar(cursor)) ? formats : [];
  } catch (error) {
    if (error instanceof DecodeError) return [];
    throw error;
  }
}
