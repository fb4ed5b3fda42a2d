import { fixture } from '../fixtures/contents.js';
import { concat } from './bytes.js';
import { ape, frame, id3v1, id3v2, latin1, utf16 } from './id3.js';

const TEXT = '100% Привет\n𝄞';

/** An MP3 file with text in every encoding that its tags can have. */
export const EVERY_ENCODING = concat(
  id3v2(4, [
    frame(4, 'TIT2', concat('\0', latin1('Caf\xe9 \x80'))),
    frame(4, 'TPE1', concat('\x01', utf16(`\ufeff${TEXT}`))),
    frame(4, 'TPE2', concat('\x01', utf16(`\ufeff${TEXT}\ud800`).swap16())),
    frame(4, 'TALB', concat('\x02', utf16(TEXT).swap16())),
    frame(4, 'TCOM', `\x03${TEXT}`),
  ]),
  fixture('plain.mp3'),
  ape({ Genre: TEXT }),
  id3v1({ comment: 'na\xefve' }),
);

export const EVERY_ENCODING_TAGS = {
  title: 'Café €',
  artist: TEXT,
  albumArtist: `${TEXT}\ufffd`,
  album: TEXT,
  composer: TEXT,
  genre: TEXT,
  comment: 'naïve',
};
