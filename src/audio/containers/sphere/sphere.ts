// NIST SPHERE: a header of text, with its size on the second line and then a field on each, as `name -type value`.
import { byteString } from '../../../core/bytes.js';
import { MIB } from '../../../core/limits.js';
import { pcmTrack, unsupportedCodec } from '../../blocks/tracks.js';
import type { BlockContainer } from '../../blocks/types.js';
import type { Coding } from '../../codecs/pcm/sample-formats.js';

const PREAMBLE_BYTES = 16;
const MAX_HEADER_BYTES = MIB;
const CODINGS = new Map<string, Coding>([['pcm', 'signed'], ['ulaw', 'mu-law'], ['mu-law', 'mu-law'], ['alaw', 'a-law']]); // prettier-ignore

function fieldsOf(text: string): Map<string, string> {
  const lines = text.split(/^end_head/m, 1)[0].matchAll(/^(\w+) +-\w+ +(\S+)/gm);
  return new Map(Array.from(lines, ([, name, value]) => [name, value.toLowerCase()]));
}

export const SPHERE: BlockContainer = {
  id: 'sphere',
  magics: ['NIST'],
  *readHeader(input) {
    const headerBytes = Number(
      /^NIST_1A\s+(\d+)/.exec(byteString(yield* input.read(PREAMBLE_BYTES, 'its header')))?.[1],
    );
    if (!(headerBytes >= PREAMBLE_BYTES && headerBytes <= MAX_HEADER_BYTES))
      throw input.corrupt('the size of its header is wrong');
    const fields = fieldsOf(byteString(yield* input.read(headerBytes - PREAMBLE_BYTES, 'its header')));
    const count = (name: string, otherwise: number): number => {
      const value = Math.round(Number(fields.get(name) ?? otherwise));
      if (!(value >= 0)) throw input.corrupt(`its ${name} is no number`);
      return value;
    };

    const order = fields.get('sample_byte_format') ?? '01';
    const name = fields.get('sample_coding') ?? (order === 'mu-law' ? order : 'pcm');
    const compression = /shorten|wavpack|shortpack/.exec(`${name} ${order}`)?.[0];
    const coding = CODINGS.get(name);
    if (compression || !coding)
      throw unsupportedCodec(
        input,
        'SPHERE',
        compression ? `${compression}-compressed` : JSON.stringify(name),
      );
    const bytes = count('sample_n_bytes', coding === 'signed' ? 2 : 1);
    // The digits are the bytes' ranks, with 0 for the lowest.
    const isLittleEndian = '0123'.startsWith(order);
    if (bytes > 1 && !isLittleEndian && !'3210'.endsWith(order))
      throw input.error('UNSUPPORTED', `the byte order ${JSON.stringify(order)} is not supported`);
    const layout = { sampleRate: count('sample_rate', 0), channels: count('channel_count', 1) };
    return {
      content: pcmTrack(layout, { coding, bytes, isLittleEndian }),
      size: count('sample_count', Infinity) * layout.channels * bytes,
    };
  },
};
