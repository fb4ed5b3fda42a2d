// The kinds of audio file, whether or not arsd reads them. They lie apart from their readers, which
// `audio/containers/table.ts` lists by ID, so that any call can name a kind without carrying it.
export interface AudioKind {
  readonly id: string;
  /** For help texts. */
  readonly label: string;
  /** In words that follow "it is". */
  readonly description: string;
  /** Of the first bytes after any tags, a character for each. */
  readonly signature: RegExp;
  /** For finding audio in a folder or an archive, with a space between them. They play no part in detection. */
  readonly suffixes: string;
}

export const SIGNATURE_BYTES = 20;

/* eslint-disable no-control-regex -- signatures are binary */

/** Even the smallest bundles name these, and so they lie apart from the rest of their rows. */
export const COMMON_AUDIO_SIGNATURES = {
  flac: [/^fLaC/, 'FLAC audio'],
  wav: [/^(RIF[FX]|RF64|BW64).{4}WAVE/s, 'a WAV file'],
  aiff: [/^FORM.{4}AIF[FC]/s, 'AIFF audio'],
  ogg: [/^OggS/, 'an Ogg file'],
  matroska: [/^\x1a\x45\xdf\xa3/, 'a WebM or Matroska file'],
  mp4: [/^(.{4}ftyp|\0.{3}(moo[vf]|mdat|styp|sidx|wide|free|skip))/s, 'an MP4 (M4A) file'],
  adts: [/^\xff[\xf0\xf1\xf8\xf9]/, 'AAC audio'],
  adif: [/^ADIF/, 'AAC audio in ADIF'],
  asf: [/^\x30\x26\xb2\x75/, 'Windows Media (WMA) audio'],
} as const;

function common(id: keyof typeof COMMON_AUDIO_SIGNATURES): Pick<AudioKind, 'signature' | 'description'> {
  const [signature, description] = COMMON_AUDIO_SIGNATURES[id];
  return { signature, description };
}

/** A function, so that a bundle which does not call it can drop the rows. */
export const audioKinds = (): AudioKind[] => [
  { id: 'flac', label: 'FLAC', ...common('flac'), suffixes: 'flac' },
  { id: 'wav', label: 'WAV', ...common('wav'), suffixes: 'wav wave rf64 bwf' },
  { id: 'aiff', label: 'AIFF', ...common('aiff'), suffixes: 'aif aiff aifc' },
  { id: 'ogg', label: 'Ogg', ...common('ogg'), suffixes: 'ogg oga opus' },
  { id: 'matroska', label: 'Matroska', ...common('matroska'), suffixes: 'webm weba mka' },
  { id: 'mp4', label: 'MP4', ...common('mp4'), suffixes: 'm4a m4b' },
  { id: 'adts', label: 'ADTS', ...common('adts'), suffixes: 'aac' },
  { id: 'adif', label: 'ADIF', ...common('adif'), suffixes: '' },
  { id: 'asf', label: 'WMA', ...common('asf'), suffixes: 'wma' },
  { id: 'w64', label: 'Wave64', description: 'a Wave64 file', signature: /^riff\x2e\x91\xcf\x11/, suffixes: 'w64' },
  { id: 'caf', label: 'CAF', description: 'a Core Audio (CAF) file', signature: /^caff\0\x01/, suffixes: 'caf' },
  { id: 'au', label: 'AU', description: 'a Sun AU file', signature: /^\.snd\0/, suffixes: 'au' },
  { id: 'sphere', label: 'SPHERE', description: 'a NIST SPHERE file', signature: /^NIST_1A/, suffixes: 'sph' },
  { id: 'ape', label: 'APE', description: "Monkey's Audio", signature: /^MAC .[\x0e\x0f]/s, suffixes: 'ape' },
  { id: 'wavpack', label: 'WavPack', description: 'WavPack audio', signature: /^wvpk/, suffixes: 'wv' },
  { id: 'musepack', label: 'Musepack', description: 'Musepack audio', signature: /^(MPCK|MP\+[\x07\x17])/, suffixes: 'mpc' },
  { id: 'tta', label: 'TTA', description: 'True Audio', signature: /^TTA1/, suffixes: 'tta' },
  { id: 'dsd', label: 'DSD', description: 'DSD audio', signature: /^(DSD \x1c\0|FRM8)/, suffixes: 'dsf' },
  { id: 'amr', label: 'AMR', description: 'AMR audio', signature: /^#!AMR/, suffixes: 'amr' },
  { id: 'dts', label: 'DTS', description: 'DTS audio', signature: /^\x7f\xfe\x80\x01/, suffixes: 'dts' },
  { id: 'real', label: 'RealMedia', description: 'a RealMedia file', signature: /^(\.RMF|\.ra\xfd)/, suffixes: '' },
  { id: 'voc', label: 'VOC', description: 'VOC audio', signature: /^Creative Voice File/, suffixes: '' },
  { id: 'midi', label: 'MIDI', description: 'a MIDI file', signature: /^MThd\0/, suffixes: '' },
]; // prettier-ignore

/** `head` has a character for each byte. */
export function audioKindOf(head: string): AudioKind | undefined {
  return audioKinds().find(({ signature }) => signature.test(head));
}
