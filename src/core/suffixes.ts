// What a file's name says of its kind. All of it comes from the tables of kinds.
import { ARCHIVE_KINDS, type ArchiveKind, COMPRESSION_KINDS } from './archive-kinds.js';

export interface NameParts {
  /** Without the suffixes that tell the two kinds. */
  readonly stem: string;
  readonly archive: ArchiveKind | undefined;
  readonly compression: ArchiveKind | undefined;
  /** The name of what the compression holds, or the name itself. */
  readonly decompressed: string;
}

function takeSuffix(
  name: string,
  kinds: readonly ArchiveKind[],
  field: 'suffixes' | 'tarSuffixes',
): [rest: string, kind?: ArchiveKind] {
  const [, rest, suffix] = /^(.*[^.].*)\.(\w+)$/s.exec(name) ?? [];
  const kindOf = (text: string): ArchiveKind | undefined =>
    kinds.find((each) => each[field]?.split(' ').includes(text));
  // Only its case tells `.taZ` from `.taz`.
  const kind = rest ? (kindOf(suffix) ?? kindOf(suffix.toLowerCase())) : undefined;
  return kind ? [rest, kind] : [name];
}

/** Of a name such as `a.tar.gz`, `a.txz`, `a.zip` or `a.csv.zst`. */
export function parseName(name: string): NameParts {
  const [tarStem, short] = takeSuffix(name, COMPRESSION_KINDS, 'tarSuffixes');
  const [decompressed, compression] = short
    ? [`${tarStem}.tar`, short]
    : takeSuffix(name, COMPRESSION_KINDS, 'suffixes');
  const [stem, archive] = takeSuffix(decompressed, ARCHIVE_KINDS, 'suffixes');
  return { stem, archive, compression, decompressed };
}
