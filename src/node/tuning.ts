import { KIB, MIB } from '../core/limits.js';

/** When work goes to workers, and how much of it may wait for them. The tests shrink these. */
export const TUNING = {
  /** The least size of a pipe to or from a worker. */
  pipeBytes: MIB,
  /** Less compressed input than this is decoded before a worker could start. */
  decodingWorthBytes: 2 * MIB,
  /** The same for audio. */
  audioWorthBytes: 4 * MIB,
  /** How far a worker may decompress ahead of its reader. */
  decodedAheadBytes: 16 * MIB,
  /** The same for a solid 7z folder, whose dictionary and list of entries leave less memory for it. */
  solidAheadBytes: 1.25 * MIB,
  /** Workers write files once an archive has shown itself to be larger than either of these. */
  writingWorthFiles: 400,
  writingWorthBytes: 4 * MIB,
  /** A writer with about this many bytes to write gets no more, and the main thread writes the next file itself. */
  backlogWeight: 4 * MIB,
  /** A writer that sleeps is woken once it has this much to do. */
  wakingWeight: 256 * KIB,
  /** A larger file is not handed to a writer whole, unless it is at hand in one piece. */
  wholeFileBytes: MIB,
  /** What a file has beyond this goes to writers in pieces, as it is decoded. */
  sharedFileBytes: 16 * MIB,
};
