// Where a 7z's data lies, and how it is coded. A folder is a run of files that were compressed together.
import type { Task } from '../../../core/task.js';
import { type Fields, ID } from './fields.js';

export interface Span {
  size: number;
  crc?: number | undefined;
}

export interface PackedStream extends Span {
  position: number;
}

/** One step of decoding, and the steps before it. It is plain data, so that any thread can run it. */
export interface Coder extends Span {
  /** In hexadecimal. */
  method: string;
  properties: number[];
  inputs: (Coder | PackedStream)[];
  /** For a cipher, once it has been derived. */
  key?: number[];
}

export interface Folder {
  /** The last step. */
  coder: Coder;
  fileCount: number;
  firstStream: PackedStream;
  isEncrypted: boolean;
  /** It is encrypted, and has no key yet, or one under which it has failed. */
  needsPassword: boolean;
}

/** The files of all folders are in one list, in order. A CRC that is not stored is `NaN`. */
export interface StreamsInfo {
  folders: Folder[];
  sizes: Float64Array;
  crcs: Float64Array;
}

/** What each takes in memory. */
const COST = { packedStream: 96, folder: 128, coder: 216, property: 8, input: 8, file: 16 };

export const AES_METHOD = '06f10701';
const CRC_BYTES = 4;
const MAX_CODERS = 32;
const MAX_PROPERTY_BYTES = 256;
const [ID_SIZE, IS_COMPLEX, HAS_PROPERTIES, RESERVED] = [0x0f, 0x10, 0x20, 0xc0];

export function codersIn(coder: Coder): Coder[] {
  return [coder, ...coder.inputs.flatMap((input) => ('method' in input ? codersIn(input) : []))];
}

export function isEncrypted(coder: Coder): boolean {
  return codersIn(coder).some(({ method }) => method === AES_METHOD);
}

export function packedStreamsOf(coder: Coder): PackedStream[] {
  return coder.inputs.flatMap((input) => ('method' in input ? packedStreamsOf(input) : input));
}

/** Reads the CRCs of a list, if the header has them. */
function* readCrcs(fields: Fields, spans: Span[]): Task<void> {
  if (!fields.has(ID.crc)) return;
  const next = fields.optional(spans.length, CRC_BYTES);
  yield* fields.each(spans.length, 0, (i) => (spans[i].crc = next(i)));
}

function* readPackInfo(fields: Fields, base: number, header: PackedStream): Task<PackedStream[]> {
  let position = base + fields.number();
  const count = fields.count();
  fields.require(fields.has(ID.size) || count === 0);
  const streams: PackedStream[] = [];
  yield* fields.each(count, COST.packedStream, () => {
    const size = fields.number();
    fields.require(position + size <= header.position || position >= header.position + header.size);
    streams.push({ position: (position += size) - size, size });
  });
  yield* readCrcs(fields, streams);
  fields.require(fields.has(ID.end) && position <= fields.input.cursor.facts.size!);
  return streams;
}

/** Gives the coders in the order of their sizes, and the last step among them. */
function parseCoders(fields: Fields, packed: Iterator<PackedStream, undefined>): [Coder[], Coder] {
  const count = fields.number();
  fields.require(count > 0 && count <= MAX_CODERS);
  /** Inputs are numbered through all coders. */
  const slots: [Coder, number][] = [];
  const coders = Array.from({ length: count }, () => {
    const flags = fields.byte();
    const method = [...fields.take(flags & ID_SIZE)]
      .map((byte) => byte.toString(16).padStart(2, '0'))
      .join('');
    const [inputs, outputs] = flags & IS_COMPLEX ? [fields.number(), fields.number()] : [1, 1];
    const properties = flags & HAS_PROPERTIES ? fields.take(fields.number()) : [];
    fields.require(
      !(flags & RESERVED) &&
        inputs > 0 &&
        inputs <= MAX_CODERS &&
        outputs === 1 &&
        properties.length <= MAX_PROPERTY_BYTES,
    );
    fields.charge(COST.coder + COST.property * properties.length + COST.input * inputs);
    const coder: Coder = {
      method: method || '00',
      properties: Array.from(properties),
      inputs: new Array<Coder | PackedStream>(inputs),
      size: 0,
      crc: undefined,
    };
    for (let i = 0; i < inputs; i++) slots.push([coder, i]);
    return coder;
  });
  const free = new Set(slots.keys());
  const unused = new Set(coders);
  const bind = (slot: number, input: Coder | PackedStream | undefined): void => {
    fields.require(input !== undefined && free.delete(slot));
    slots[slot][0].inputs[slots[slot][1]] = input!;
  };
  for (let i = 1; i < count; i++) {
    const [slot, coder] = [fields.number(), coders[fields.number()]];
    fields.require(unused.delete(coder));
    bind(slot, coder);
  }
  for (const slot of free.size === 1 ? [...free] : Array.from(free, () => fields.number()))
    bind(slot, packed.next().value);
  // Each coder feeds at most one other, so a circle of them would be out of the last one's reach.
  const [last] = unused;
  fields.require(codersIn(last).length === count);
  return [coders, last];
}

export function folderOf(coder: Coder): Folder {
  const isLocked = isEncrypted(coder);
  return {
    coder,
    fileCount: 1,
    firstStream: packedStreamsOf(coder)[0],
    isEncrypted: isLocked,
    needsPassword: isLocked,
  };
}

function* readFolders(fields: Fields, packed: PackedStream[]): Task<Folder[]> {
  fields.require(fields.has(ID.folder));
  const [count, unused] = [fields.count(), packed.values()];
  fields.requireInline();
  const folders: Folder[] = [];
  const allCoders: Coder[] = [];
  yield* fields.each(count, COST.folder, () => {
    const [coders, last] = parseCoders(fields, unused);
    allCoders.push(...coders);
    folders.push(folderOf(last));
  });
  fields.require(fields.has(ID.unpackSize));
  yield* fields.each(allCoders.length, 0, (i) =>
    fields.require(Number.isSafeInteger((allCoders[i].size = fields.number()))),
  );
  yield* readCrcs(
    fields,
    folders.map(({ coder }) => coder),
  );
  fields.require(fields.has(ID.end));
  return folders;
}

/** Where the header has no such part, each folder is one file. */
function* readSubstreams(fields: Fields, folders: Folder[]): Task<StreamsInfo> {
  const isPresent = fields.has(ID.substreamsInfo);
  if (isPresent && fields.has(ID.streamCount))
    yield* fields.each(folders.length, 0, (i) => (folders[i].fileCount = fields.count()));
  const total = folders.reduce((sum, { fileCount }) => sum + fileCount, 0);
  fields.charge(total * COST.file);
  const [sizes, crcs] = [new Float64Array(total), new Float64Array(total).fill(NaN)];
  const hasSizes = isPresent && fields.has(ID.size);
  let file = 0;
  for (const { coder, fileCount } of folders) {
    let left = coder.size;
    fields.require(hasSizes || fileCount <= 1);
    yield* fields.each(fileCount, 0, (i) => {
      sizes[file] = i === fileCount - 1 ? left : fields.number();
      fields.require((left -= sizes[file++]) >= 0);
    });
  }
  if (isPresent && fields.has(ID.crc)) yield* readFileCrcs(fields, folders, crcs);
  fields.require(!isPresent || fields.has(ID.end));
  return { folders, sizes, crcs };
}

/** The CRC of a folder's only file is the folder's own, and is stored in either place. */
function* readFileCrcs(fields: Fields, folders: Folder[], crcs: Float64Array): Task<void> {
  const isCovered = ({ coder, fileCount }: Folder): boolean => fileCount === 1 && coder.crc !== undefined;
  const next = fields.optional(crcs.length - folders.filter(isCovered).length, CRC_BYTES);
  let [file, listed] = [0, 0];
  for (const { coder, fileCount } of folders) {
    if (fileCount === 1) coder.crc ??= next(listed++);
    else yield* fields.each(fileCount, 0, (i) => (crcs[file + i] = next(listed++) ?? NaN));
    file += fileCount;
  }
}

/** Positions in the header count from `base`. No data may lie where the `header` does. */
export function* readStreamsInfo(fields: Fields, base: number, header: PackedStream): Task<StreamsInfo> {
  const packed = fields.has(ID.packInfo) ? yield* readPackInfo(fields, base, header) : [];
  const folders = fields.has(ID.unpackInfo) ? yield* readFolders(fields, packed) : [];
  const info = yield* readSubstreams(fields, folders);
  fields.require(fields.has(ID.end));
  return info;
}
