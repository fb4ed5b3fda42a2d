export { extract, extractSync } from './extract/extract.js';
export type {
  ExtractOptions,
  ExtractProgress,
  ExtractResult,
  SkippedEntry,
  SkipReason,
} from './extract/types.js';
export { openMp3 } from './open-mp3.js';
export { openFile } from './files/open-file.js';
export { openUrl } from './http/open-url.js';
export { convertAudio, type ConvertOptions, type ConvertResult } from './audio/convert-audio.js';
export { type Clip, type ClipOptions, readClips } from './audio/read-clips.js';
