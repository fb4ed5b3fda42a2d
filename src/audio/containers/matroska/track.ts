import type { FormatInput } from '../../../core/format-input.js';
import { openFlacMetadata } from '../../codecs/flac/flac-codec.js';
import type { OpusLoader } from '../../codecs/opus/engine.js';
import { openOpus } from '../../codecs/opus/opus-codec.js';
import type { OpenedCodec } from '../../packets/types.js';
import type { TagStore } from '../../tags/tag-store.js';
import { vorbisHeaders } from '../../codecs/vorbis/vorbis-codec.js';
import { type Element, ID } from './ebml.js';
import { unlace, XIPH_LACING } from './lacing.js';

export interface Track extends OpenedCodec {
  number: number;
  uid: string | undefined;
  /** Of every track in the list. */
  knownNumbers: ReadonlySet<number | undefined>;
}

const AUDIO = 2;
const MAX_TRACKS = 4096;
const NAMES = new Map([
  ['MPEG/L3', 'MP3'],
  ['MPEG/L2', 'MP2'],
  ['AC3', 'AC-3'],
  ['EAC3', 'E-AC-3'],
  ['MS/ACM', 'ADPCM or other ACM'],
]);

type CodecOpener = (
  headers: Uint8Array,
  position: number,
  input: FormatInput,
  tags: TagStore | undefined,
  loadOpus: OpusLoader | undefined,
) => OpenedCodec | undefined;

const CODECS = new Map<string, CodecOpener>([
  ['OPUS', (headers, _, input, __, loadOpus) => openOpus(headers, input, loadOpus)],
  ['VORBIS', openVorbis],
  ['FLAC', openFlacMetadata],
]);

function openVorbis(...[headers, position, input, tags]: Parameters<CodecOpener>): OpenedCodec | undefined {
  const read = vorbisHeaders(input, tags);
  return unlace(headers, XIPH_LACING)
    ?.map((packet) => read(packet, position))
    .at(-1);
}

const codecOf = (entry: Element): string => entry.child(ID.codecId)?.text.replace(/^A_/, '') ?? '';

/** Why a track cannot be decoded, if it cannot. */
function obstacleIn(entry: Element): string | undefined {
  const codec = codecOf(entry);
  if (CODECS.has(codec))
    return entry.child(ID.contentEncodings) && 'the audio track is encrypted or compressed';
  const name = NAMES.get(codec) ?? (/^\w{1,16}/.exec(codec)?.[0] || 'unknown');
  return `the Matroska file has ${name} audio, and arsd decodes only Opus, Vorbis and FLAC there`;
}

/** The first audio track that can be decoded. The cursor is at the end of the list. */
export function openTrack(
  tracks: Element,
  input: FormatInput,
  tags: TagStore | undefined,
  loadOpus: OpusLoader | undefined,
): Track {
  const entries: Element[] = [];
  for (const entry of tracks.all(ID.trackEntry))
    if (entries.push(entry) > MAX_TRACKS)
      throw input.error('UNSUPPORTED', `the Matroska file has more than ${MAX_TRACKS} tracks`);
  const audio = entries.filter((entry) => entry.child(ID.trackType)?.number === AUDIO);
  if (audio.length === 0) throw input.error('UNSUPPORTED', 'the Matroska file has no audio track');
  const index = audio.findIndex((entry) => !obstacleIn(entry));
  if (index < 0) throw input.error('UNSUPPORTED', obstacleIn(audio[0])!);
  const which = index === 0 ? 'the first' : `number ${index + 1}`;
  if (audio.length > 1)
    input.settings.warn('SKIPPED', `it has ${audio.length} audio tracks, and only ${which} is read`);

  const entry = audio[index];
  const [number, headers] = [entry.child(ID.trackNumber)?.number, entry.child(ID.codecPrivate)?.bytes];
  const position = input.cursor.position - tracks.bytes.length;
  const opened = headers && CODECS.get(codecOf(entry))!(headers, position, input, tags, loadOpus);
  if (!opened || number === undefined) throw input.corrupt("the audio track's headers are missing");
  const { codec } = opened;
  // Vorbis has no delay of its own. What muxers state for it is the first block, which yields nothing.
  // For Opus, ffmpeg states too little if its input had a lower rate.
  const delay = codec.name === 'opus' ? entry.child(ID.codecDelay)?.number : undefined;
  return {
    codec,
    preSkip: Math.max(Math.round(((delay ?? 0) * codec.layout.sampleRate) / 1e9), opened.preSkip),
    number,
    uid: entry.child(ID.trackUid)?.uid,
    knownNumbers: new Set(entries.map((each) => each.child(ID.trackNumber)?.number)),
  };
}
