// The codecs of Ogg, by how a stream's first packet starts.
export interface Mapping {
  readonly magic: string;
  /** A key of the table of codecs. */
  readonly codec: string;
  /** How much of the first packet comes before the codec's own header. */
  readonly prefixBytes?: number;
}

export const MAPPINGS: readonly Mapping[] = [
  { magic: '\x01vorbis', codec: 'vorbis' },
  { magic: 'OpusHead', codec: 'opus' },
  // RFC 9639, 10.1.
  { magic: '\x7fFLAC', codec: 'flac', prefixBytes: 13 },
];

export const UNREAD_STREAMS: readonly (readonly [magic: string, description: string])[] = [
  ['Speex ', 'Speex audio'],
  ['CELT ', 'CELT audio'],
  ['PCM ', 'PCM audio'],
  ['fLaC', 'FLAC audio in the form from before 2004'],
  ['\x80theora', 'Theora video'],
  ['OVP80', 'VP8 video'],
];
