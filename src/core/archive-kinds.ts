// The kinds of archive and of compressed file, whether or not arsd reads them. They lie apart from their readers,
// which `compression/table.ts` and `archive/formats/table.ts` list by name, so that any call can name a kind without
// carrying it.
export interface ArchiveKind {
  readonly name: string;
  /** In words that follow "it is". */
  readonly description: string;
  /** Of the first bytes, a character for each. It serves to name a file, and each reader has its own test. */
  readonly signature?: RegExp;
  /** With a space between them. They play no part in detection. */
  readonly suffixes: string;
  /** For compression: those that stand for `.tar` and one of `suffixes`. */
  readonly tarSuffixes?: string;
  /** For an archive that is read from its end. */
  readonly isIndexed?: boolean;
}

/* eslint-disable no-control-regex -- signatures are binary */
export const COMPRESSION_KINDS: readonly ArchiveKind[] = [
  { name: 'gzip', description: 'gzip data', signature: /^\x1f\x8b\x08/, suffixes: 'gz gzip bgz', tarSuffixes: 'tgz taz' },
  { name: 'xz', description: 'xz data', signature: /^\xfd7zXZ\0/, suffixes: 'xz', tarSuffixes: 'txz' },
  { name: 'lzip', description: 'lzip data', signature: /^LZIP[\0\x01]/, suffixes: 'lz', tarSuffixes: 'tlz' },
  { name: 'zstd', description: 'zstd data', signature: /^\x28\xb5\x2f\xfd/, suffixes: 'zst zstd', tarSuffixes: 'tzst' },
  { name: 'bzip2', description: 'bzip2 data', signature: /^BZh[1-9]/, suffixes: 'bz2 bz', tarSuffixes: 'tbz tbz2' },
  { name: 'lz4', description: 'LZ4 data', signature: /^(\x04\x22\x4d|\x02\x21\x4c)\x18/, suffixes: 'lz4', tarSuffixes: 'tlz4' },
  { name: 'compress', description: 'Unix compress (.Z) data', signature: /^\x1f\x9d/, suffixes: 'z', tarSuffixes: 'tz taZ' },
  { name: 'lzma', description: 'lzma data', suffixes: 'lzma' },
  { name: 'zlib', description: 'zlib data', suffixes: 'zz zlib' },
]; // prettier-ignore

export const ARCHIVE_KINDS: readonly ArchiveKind[] = [
  { name: 'tar', description: 'a tar archive', signature: /^.{257}ustar/s, suffixes: 'tar' },
  { name: 'zip', description: 'a zip archive', signature: /^PK(\x03\x04|\x05\x06|\x07\x08)/, suffixes: 'zip jar whl apk epub', isIndexed: true },
  { name: '7z', description: 'a 7z archive', signature: /^7z\xbc\xaf\x27\x1c/, suffixes: '7z', isIndexed: true },
  { name: 'rar', description: 'a RAR archive', signature: /^Rar!\x1a\x07/, suffixes: 'rar' },
  { name: 'ar', description: 'an ar archive or Debian package', signature: /^!<arch>\n/, suffixes: 'ar deb udeb' },
  { name: 'rpm', description: 'an RPM package', signature: /^\xed\xab\xee\xdb/, suffixes: 'rpm' },
  { name: 'cpio', description: 'a cpio archive', signature: /^(07070[127]|\xc7\x71)/, suffixes: 'cpio' },
  { name: 'cab', description: 'a Cabinet archive', signature: /^MSCF\0/, suffixes: 'cab' },
]; // prettier-ignore
