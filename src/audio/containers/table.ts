// The containers that arsd reads. Their names, signatures and suffixes are in `core/audio-kinds.ts`.
import { openPackets } from '../packets/packet-source.js';
import type { SourceOpener } from '../source.js';
import { openFlac } from './flac/flac-demuxer.js';
import { openMatroska } from './matroska/matroska-demuxer.js';
import { openOgg } from './ogg/ogg-demuxer.js';
import { openPcm } from './riff/open-pcm.js';

/** By the ID of the kind. Bare MPEG audio has no signature, and is what remains. */
export const CONTAINERS: Readonly<Record<string, SourceOpener | undefined>> = {
  flac: (context) => openPackets('flac', context, openFlac),
  wav: openPcm,
  aiff: openPcm,
  ogg: (context) => openPackets('ogg', context, openOgg),
  matroska: (context) => openPackets('matroska', context, openMatroska),
};
