// What a container does: it finds a track, cuts its packets, keeps time and seeks. It decodes nothing.
import type { Task } from '../../core/task.js';
import type { OpenTrack } from './open-track.js';

export interface Packet {
  readonly track: OpenTrack;
  /** Missing where audio was lost, and silence stands in. */
  readonly bytes: Uint8Array | undefined;
  /** The byte of the file, for messages. */
  readonly position: number;
  /** Its number in the track, from 0. A container that seeks without counting has none. */
  readonly index?: number;
  /** How many samples the container expects it to decode to. With any other count it is damaged. */
  readonly statedLength?: number | undefined;
  /** How many of its samples are dropped at its start, and how many are kept after those. */
  skip: number;
  length: number;
}

export interface Demuxer {
  readonly container: string;
  /** The first. Files that were joined have more, one after another. */
  readonly track: OpenTrack;
  /** The byte of the first packet, if opening has read past it. */
  readonly audioStart?: number;
  /** The next packets, borrowed until the next call, or `null` at the end. There may be none. */
  next(): Task<Packet[] | null>;
  /**
   * For a stream that can seek, before the first `next`. Moves to a packet of the first track that starts no later than
   * this sample, and gives how many samples come before that packet. With `undefined` it has given up, and is opened anew.
   * A container without this is read from its start.
   */
  seek?(sample: number): Task<number | undefined>;
  /**
   * For a container without `seek`, between two calls of `next`: all that `restore` needs to go on from here, or
   * `undefined` if this is no place for that. Only places in the first track are given.
   */
  save?(): unknown;
  /** Before the first `next`: goes on from where a demuxer of the same file has saved this state. */
  restore?(state: unknown): void;
  /** Of the packets so far, if the file has much else among them. */
  readonly audioBytes?: number;
  /** For a stream that can seek. It leaves the cursor anywhere. */
  findLaterTags?(): Task<void>;
}
