// The containers that arsd reads. Their names, signatures and suffixes are in `core/audio-kinds.ts`.
import { openBlocks } from '../blocks/block-source.js';
import { openPackets } from '../packets/packet-source.js';
import type { SourceOpener } from '../source.js';
import { openAdts } from './adts/adts-demuxer.js';
import { AIFF } from './aiff/aiff.js';
import { AU } from './au/au.js';
import { CAF } from './caf/caf.js';
import { openCafPackets, peekPacketDescription } from './caf/packet-demuxer.js';
import { openFlac } from './flac/flac-demuxer.js';
import { openMatroska } from './matroska/matroska-demuxer.js';
import { openMp4 } from './mp4/mp4-demuxer.js';
import { openMpeg } from './mpeg/mp3-source.js';
import { openOgg } from './ogg/ogg-demuxer.js';
import { WAV, WAVE64 } from './riff/wav.js';
import { SPHERE } from './sphere/sphere.js';

const innerOpener = (id: string): SourceOpener => CONTAINERS[id] ?? openMpeg;

/** By the ID of the kind. Bare MPEG audio has no signature, and is what remains. */
export const CONTAINERS: Readonly<Record<string, SourceOpener | undefined>> = {
  flac: (context) => openPackets('flac', context, openFlac),
  wav: (context) => openBlocks(WAV, context, innerOpener),
  aiff: (context) => openBlocks(AIFF, context),
  ogg: (context) => openPackets('ogg', context, openOgg),
  matroska: (context) => openPackets('matroska', context, openMatroska),
  mp4: (context) => openPackets('mp4', context, openMp4),
  w64: (context) => openBlocks(WAVE64, context, innerOpener),
  *caf(context) {
    const hasPackets = yield* peekPacketDescription(context.cursor);
    return yield* hasPackets
      ? openPackets('caf', context, openCafPackets)
      : openBlocks(CAF, context, innerOpener);
  },
  au: (context) => openBlocks(AU, context),
  sphere: (context) => openBlocks(SPHERE, context),
  adts: (context) => openPackets('aac', context, openAdts),
};
