// From an entry of `stsd` to a codec: ISO's sample entries, and QuickTime's three versions of a sound description.
import { NO_BYTES, readBigEndian } from '../../../core/bytes.js';
import { parseEsDescriptor } from '../../codecs/aac/es-descriptor.js';
import { blocksIn, BLOCK_HEADER_BYTES } from '../../codecs/flac/metadata.js';
import { quickTimeSamples } from '../../codecs/pcm/apple-formats.js';
import type { SampleFormat } from '../../codecs/pcm/sample-formats.js';
import type { Track } from '../../codecs/types.js';
import type { Layout } from '../../layout.js';
import { unlace, XIPH_LACING } from '../matroska/lacing.js';
import { boxesIn, findBox, flagsOf, uint32, VERSION_BYTES } from './boxes.js';
import type { MovieTrack } from './movie.js';

interface SoundDescription {
  readonly layout: Layout;
  readonly bits: number;
  /** Core Audio's, in version 2. */
  readonly flags: number;
  /** Of one block, for all channels. */
  readonly blockBytes: number;
  /** The body of a box that follows the fields. */
  readonly extension: (type: string) => Uint8Array | undefined;
}

/** A track, or in words that follow "it has", why there is none. */
export type SampleEntry = Track | string;

const FIELDS = { version: 8, channels: 16, bits: 18, sampleRate: 24, end: 28 };
const VERSION_1 = { blockBytes: 36, end: 44 };
const VERSION_2 = { sampleRate: 32, channels: 40, bits: 48, flags: 52, blockBytes: 56, end: 64 };
const LPCM = { isFloat: 1, isBigEndian: 2, isSigned: 4 };
const LIST_AT = VERSION_BYTES + 4;
const IS_IN_THIS_FILE = 1;
/** Real tracks have one, or a few where recordings were joined. */
const MAX_ENTRIES = 256;
/** Of the fields of `dOps` that `OpusHead` has in the other order of bytes: the pre-skip, the rate and the gain. */
const OPUS_NUMBERS = [[2, 4], [4, 8], [8, 10]]; // prettier-ignore

const PROTECTED = 'protected (DRM)';
const UNREAD: Readonly<Record<string, string | undefined>> = {
  alac: 'ALAC', 'ac-3': 'AC-3', 'ec-3': 'E-AC-3', 'ac-4': 'AC-4', samr: 'AMR', sawb: 'AMR-WB', mlpa: 'TrueHD', dtsc: 'DTS',
  dtsh: 'DTS', dtsl: 'DTS', dtse: 'DTS', mha1: 'MPEG-H', mhm1: 'MPEG-H', apac: 'APAC', QDM2: 'QDesign', QDMC: 'QDesign',
  Qclp: 'QCELP', sqcp: 'QCELP', MAC3: 'MACE', MAC6: 'MACE', agsm: 'GSM', enca: PROTECTED, drms: PROTECTED, aavd: PROTECTED,
}; // prettier-ignore
const CODECS_BY_OBJECT_TYPE: Readonly<Record<number, string | undefined>> = {
  0x40: 'aac', 0x66: 'aac', 0x67: 'aac', 0x68: 'aac', 0x69: 'mp3', 0x6b: 'mp3', 0xdd: 'vorbis',
}; // prettier-ignore
const UNREAD_BY_OBJECT_TYPE: Readonly<Record<number, string | undefined>> = {
  0xa5: 'AC-3', 0xa6: 'E-AC-3', 0xa9: 'DTS', 0xaa: 'DTS', 0xab: 'DTS', 0xac: 'DTS', 0xe1: 'QCELP',
}; // prettier-ignore
/** These need no more than the fields of the description. */
const PLAIN_CODECS: Readonly<Record<string, string | undefined>> = {
  '.mp3': 'mp3', '.mp2': 'mp2', '.mp1': 'mp1', 'ms\0U': 'mp3', 'ms\0P': 'mp2', ima4: 'ima4', 'ms\0\x11': 'ima-adpcm', 'ms\0\x02': 'ms-adpcm',
}; // prettier-ignore

const unread = (name: string): string => `${name} audio, which arsd does not decode`;

function parseDescription(body: Uint8Array, isIso: boolean, timescale: number): SoundDescription {
  const version = isIso ? 0 : readBigEndian(body, FIELDS.version, 2);
  const boxes = body.subarray([FIELDS.end, VERSION_1.end, VERSION_2.end][version] ?? body.length);
  const extension = (type: string): Uint8Array | undefined =>
    findBox(boxes, type) ?? findBox(findBox(boxes, 'wave'), type);
  if (version === 2 && body.length >= VERSION_2.end) {
    const { channels, bits, flags, blockBytes } = VERSION_2;
    const sampleRate = Math.round(
      new DataView(body.buffer, body.byteOffset).getFloat64(VERSION_2.sampleRate),
    );
    return {
      layout: { sampleRate, channels: uint32(body, channels) },
      bits: uint32(body, bits),
      flags: uint32(body, flags),
      blockBytes: uint32(body, blockBytes),
      extension,
    };
  }
  const [srat, stated] = [extension('srat'), readBigEndian(body, FIELDS.sampleRate, 2)];
  // The field has no room for a high rate, and writers put nothing, a fraction of it or its low bits there.
  const isTimescale =
    stated === 0 || (timescale > 0xffff && (timescale % stated === 0 || timescale % 0x10000 === stated));
  return {
    layout: {
      sampleRate: srat ? uint32(srat, VERSION_BYTES) : isTimescale ? timescale : stated,
      channels: readBigEndian(body, FIELDS.channels, 2),
    },
    bits: readBigEndian(body, FIELDS.bits, 2),
    flags: 0,
    blockBytes: version === 1 ? uint32(body, VERSION_1.blockBytes) : 0,
    extension,
  };
}

function samplesOf(
  type: string,
  { layout, bits, flags, blockBytes, extension }: SoundDescription,
): SampleFormat | undefined {
  if (type === 'lpcm') {
    const coding = flags & LPCM.isFloat ? 'float' : flags & LPCM.isSigned ? 'signed' : 'unsigned';
    return { coding, bytes: blockBytes / layout.channels, bits, isLittleEndian: !(flags & LPCM.isBigEndian) };
  }
  if (type === 'ipcm' || type === 'fpcm') {
    const [order, size] = extension('pcmC')?.subarray(VERSION_BYTES) ?? [0, bits];
    return {
      coding: type === 'fpcm' ? 'float' : 'signed',
      bytes: size / 8,
      isLittleEndian: (order & 1) === 1,
    };
  }
  // Old files give this type to samples of any size.
  const format = quickTimeSamples(
    type === 'raw ' && bits > 8 ? 'twos' : type,
    [8, 24, 32].includes(bits) ? bits : 16,
  );
  return format && extension('enda')?.[1] ? { ...format, isLittleEndian: true } : format;
}

function opusHeadOf(dOps: Uint8Array): Uint8Array {
  const head = new Uint8Array(8 + dOps.length);
  const fields = head.subarray(8);
  fields.set(dOps);
  for (const [start, end] of OPUS_NUMBERS) fields.subarray(start, end).reverse();
  return head;
}

function describeStream(esds: Uint8Array | undefined, layout: Layout): SampleEntry {
  const { objectType = 0x40, config } = (esds && parseEsDescriptor(esds.subarray(VERSION_BYTES))) ?? {};
  const codec = CODECS_BY_OBJECT_TYPE[objectType];
  if (!codec) return unread(UNREAD_BY_OBJECT_TYPE[objectType] ?? `MPEG-4 object type ${objectType}`);
  if (codec !== 'vorbis') return { codec, headers: config && codec === 'aac' ? [config] : [], layout };
  const [identification, , setup] = unlace(config ?? NO_BYTES, XIPH_LACING) ?? [];
  return { codec, headers: setup ? [identification, setup] : [] };
}

function describeEntry(type: string, description: SoundDescription): SampleEntry {
  const { layout, blockBytes, extension } = description;
  if (type === 'mp4a') return describeStream(extension('esds'), layout);
  if (type === 'Opus') {
    const dOps = extension('dOps');
    return { codec: 'opus', headers: dOps ? [opusHeadOf(dOps)] : [], layout };
  }
  if (type === 'fLaC') {
    const [info] = blocksIn(extension('dfLa')?.subarray(VERSION_BYTES) ?? NO_BYTES);
    return { codec: 'flac', headers: info ? [info.subarray(BLOCK_HEADER_BYTES)] : [] };
  }
  const sampleFormat = samplesOf(type, description);
  const codec = sampleFormat ? 'pcm' : PLAIN_CODECS[type];
  return codec
    ? { codec, headers: [], layout, sampleFormat, blockBytes }
    : unread(UNREAD[type] ?? JSON.stringify(type));
}

/** In the order in which chunks count them. */
export function sampleEntriesOf({ boxes, timescale }: MovieTrack): SampleEntry[] {
  const stsd = boxes.get('stsd') ?? NO_BYTES;
  const [reference] = boxesIn(boxes.get('dref')?.subarray(LIST_AT) ?? NO_BYTES);
  if (reference && !(flagsOf(reference[1]) & IS_IN_THIS_FILE) && reference[1].length > VERSION_BYTES)
    return ['its audio in another file, which it only refers to'];
  const entries: SampleEntry[] = [];
  for (const [type, body] of boxesIn(stsd.subarray(LIST_AT))) {
    if (entries.length === MAX_ENTRIES || body.length < FIELDS.end) break;
    // ISO's own version 1 has no more fields than version 0, and raises the version of the list too.
    entries.push(describeEntry(type, parseDescription(body, stsd[0] > 0, timescale)));
  }
  return entries;
}
