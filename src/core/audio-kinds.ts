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

/** Even the smallest bundles name these. */
export const COMMON_AUDIO_KINDS: readonly AudioKind[] = [
  { id: 'flac', label: 'FLAC', description: 'FLAC audio', signature: /^fLaC/, suffixes: 'flac' },
  { id: 'wav', label: 'WAV', description: 'a WAV file', signature: /^(RIF[FX]|RF64|BW64).{4}WAVE/s, suffixes: 'wav wave rf64 bwf' },
  { id: 'aiff', label: 'AIFF', description: 'AIFF audio', signature: /^FORM.{4}AIF[FC]/s, suffixes: 'aif aiff aifc' },
  { id: 'ogg', label: 'Ogg', description: 'an Ogg file', signature: /^OggS/, suffixes: 'ogg oga opus' },
  { id: 'matroska', label: 'Matroska', description: 'a WebM or Matroska file', signature: /^\x1a\x45\xdf\xa3/, suffixes: 'webm weba mka' },
  { id: 'mp4', label: 'MP4', description: 'an MP4 (M4A) file', signature: /^.{4}ftyp/s, suffixes: 'm4a m4b' },
  { id: 'adts', label: 'AAC', description: 'AAC audio', signature: /^(\xff[\xf0\xf1\xf8\xf9]|ADIF)/, suffixes: 'aac' },
  { id: 'asf', label: 'WMA', description: 'Windows Media (WMA) audio', signature: /^\x30\x26\xb2\x75/, suffixes: 'wma' },
]; // prettier-ignore

export const RARE_AUDIO_KINDS: readonly AudioKind[] = [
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

export function audioKinds(): AudioKind[] {
  return [...COMMON_AUDIO_KINDS, ...RARE_AUDIO_KINDS];
}

/** `head` has a character for each byte. */
export function audioKindOf(head: string): AudioKind | undefined {
  return audioKinds().find(({ signature }) => signature.test(head));
}
