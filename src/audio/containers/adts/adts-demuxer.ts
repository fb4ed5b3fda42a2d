// Bare AAC: frames that each have a header. They carry no time, so a seek walks the headers from the start.
import { byteString } from '../../../core/bytes.js';
import { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { BLOCK_SAMPLES } from '../../codecs/aac/aac-format.js';
import { LOW_COMPLEXITY, makeConfig } from '../../codecs/aac/config.js';
import { type Gap, readClosingGap } from '../../packets/gap.js';
import { type OpenTrack, openTrack } from '../../packets/open-track.js';
import { describeJunk, keepBetween, silenceFor } from '../../packets/timing.js';
import type { Demuxer, Packet } from '../../packets/types.js';
import type { SourceContext } from '../../source.js';
import type { ItunesGapless } from '../../tags/itunes-gapless.js';
import { type Frame, Framer, type FramerState } from './framer.js';
import { gaplessByEncoder, gaplessByTag } from './gapless.js';
import { type AdtsHeader, channelConfigurationOf, CRC_BYTES, objectTypeOf, rateIndexOf } from './header.js';

const BATCH_PACKETS = 256;
/** A stream that is joined anywhere repeats its program config well within so many frames. */
const MAX_FRAMES_WITHOUT_CONFIG = 512;

/** The frames that have one configuration. */
interface Part {
  readonly track: OpenTrack;
  readonly key: number;
  /** A character for each byte. */
  readonly config: string;
  /** How many blocks it has had, lost ones too. */
  count: number;
  /** In its last frame. */
  blocks: number;
}

interface SavedState {
  framer: FramerState;
  part: Pick<Part, 'count' | 'blocks'>;
  samples: number;
}

export function* openAdts(context: SourceContext): Task<Demuxer> {
  return yield* new AdtsDemuxer(context).open();
}

class AdtsDemuxer implements Demuxer {
  readonly container = 'adts';
  track!: OpenTrack;
  audioStart = 0;
  private part: Part | undefined;
  private readonly input: FormatInput;
  private readonly framer: Framer;
  private first: Frame | undefined;
  private gapless: ItunesGapless | undefined;
  /** Of all parts, before any are trimmed. */
  private samples = 0;
  private framesWithoutConfig = 0;
  private hasEnded = false;

  constructor(private readonly context: SourceContext) {
    this.input = new FormatInput('aac', context.cursor, context.settings);
    this.framer = new Framer(context, (frame) => this.isWhole(frame));
  }

  *open(): Task<this> {
    const { framer, input } = this;
    const { cursor, settings } = this.context;
    const { position } = cursor;
    this.gapless = yield* gaplessByTag(this.context);
    while ((this.first = yield* framer.next()) && !(this.part = this.partOf(this.first)))
      this.passUnconfigured();
    if (!this.first)
      throw this.framesWithoutConfig > 0
        ? this.noConfig()
        : framer.gap?.startsWithCutFrame
          ? input.truncated('its first frame')
          : input.corrupt('no complete frame was found');
    if (this.context.gapless) this.gapless ??= gaplessByEncoder(this.first.body);
    this.track = this.part!.track;
    this.audioStart = this.first.position;
    if (this.framesWithoutConfig > 0 || (framer.gap?.firstJunk ?? Infinity) < Infinity)
      settings.warn('LEADING_DATA', `ignored ${this.audioStart - position} bytes before the first frame`);
    this.framesWithoutConfig = 0;
    return this;
  }

  *next(): Task<Packet[] | null> {
    const { framer } = this;
    if (this.hasEnded) return null;
    const packets: Packet[] = [];
    let frame = this.first ?? framer.nextInStep();
    this.first = undefined;
    if (!frame) {
      frame = yield* framer.next();
      if (!frame) return (yield* this.finish(), null);
      if (framer.gap) this.addLoss(packets, framer.gap, frame);
    }
    do this.addFrame(packets, frame);
    while (packets.length < BATCH_PACKETS && (frame = framer.nextInStep()));
    return packets;
  }

  save(): SavedState | undefined {
    const { track, count, blocks } = this.part!;
    if (track !== this.track || this.framesWithoutConfig > 0 || this.hasEnded) return undefined;
    return { framer: this.framer.save(), part: { count, blocks }, samples: this.samples };
  }

  restore({ framer, part, samples }: SavedState): void {
    this.framer.restore(framer);
    Object.assign(this.part!, part);
    [this.first, this.samples] = [undefined, samples];
  }

  /** `undefined` if its channels are left to a program config that has not come yet. */
  private partOf(frame: Frame): Part | undefined {
    const { header, body } = frame;
    const current = this.part?.key === header.key ? this.part : undefined;
    const configuration = channelConfigurationOf(header);
    if (current && configuration > 0) return current;
    const bytes = makeConfig(this.objectTypeFor(header), rateIndexOf(header), configuration, body);
    if (!bytes || byteString(bytes) === current?.config) return current;
    try {
      const track = openTrack(this.context.codecs, { codec: 'aac', headers: [bytes] }, this.input);
      const part = { track, key: header.key, config: byteString(bytes), count: 0, blocks: 1 };
      // Damage must not pass for a new program.
      return !current || this.measure(track, body) ? part : current;
    } catch (error) {
      if (current && error instanceof DecodeError) return current;
      throw error;
    }
  }

  /** Many recorders forget to take one off the object type of LC, which gives SSR. Real SSR is not in use. */
  private objectTypeFor(header: AdtsHeader): number {
    if (objectTypeOf(header) !== LOW_COMPLEXITY + 1) return objectTypeOf(header);
    this.context.settings.warn(
      'DAMAGED_AUDIO',
      'its headers say AAC-SSR, which was taken for a mistake for AAC-LC',
    );
    return LOW_COMPLEXITY;
  }

  private noConfig(): DecodeError {
    return this.input.corrupt('its headers name no channels, and no program config was found');
  }

  private passUnconfigured(): void {
    if (++this.framesWithoutConfig > MAX_FRAMES_WITHOUT_CONFIG) throw this.noConfig();
  }

  /** The length of the block that these bytes start with. 0 if it is damaged, or if the call has no decoder. */
  private measure({ codec, format }: OpenTrack, bytes: Uint8Array): number {
    const length = codec.measure?.(bytes, format, this.input);
    return typeof length === 'number' ? length : 0;
  }

  /** The blocks of a frame, as far as they are intact, and the bytes after those. */
  private split(track: OpenTrack, { header, body }: Frame): [blocks: Uint8Array[], rest: Uint8Array] {
    const blocks = [];
    const crcBytes = header.hasCrc && header.blocks > 1 ? CRC_BYTES : 0;
    for (let length; blocks.length < header.blocks && (length = this.measure(track, body));) {
      blocks.push(body.subarray(0, length));
      body = body.subarray(length + crcBytes);
    }
    return [blocks, body];
  }

  private isWhole(frame: Frame): boolean {
    // These bytes may be junk, which is not searched for a program config.
    const part = channelConfigurationOf(frame.header) > 0 ? this.partOf(frame) : this.part;
    if (!part) return false;
    const [blocks, rest] = this.split(part.track, frame);
    return blocks.length > 0 && rest.length === 0;
  }

  /** Only decoding tells where a block ends, and that is spared where no samples are needed. */
  private blocksOf(part: Part, frame: Frame): Uint8Array[] {
    const { header, body, position } = frame;
    const isUsual = header.blocks === part.blocks;
    const [blocks, rest] = isUsual && !this.context.needsSamples ? [[], body] : this.split(part.track, frame);
    if (!isUsual && blocks.length === part.blocks && rest.length === 0) {
      this.context.settings.warn('DAMAGED_AUDIO', `the header of the frame at byte ${position} is damaged`);
      return blocks;
    }
    // The decoder finds the damage again, and warns of it.
    while (blocks.length < header.blocks) blocks.push(rest);
    return blocks;
  }

  private addFrame(packets: Packet[], frame: Frame): void {
    const { header, body, position } = frame;
    const part = this.partOf(frame);
    if (!part) return this.addUnconfigured(frame);
    this.part = part;
    const blocks = header.blocks === 1 ? [body] : this.blocksOf(part, frame);
    part.blocks = blocks.length;
    for (const bytes of blocks)
      this.add(packets, {
        track: part.track,
        bytes,
        position,
        index: part.count++,
        skip: 0,
        length: BLOCK_SAMPLES,
      });
  }

  private addUnconfigured({ position }: Frame): void {
    if (this.framesWithoutConfig === 0)
      this.context.settings.warn(
        'DAMAGED_AUDIO',
        `left out the frames from byte ${position} on that lack a program config`,
      );
    this.passUnconfigured();
  }

  /** For what came between two frames. Between tags, or between streams, it is taken for junk. */
  private addLoss(
    packets: Packet[],
    gap: Gap,
    { header, position }: { header: AdtsHeader; position: number },
  ): void {
    const part = this.part!;
    const { warn } = this.context.settings;
    const loss = { position: gap.start, bytes: position - gap.start };
    if (gap.hasTag || header.key !== part.key) {
      if (gap.firstJunk < Infinity) warn('DAMAGED_AUDIO', describeJunk(loss));
      return;
    }
    const silence = silenceFor(
      part.track,
      loss,
      this.framer.framesIn(loss.bytes) * part.blocks * BLOCK_SAMPLES,
      warn,
    );
    part.count += silence.length / BLOCK_SAMPLES;
    if (silence.length > 0) this.add(packets, silence);
  }

  private add(packets: Packet[], packet: Packet): void {
    const { gapless, samples } = this;
    this.samples += packet.length;
    // What follows the stated total is another file.
    if (gapless && samples < gapless.total)
      keepBetween(packet, gapless.delay - samples, gapless.total - gapless.padding - samples);
    packets.push(packet);
  }

  private *finish(): Task<void> {
    const { context, framer, gapless } = this;
    this.hasEnded = true;
    if (framer.gap) yield* readClosingGap(context, framer.gap, context.cursor.position);
    if (gapless && gapless.total < Infinity && !context.cursor.stream.seek && this.samples !== gapless.total)
      context.settings.warn(
        'DAMAGED_TAG',
        'the iTunSMPB tag does not fit the audio, which was trimmed by it',
      );
  }
}
