// Sun and NeXT audio: six big-endian numbers, an annotation, and the samples.
import { beforeNul, byteString, readBigEndian } from '../../../core/bytes.js';
import { pcmTrack, unsupportedCodec } from '../../blocks/tracks.js';
import { type BlockContainer, statedSize } from '../../blocks/types.js';
import type { Coding } from '../../codecs/pcm/sample-formats.js';
import { admittedBytes, textField } from '../../tags/chunk-tags.js';
import { PRECEDENCE } from '../../tags/tag-store.js';
import type { Tag } from '../../tags/types.js';

const HEADER_BYTES = 24;
const LINE_FEED = 0x0a;
const MAX_KEY_BYTES = 32;

const ENCODINGS: Readonly<Record<number, readonly [Coding, bytes: number] | undefined>> = {
  1: ['mu-law', 1], 2: ['signed', 1], 3: ['signed', 2], 4: ['signed', 3], 5: ['signed', 4], 6: ['float', 4], 7: ['float', 8], 27: ['a-law', 1],
}; // prettier-ignore
const NAMES: Readonly<Record<number, string | undefined>> = {
  23: 'G.721 ADPCM',
  24: 'G.722 ADPCM',
  25: 'G.723 ADPCM',
  26: 'G.723 ADPCM',
};

/** ffmpeg and sox write lines such as `Title=…`. Any other line is a comment. */
function* annotationFields(text: Uint8Array): Tag {
  for (let at = 0, end; at < text.length; at = end + 1) {
    end = text.indexOf(LINE_FEED, at);
    if (end < 0) end = text.length;
    const line = text.subarray(at, end);
    const key = /^\w+(?==)/.exec(byteString(line.subarray(0, MAX_KEY_BYTES)))?.[0];
    yield line.length > 0
      ? textField('AU', key ?? 'comment', line.subarray(key ? key.length + 1 : 0))
      : undefined;
  }
}

export const AU: BlockContainer = {
  id: 'au',
  magics: ['.snd'],
  *readHeader(input, tags) {
    const { cursor } = input;
    const head = yield* input.read(HEADER_BYTES, 'its header');
    const [offset, size, encoding, rate, channels] = [4, 8, 12, 16, 20].map((at) =>
      readBigEndian(head, at, 4),
    );
    if (offset < HEADER_BYTES) throw input.corrupt('its samples start inside its header');
    if (!ENCODINGS[encoding]) throw unsupportedCodec(input, 'AU', NAMES[encoding] ?? `encoding ${encoding}`);
    const annotation = tags && (yield* admittedBytes(cursor, offset - HEADER_BYTES, 'AU', tags));
    if (annotation?.[0]) tags!.add(cursor.position, PRECEDENCE.own, annotationFields(beforeNul(annotation)));
    yield* input.skip(offset - HEADER_BYTES, 'its header');
    // QuickTime takes a rate for a signed number of 16 bits, and extends its sign.
    const sampleRate = rate >>> 16 === 0xffff ? rate & 0xffff : rate;
    const [coding, bytes] = ENCODINGS[encoding];
    return {
      content: pcmTrack({ sampleRate, channels }, { coding, bytes, isLittleEndian: false }),
      size: statedSize(size),
    };
  },
};
