import type { FormatInput } from '../../core/format-input.js';
import type { OpusLoader } from '../opus/engine.js';
import { openOpus } from '../opus/opus-codec.js';
import type { OpenedCodec } from '../packets/types.js';
import type { TagStore } from '../tags/tag-store.js';
import { vorbisHeaders } from '../vorbis/vorbis-codec.js';
import { type Element, ID } from './ebml.js';
import { unlace, XIPH_LACING } from './lacing.js';

export interface Track extends OpenedCodec {
  number: number;
  uid: number | undefined;
}

const AUDIO = 2;
const NAMES: Readonly<Record<string, string | undefined>> = {
  'MPEG/L3': 'MP3',
  'MPEG/L2': 'MP2',
  AC3: 'AC-3',
  EAC3: 'E-AC-3',
  'MS/ACM': 'ADPCM or other ACM',
};

/** The first audio track. */
export function openTrack(
  tracks: Element,
  input: FormatInput,
  tags: TagStore | undefined,
  loadOpus: OpusLoader | undefined,
): Track {
  const entries = [...tracks.all(ID.trackEntry)].filter(
    (entry) => entry.child(ID.trackType)?.number === AUDIO,
  );
  if (entries.length === 0) throw input.error('UNSUPPORTED', 'the Matroska file has no audio track');
  const [entry] = entries;
  const codecId = entry.child(ID.codecId)?.text.replace(/^A_/, '') ?? '';
  if (codecId !== 'OPUS' && codecId !== 'VORBIS') {
    const name = NAMES[codecId] ?? (/^\w{1,16}/.exec(codecId)?.[0] || 'unknown');
    throw input.error(
      'UNSUPPORTED',
      `the Matroska file has ${name} audio, and arsd decodes only Opus and Vorbis there`,
    );
  }
  if (entry.child(ID.contentEncodings))
    throw input.error('UNSUPPORTED', 'the audio track is encrypted or compressed');
  if (entries.length > 1)
    input.settings.warn('SKIPPED', `it has ${entries.length} audio tracks, and only the first is read`);

  const [number, headers] = [entry.child(ID.trackNumber)?.number, entry.child(ID.codecPrivate)?.bytes];
  const readVorbis = vorbisHeaders(input, tags);
  const opened =
    headers &&
    (codecId === 'OPUS'
      ? openOpus(headers, input, loadOpus)
      : unlace(headers, XIPH_LACING)
          ?.map((packet) => readVorbis(packet, input.cursor.position - tracks.bytes.length))
          .at(-1));
  if (!opened || number === undefined) throw input.corrupt("the audio track's headers are missing");
  // Vorbis has no delay of its own. What muxers state for it is the first block, which yields nothing.
  // For Opus, ffmpeg states too little if its input had a lower rate.
  const delay = codecId === 'OPUS' ? entry.child(ID.codecDelay)?.number : undefined;
  const preSkip = Math.max(Math.round(((delay ?? 0) * opened.codec.layout.sampleRate) / 1e9), opened.preSkip);
  return { codec: opened.codec, preSkip, number, uid: entry.child(ID.trackUid)?.number };
}
