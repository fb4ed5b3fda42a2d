// Where we may differ from a reference. Any other difference is a fault. A rule holds if all its fields do:
//   we              'accept' what the reference refuses, 'refuse' what it accepts, or 'give other bytes'
//   ours, theirs    match our error or warnings, each after its code, and the reference's messages
//   input           says that the input is of the kind
//   writesOurBytes  the reference complains, and writes the same bytes all the same
//   witness         this second reference agrees with us
//   rewrite         the reference agrees with us on the input that this gives
import { hasLateMatch } from './lz4-blocks.js';
import {
  rebuiltFromDirectory,
  withGnuMagic,
  withoutTrailingBytes,
  withoutZipAttributes,
  withSmallLzmaDictionary,
  withUnknownLzmaSize,
} from './rewrites.js';

const ZIPS = ['zip', 'encrypted'];
const SEVEN_ZIPS = ['7z', 'encrypted'];
const is7z = (bytes) => bytes.includes('7z\xbc\xaf', 0, 'latin1');
const headerOf7z = (bytes) => bytes.toString('latin1', 32 + bytes.readUInt32LE(12));
const isOldSparse = (bytes) => bytes[156] === 'S'.charCodeAt(0);
const isPadded7z = (bytes) => is7z(bytes) && bytes.subarray(-3).every((byte) => byte === 0);
const hasWindowsLink = (bytes) => [0x0c, 0x1d].some((tag) => bytes.includes(Buffer.of(tag, 0, 0, 0xa0)));
function hasRpmPaddingBytes(bytes) {
  const signatureEnd = 112 + 16 * bytes.readUInt32BE(104) + bytes.readUInt32BE(108);
  return bytes.subarray(signatureEnd, signatureEnd + (-signatureEnd & 7)).some((byte) => byte !== 0);
}
const isZip = (bytes) => !is7z(bytes);

export const ALLOWED_DIFFERENCES = [
  {
    targets: ['gzip', 'lzma', 'lz4'],
    we: 'accept',
    ours: /^TRAILING_DATA/,
    rewrite: withoutTrailingBytes,
    reason: 'We warn of bytes after the end, as gzip does.',
  },
  {
    targets: ['gzip', 'bzip2'],
    we: 'refuse',
    ours: /a later header is damaged/,
    reason: 'What the reference takes for trailing bytes looks like a stream, and may hold data.',
  },
  {
    targets: ['xz'],
    we: 'accept',
    theirs: /unsupported options|Memory usage limit/,
    witness: '7zz',
    reason: 'liblzma 5.2 lacks the ARM64 and RISC-V filters, and allocates the whole dictionary at once.',
  },
  {
    targets: ['lzma'],
    we: 'accept',
    theirs: /Memory usage limit/,
    rewrite: withSmallLzmaDictionary,
    reason: 'liblzma allocates the whole dictionary at once.',
  },
  {
    targets: ['lzma'],
    we: 'accept',
    theirs: /Data is corrupt/,
    rewrite: withUnknownLzmaSize,
    reason: 'liblzma 5.2 refuses an end marker after a known size, which the specification allows.',
  },
  {
    targets: ['lzip'],
    we: 'refuse',
    ours: /does not start with a zero byte|does not end cleanly/,
    reason: "lzip 1.23, unlike xz, checks neither the range coder's first byte nor its last ones.",
  },
  {
    targets: ['lzip'],
    we: 'accept',
    theirs: /Version 0 member format not supported/,
    reason: 'We read the first version of the format too.',
  },
  {
    targets: ['lzip'],
    we: 'accept',
    theirs: /^\(stdin\): Unsupported marker code '\d+'$/,
    reason: "LZMA's end marker may have any length, where lzip wants 2. The CRC and both sizes follow it.",
  },
  {
    targets: ['lzip'],
    we: 'refuse',
    ours: /dictionary size is invalid/,
    input: (bytes) => bytes.some((byte, at) => byte > 0x20 && (byte & 0x1f) === 12 && bytes[at - 2] === 0x50),
    reason: 'lzip rounds a dictionary of a little under 4 KiB up, though its format allows none.',
  },
  {
    targets: ['zstd'],
    we: 'refuse',
    ours: /literals are invalid/,
    witness: '7zz',
    reason: 'zstd 1.5.4 does not check that a Huffman stream is used up exactly, as RFC 8878 requires.',
  },
  {
    targets: ['zstd'],
    we: 'accept',
    theirs: /unknown header|unsupported format/,
    input: (bytes) => bytes.at(-1) === 0,
    writesOurBytes: true,
    reason: 'We pass over zero padding after the last frame.',
  },
  {
    targets: ['lz4'],
    we: 'refuse',
    ours: /it is empty/,
    reason: 'An empty file has no frame.',
  },
  {
    targets: ['lz4'],
    we: 'refuse',
    ours: /invalid offset/,
    input: (bytes) => bytes.includes(Buffer.alloc(2)),
    reason: 'lz4 takes an offset of 0, which the specification calls invalid.',
  },
  {
    targets: ['lz4'],
    we: 'accept',
    input: (bytes) => bytes.at(-1) === 0,
    writesOurBytes: true,
    reason: 'We pass over zero padding after the last frame.',
  },
  {
    targets: ['lz4'],
    we: 'accept',
    theirs: /Decoding Failed|decompressionFailed/,
    input: hasLateMatch,
    reason: 'A writer must end a block with five literals, but a decoder need not insist.',
  },
  {
    targets: ['compress'],
    we: 'refuse',
    ours: /not in the dictionary/,
    input: (bytes) => (bytes[2] & 0x1f) === 9,
    reason: 'gzip takes the code 512, which a table of 9 bits cannot have.',
  },
  {
    targets: ['compress'],
    we: 'refuse',
    ours: /^TRUNCATED.*inside a code/,
    reason: 'gzip drops a last code that is not complete.',
  },
  {
    targets: ['bzip2'],
    we: 'refuse',
    ours: /^UNSUPPORTED.*randomised/,
    reason: 'Randomised blocks are not supported.',
  },
  {
    targets: ['bzip2'],
    we: 'refuse',
    ours: /invalid block size/,
    theirs: /trailing garbage/,
    reason: 'What bzip2 takes for trailing bytes starts with its magic number, and may hold data.',
  },
  {
    targets: ['zip', 'encrypted'],
    we: 'accept',
    ours: /SKIPPED: left out the link target/,
    reason: 'An archive lists though a link target has an unknown method. Extraction fails.',
  },
  {
    targets: ['tar'],
    we: 'refuse',
    ours: /^TRUNCATED.*inside a header/,
    input: (bytes) => bytes.length % 512 !== 0,
    reason: 'GNU tar takes a part of a block for the end.',
  },
  {
    targets: ['tar'],
    we: 'accept',
    theirs: /(numeric|out of) (mode|time|uid|gid|major|minor)_t|Archive contains obsolescent base-64/,
    writesOurBytes: true,
    reason: "A mode, time or owner that cannot be read is the writer's quirk, once the checksum has held.",
  },
  {
    targets: ['tar'],
    we: 'accept',
    theirs: /(numeric|out of) off_t/,
    input: (bytes) => bytes.includes(' size='),
    reason: "A pax record's size replaces the header's, whatever that holds.",
  },
  {
    targets: ['tar'],
    we: 'accept',
    theirs: /Malformed extended header: missing equal sign/,
    writesOurBytes: true,
    reason: 'A pax key with a zero byte in it is one more unknown key.',
  },
  {
    targets: ['tar'],
    we: 'refuse',
    ours: /sparse map.* is invalid/,
    reason: 'GNU tar does not check that the runs are in order, fit the file, and add up to what is stored.',
  },
  {
    targets: ['tar'],
    we: 'give other bytes',
    input: (bytes) => bytes.includes('GNU.sparse.') || isOldSparse(bytes),
    witness: 'bsdtar',
    reason: 'In a pipe, GNU tar ends a sparse file with its last run, whatever its size is said to be.',
  },
  {
    targets: ['tar'],
    we: 'refuse',
    ours: /malformed record|an extended header has no entry|^TRUNCATED.*inside a header/,
    witness: 'bsdtar',
    reason: 'GNU tar passes over an extended header that no entry follows.',
  },
  {
    targets: ['tar'],
    we: ['accept', 'give other bytes'],
    input: isOldSparse,
    rewrite: withGnuMagic,
    reason: 'The type makes a file sparse to us, where GNU tar wants its own magic too.',
  },
  {
    targets: ['tar'],
    we: 'accept',
    theirs: /excess GNU\.sparse\.|invalid GNU\.sparse\.minor/,
    reason:
      'We need no count of the runs and no minor version, since we hold the runs against what is stored.',
  },
  {
    targets: ['tar'],
    we: 'refuse',
    ours: /header's checksum does not match/,
    theirs: /for empty member name/,
    reason: 'GNU tar takes noise for a header if its signed bytes add up to its empty checksum field.',
  },
  {
    targets: SEVEN_ZIPS,
    we: 'refuse',
    ours: /7z.*CRC-32 checksum/,
    // eslint-disable-next-line no-control-regex -- headers are binary
    input: (bytes) => is7z(bytes) && /^\x01\x04\x06\0\x01\x09\xff.{8}\x0a/s.test(headerOf7z(bytes)),
    reason: '7-Zip does not check the CRC of packed data, where a header has one.',
  },
  {
    targets: ZIPS,
    we: 'give other bytes',
    input: isZip,
    rewrite: withoutZipAttributes,
    reason: 'A member that is marked as a folder and has data is a file to us, so that the data is kept.',
  },
  {
    targets: ZIPS,
    we: 'accept',
    theirs: /^ERROR: Data Error : bzip2$/,
    input: isZip,
    witness: 'bsdtar',
    reason: "7-Zip's bzip2 decoder refuses some streams that libbz2 decodes.",
  },
  {
    targets: SEVEN_ZIPS,
    we: 'accept',
    theirs: /^ERRORS: Headers Error$/,
    input: isPadded7z,
    writesOurBytes: true,
    reason: "Zeros after the header's end hide nothing.",
  },
  {
    targets: SEVEN_ZIPS,
    we: 'accept',
    theirs: /Cannot open the file as archive|^ERRORS: Headers Error$/,
    // eslint-disable-next-line no-control-regex -- headers are binary
    input: (bytes) => is7z(bytes) && /[\x12\x13\x18](\xff.\0{7}|.[\0\x01])/s.test(headerOf7z(bytes)),
    reason:
      'We do not parse the lists that we do not use: times of creation and access, and start positions.',
  },
  {
    targets: ZIPS,
    we: 'refuse',
    ours: /^UNSUPPORTED.*split zip/,
    reason: 'The end record says that there are other parts. 7-Zip tries without them.',
  },
  {
    targets: SEVEN_ZIPS,
    we: 'refuse',
    ours: /7z.*its header is invalid/,
    input: (bytes) => bytes.at(-1) !== 0,
    reason: "7-Zip does not look at the header's last byte, which must be the mark of its end.",
  },
  {
    targets: SEVEN_ZIPS,
    we: 'refuse',
    ours: /7z.*a stream is (shorter|longer) than its header says/,
    reason: "7-Zip holds only a folder's last coder to its size, and we hold each.",
  },
  {
    targets: ZIPS,
    we: 'accept',
    input: isZip,
    rewrite: rebuiltFromDirectory,
    reason:
      'The central directory and its CRCs decide. We do not hold local headers, descriptors, disk numbers, ' +
      "the length of the comment and the AES field's vendor against it.",
  },
  {
    targets: SEVEN_ZIPS,
    we: 'give other bytes',
    input: hasWindowsLink,
    reason: 'We give the target of a Windows link, and 7-Zip its raw reparse data.',
  },
  {
    targets: ['7z'],
    we: 'accept',
    theirs: /^ERRORS: Headers Error$/,
    input: (bytes) => isPadded7z(bytes) && hasWindowsLink(bytes),
    reason: "Zeros after the header's end again, where a Windows link keeps the bytes from being the same.",
  },
  {
    targets: ['ar', 'cpio', 'rpm'],
    we: 'refuse',
    ours: /^TRUNCATED.*(it is empty|inside (a header|its |the members|"TRAILER))/,
    reason: 'bsdtar takes these cuts for the end, and holds no symbol table or signature against the size.',
  },
  {
    targets: ['ar', 'deb'],
    we: 'refuse',
    ours: /invalid size|no valid name/,
    reason: 'The references read a number up to its first space or wrong character.',
  },
  {
    targets: ['ar'],
    we: ['accept', 'give other bytes'],
    input: (bytes) => /[^ -~\n\0]|\0 | \0|__\.SYMDEF/.test(bytes.toString('latin1')),
    witness: 'ar',
    reason: 'bsdtar gives damaged symbol tables as members, and passes over names that are no text.',
  },
  {
    targets: ['ar'],
    we: 'accept',
    theirs: /Invalid string table/,
    reason: 'We check only those long names that a member uses.',
  },
  {
    targets: ['deb'],
    we: 'accept',
    input: (bytes) => !/^!<arch>\ndebian-binary[/ ] {2}/.test(bytes.toString('latin1')),
    reason: 'With another first member, it is a plain ar.',
  },
  {
    targets: ['deb'],
    we: 'accept',
    theirs: /uses unknown compression|no newlines in header/,
    reason: "We tell a member's compression by its content, and need no newline after the version.",
  },
  {
    targets: ['deb'],
    we: 'refuse',
    ours: /"control.tar.gz" holds no tar/,
    reason: 'dpkg-deb passes on what it takes for a plain control archive, and does not parse it.',
  },
  {
    targets: ['deb'],
    we: 'refuse',
    ours: /the deb data.*inside (a header|"_gpg)/,
    input: (bytes) => bytes.lastIndexOf('`\n') > bytes.indexOf('data.tar') + 60 || bytes.includes('_gpg'),
    reason: 'dpkg-deb does not look at the members after the files.',
  },
  {
    targets: ['cpio', 'rpm'],
    we: 'refuse',
    ours: /cpio data.*(header is damaged|unknown type|name does not end|no name|checksum of)/,
    reason: 'bsdtar searches on for the next header, takes any type and name, and verifies no checksum.',
  },
  {
    targets: ['cpio', 'rpm'],
    we: 'give other bytes',
    ours: /TRAILING_DATA: ignored \d+ bytes of data in|it is a socket/,
    reason: 'In a pipe, bsdtar writes the data of a folder, a device or a socket too.',
  },
  {
    targets: ['rpm'],
    we: 'refuse',
    ours: /SHA-256|the signature says|tag \d+ of|not cpio|is damaged|the gzip data/,
    reason: "bsdtar reads no tag of a package, and stops at the trailer, short of gzip's checksum.",
  },
  {
    targets: ['rpm'],
    we: 'accept',
    input: (bytes) => bytes.includes('07070X') || bytes.toString('hex', 4, 8) !== '03000000',
    reason: 'bsdtar cannot read a stripped payload, and checks fields of the lead that rpm no longer uses.',
  },
  {
    targets: ['rpm'],
    we: 'accept',
    theirs: /Unrecognized archive format/,
    input: hasRpmPaddingBytes,
    reason: "We do not look at the signature's padding.",
  },
];
