export type { ArchiveOptions } from './archive/options.js';
export type { EntryInfo } from './archive/entries/info.js';
export type { EntryType } from './archive/entries/entry.js';
export { type ArchiveEntry, readArchive } from './archive/read-archive.js';
export { type ArchiveEntrySync, readArchiveSync } from './archive/read-archive-sync.js';
export type { Password } from './archive/ciphers/keyring.js';
export {
  processTar,
  TarContext,
  type TarDataHandler,
  TarFileHeader,
  TarFileType,
  type TarOptions,
} from './archive/formats/tar/process-tar.js';
export { Bzip2Decoder } from './compression/bzip2/index.js';
export { decompress, type DecompressOptions, decompressSync } from './compression/decompress.js';
export type { DelegateDecompressor } from './compression/delegates.js';
export type { CompressionFormat } from './compression/table.js';
export { decompressGzip, GzipDecoder } from './compression/gzip/index.js';
export { decompressLzma, LzipDecoder, LzmaDecoder } from './compression/lzma/index.js';
export { createDecompressionStream } from './compression/web-stream.js';
export { XzDecoder } from './compression/xz/index.js';
export { ZstdDecoder } from './compression/zstd/index.js';
export type { Codec, CodecResult } from './core/codec.js';
export { DecodeError, type DecodeErrorCode } from './core/errors.js';
export { type KernelName, useKernel } from './core/given-kernels.js';
export type { Limits } from './core/limits.js';
export type { DecodeOptions } from './core/options.js';
export type { ByteSource, SeekableSource, SyncSource } from './core/sources/types.js';
export type { WarningCode, WarningDetail } from './core/warnings.js';
export {
  convertToUtf8,
  convertToUtf8Lossy,
  type Encoding,
  tryToDetermineEncoding,
} from './text/encodings.js';
export { guessEncoding } from './text/guess/guess-encoding.js';
export { type DecodedChunk, type PcmChunk, splitChannels } from './audio/chunks.js';
export { decodeAudio, readAudio } from './audio/decode.js';
export type { AudioInfo } from './audio/audio-info.js';
export { readAudioInfo } from './audio/read-info.js';
export { type AudioPart, type OpenAudio, openAudio } from './audio/open-audio.js';
export { decodeMp3 } from './audio/containers/mpeg/decode.js';
export { type Mp3Info, readMp3Info } from './audio/containers/mpeg/info.js';
export { MP3Decoder, type Mp3Reader, type Mp3Seeker } from './audio/containers/mpeg/mp3-decoder.js';
export type { PcmInput } from './audio/containers/headerless/pcm-input.js';
export type { AudioOptions, Mp3Options } from './audio/options.js';
export { type Peaks, type PeaksOptions, readPeaks } from './audio/peaks.js';
export { readTags } from './audio/read-tags.js';
export type {
  AudioTags,
  Mp3Chapter,
  Mp3Picture,
  Mp3Tags,
  ReplayGain,
  TagFrame,
  TagKind,
} from './audio/tags/types.js';
export { encodeWav, type PcmFormat, type WavOptions } from './audio/wav.js';
export { type OpenArchive, openArchive } from './archive/open-archive.js';
export { HttpError } from './http/errors.js';
export { openUrl, type UrlOptions } from './http/open-url.js';
