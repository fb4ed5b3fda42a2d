// The half of the MPEG codec that has the kernel. It serves all three layers.
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import * as Fault from '../../../generated/mpeg-status.js';
import { Mixer } from '../../convert/mixer.js';
import type { PacketDecoder, PacketFormat } from '../types.js';
import { describeFaults, FrameDecoder } from './frame-decoder.js';
import { parseHeader } from './header.js';
import { frameIn } from './mpeg-format.js';

class MpegDecoder implements PacketDecoder {
  private frames: FrameDecoder | undefined;
  /** A frame may have other channels than its track. */
  private readonly mixer: Mixer;
  private isAfterFault = false;

  constructor(
    format: PacketFormat,
    private readonly input: FormatInput,
  ) {
    this.mixer = new Mixer(format.layout);
  }

  decode(packet: Uint8Array): Float32Array | undefined {
    const header = parseHeader(packet, 0);
    const bytes = header && frameIn(packet, header);
    this.isAfterFault = false;
    if (!bytes) return undefined;
    // A track that was cut out of a longer one starts without its reservoir, as does a seek.
    const frames = (this.frames ??= new FrameDecoder(this.input.place, true));
    const samples = frames.decode({ header, bytes, followsGap: false }, 0, header.samples);
    if (frames.faults === Fault.WrongCrc)
      this.input.settings.warn(
        'DAMAGED_AUDIO',
        `a frame ${describeFaults(frames.faults)}`,
        undefined,
        'a frame is damaged',
      );
    else this.isAfterFault = frames.faults !== 0;
    return this.isAfterFault ? undefined : this.mixer.mix({ samples, layout: header });
  }

  interrupt(): void {
    // A damaged frame still holds main data of those that follow.
    if (!this.isAfterFault) this.release();
    this.isAfterFault = false;
  }

  release(): void {
    this.frames?.release();
    this.frames = undefined;
  }
}

// eslint-disable-next-line require-yield -- the kernel is at hand
export function* createMpegDecoder(format: PacketFormat, input: FormatInput): Task<PacketDecoder> {
  return new MpegDecoder(format, input);
}
