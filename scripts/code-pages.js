// The single-byte encodings that `TextDecoder` lacks, or gets wrong in some runtime. Only these tables are taken
// from iconv-lite, since all of it would outweigh a decoder in a browser's bundle.
import iconv from 'iconv-lite';

const DOS_PAGES = [437, 720, 737, 775, 850, 852, 855, 857, 858, 860, 861, 862, 863, 864, 865, 866, 869];
const NAMES = ['windows-1252', 'iso-8859-16', ...DOS_PAGES.map((number) => `cp${number}`)];

function upperHalf(name) {
  const chars = Array.from({ length: 128 }, (_, i) => iconv.decode(Buffer.of(128 + i), name));
  // In the Encoding Standard, the five gaps of Windows-1252 stand for control characters.
  return chars.map((char, i) =>
    char === '\ufffd' && name === 'windows-1252' ? 128 + i : char.charCodeAt(0),
  );
}

export function codePagesSource() {
  const steps = (codes) => codes.map((code, i) => code - (codes[i - 1] ?? 0));
  const pages = Object.fromEntries(NAMES.map((name) => [name, steps(upperHalf(name))]));
  return `// Built by scripts/code-pages.js. From 0x80 on, each character's code less the one before, which compresses best.
export const CODE_PAGES: Readonly<Record<string, number[] | undefined>> = ${JSON.stringify(pages)};
`;
}
