import { NO_BYTES } from '../../../core/bytes.js';
import { DecodeError } from '../../../core/errors.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { CodecTable, Track } from '../../codecs/types.js';
import { type OpenTrack, openTrack } from '../../packets/open-track.js';
import type { TagStore } from '../../tags/tag-store.js';
import { Element, ID } from './ebml.js';
import { MAPPINGS, nameOfUnread } from './mappings.js';

export interface TrackEntry {
  track: OpenTrack;
  /** How many samples at the start are not part of the audio. */
  preSkip: number;
  /** What the muxer has taken off the start of every frame. */
  strippedBytes: Uint8Array;
  number: number;
  uid: string | undefined;
  /** Of every track in the list. */
  knownNumbers: ReadonlySet<number | undefined>;
}

const AUDIO = 2;
const MAX_TRACKS = 4096;
const MAX_STRIPPED_BYTES = 16;
const [OF_FRAMES, COMPRESSION, ZLIB, HEADER_STRIPPING] = [1, 0, 0, 3];
const [DEFAULT_SAMPLE_RATE, DEFAULT_CHANNELS] = [8000, 1];

const codecOf = (entry: Element): string => entry.child(ID.codecId)?.text.replace(/^A_/, '') ?? '';

/** `undefined` if the track is encoded in any other way. mkvmerge long did this to MP3 unasked. */
function strippedBytesOf(entry: Element): Uint8Array | undefined {
  const [encoding, another] = entry.child(ID.contentEncodings)?.all(ID.contentEncoding) ?? [];
  if (!encoding) return NO_BYTES;
  const compression = encoding.child(ID.compression);
  const bytes = compression?.child(ID.compressionSettings)?.bytes ?? NO_BYTES;
  const isStripping =
    encoding.numberIn(ID.encodingScope, OF_FRAMES) === OF_FRAMES &&
    encoding.numberIn(ID.encodingType, COMPRESSION) === COMPRESSION &&
    compression?.numberIn(ID.compressionAlgorithm, ZLIB) === HEADER_STRIPPING;
  return isStripping && !another && bytes.length <= MAX_STRIPPED_BYTES ? bytes : undefined;
}

/** Why a track cannot be decoded, if it cannot. */
function obstacleIn(entry: Element): string | undefined {
  const id = codecOf(entry);
  if (!MAPPINGS.has(id))
    return `the Matroska file has ${nameOfUnread(id)} audio, which arsd does not decode there`;
  return strippedBytesOf(entry) ? undefined : 'the audio track is encrypted or compressed';
}

/** The list of tracks has a buffer of its own, which starts at the byte `listStart` of the file. */
function trackIn(
  entry: Element,
  codecs: CodecTable,
  input: FormatInput,
  tags: TagStore | undefined,
  listStart: number,
): Track {
  const { codec, split, samplesOf } = MAPPINGS.get(codecOf(entry))!;
  const stored = entry.child(ID.codecPrivate)?.bytes ?? NO_BYTES;
  const headers = split || stored.length === 0 ? [] : [stored];
  for (const packet of split?.(stored) ?? [])
    codecs.get(codec)!.readHeader!(packet, { headers, input, tags, position: listStart + packet.byteOffset });
  const audio = entry.child(ID.audio) ?? new Element(NO_BYTES);
  const layout = {
    sampleRate: Math.round(audio.floatIn(ID.samplingFrequency, DEFAULT_SAMPLE_RATE)),
    channels: audio.numberIn(ID.channels, DEFAULT_CHANNELS),
  };
  const bits = audio.child(ID.bitDepth)?.number;
  return { codec, headers, layout, tags, sampleFormat: bits ? samplesOf?.(bits) : undefined };
}

/** Only a codec's own header may tell that it is unsupported, as for the kinds of AAC. If all are, the first says why. */
function openFirst(entries: Element[], open: (entry: Element) => OpenTrack): [OpenTrack, number] {
  let refusal: DecodeError | undefined;
  for (const [index, entry] of entries.entries()) {
    try {
      return [open(entry), index];
    } catch (error) {
      if (!(error instanceof DecodeError) || error.code !== 'UNSUPPORTED') throw error;
      refusal ??= error;
    }
  }
  throw refusal!;
}

/** The first audio track that can be decoded. The cursor is at the end of the list. */
export function chooseTrack(
  tracks: Element,
  codecs: CodecTable,
  input: FormatInput,
  tags: TagStore | undefined,
): TrackEntry {
  const entries: Element[] = [];
  for (const entry of tracks.all(ID.trackEntry))
    if (entries.push(entry) > MAX_TRACKS)
      throw input.error('UNSUPPORTED', `the Matroska file has more than ${MAX_TRACKS} tracks`);
  const audio = entries.filter((entry) => entry.child(ID.trackType)?.number === AUDIO);
  if (audio.length === 0) throw input.error('UNSUPPORTED', 'the Matroska file has no audio track');
  const listStart = input.cursor.position - tracks.bytes.length;
  const [track, index] = openFirst(audio, (entry) => {
    const obstacle = obstacleIn(entry);
    if (obstacle) throw input.error('UNSUPPORTED', obstacle);
    return openTrack(codecs, trackIn(entry, codecs, input, tags, listStart), input);
  });
  const which = index === 0 ? 'the first' : `number ${index + 1}`;
  if (audio.length > 1)
    input.settings.warn('SKIPPED', `it has ${audio.length} audio tracks, and only ${which} is read`);

  const entry = audio[index];
  const number = entry.child(ID.trackNumber)?.number;
  if (number === undefined) throw input.corrupt("the audio track's headers are missing");
  const { layout, preSkip, isLapped, bitsPerSample } = track.format;
  // A lossless codec has no delay. What muxers state for a lapped one is the first block, which yields nothing.
  const delay = isLapped || bitsPerSample ? 0 : entry.numberIn(ID.codecDelay, 0);
  return {
    track,
    // For Opus, ffmpeg states too little if its input had a lower rate.
    preSkip: Math.max(Math.round((delay * layout.sampleRate) / 1e9), preSkip),
    strippedBytes: strippedBytesOf(entry)!,
    number,
    uid: entry.child(ID.trackUid)?.uid,
    knownNumbers: new Set(entries.map((each) => each.child(ID.trackNumber)?.number)),
  };
}
