// Where a 7z's data lies, and how it is coded. A folder is a run of files that were compressed together.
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
  files: Span[];
  firstStream: PackedStream;
  isEncrypted: boolean;
}

export const AES_METHOD = '06f10701';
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

function readPackInfo(fields: Fields, base: number, header: PackedStream): PackedStream[] {
  let position = base + fields.number();
  const count = fields.count();
  fields.require(fields.has(ID.size) || count === 0);
  const streams: PackedStream[] = Array.from({ length: count }, () => {
    const size = fields.number();
    fields.require(position + size <= header.position || position >= header.position + header.size);
    return { position: (position += size) - size, size };
  });
  if (fields.has(ID.crc)) fields.digests(count).forEach((crc, i) => (streams[i].crc = crc));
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
    const coder: Coder = { method: method || '00', properties: [...properties], inputs: [], size: 0 };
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

function readFolders(fields: Fields, packed: PackedStream[]): Folder[] {
  fields.require(fields.has(ID.folder));
  const [count, unused] = [fields.count(), packed.values()];
  fields.requireInline();
  const graphs = Array.from({ length: count }, () => parseCoders(fields, unused));
  fields.require(fields.has(ID.unpackSize));
  for (const [coders] of graphs)
    for (const coder of coders) fields.require(Number.isSafeInteger((coder.size = fields.number())));
  if (fields.has(ID.crc)) fields.digests(count).forEach((crc, i) => (graphs[i][1].crc = crc));
  fields.require(fields.has(ID.end));
  return graphs.map(([, coder]) => ({
    coder,
    files: [{ size: coder.size }],
    firstStream: packedStreamsOf(coder)[0],
    isEncrypted: isEncrypted(coder),
  }));
}

function readSubstreams(fields: Fields, folders: Folder[]): void {
  const hasCounts = fields.has(ID.streamCount);
  const counts = folders.map(() => (hasCounts ? fields.count() : 1));
  const hasSizes = fields.has(ID.size);
  folders.forEach((folder, i) => {
    let left = folder.coder.size;
    fields.require(hasSizes || counts[i] <= 1);
    folder.files = Array.from({ length: counts[i] }, (_, at) => {
      const size = at === counts[i] - 1 ? left : fields.number();
      fields.require((left -= size) >= 0);
      return { size };
    });
  });
  const unchecked = folders.flatMap(({ coder, files }) =>
    files.length === 1 && coder.crc !== undefined ? [] : files,
  );
  if (fields.has(ID.crc)) fields.digests(unchecked.length).forEach((crc, i) => (unchecked[i].crc = crc));
  fields.require(fields.has(ID.end));
}

/** Positions in the header count from `base`. No data may lie where the `header` does. */
export function readStreamsInfo(fields: Fields, base: number, header: PackedStream): Folder[] {
  const packed = fields.has(ID.packInfo) ? readPackInfo(fields, base, header) : [];
  const folders = fields.has(ID.unpackInfo) ? readFolders(fields, packed) : [];
  if (fields.has(ID.substreamsInfo)) readSubstreams(fields, folders);
  fields.require(fields.has(ID.end));
  return folders;
}
