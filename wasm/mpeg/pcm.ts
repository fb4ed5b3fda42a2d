// From the filter bank's rows to interleaved samples in time order.
import { CHANNEL_SAMPLES, SAMPLE_ROW, SAMPLES } from './polyphase';
import { FLOAT, LANES, MAX_SLOTS, ROW, Square, VECTOR } from './subbands';

export const PCM_BYTES: usize = 2 * MAX_SLOTS * ROW;
export const PCM = memory.data(<i32>PCM_BYTES, 64);
export const PCM_16 = memory.data(<i32>(PCM_BYTES / 2), 64);

function mixRightIntoLeft(): void {
  for (let at = SAMPLES; at < SAMPLES + CHANNEL_SAMPLES; at += VECTOR) {
    v128.store(at, f32x4.mul(f32x4.add(v128.load(at), v128.load(at, CHANNEL_SAMPLES)), f32x4.splat(0.5)));
  }
}

/** Mono is doubled, and stereo averaged, where `outputChannels` asks for it. */
export function interleave(slots: u32, channels: u32, outputChannels: u32): void {
  if (channels > outputChannels) mixRightIntoLeft();
  // Four consecutive outputs are two samples of both channels, or four of one.
  const second = outputChannels == 1 ? SAMPLE_ROW : (channels - 1) * CHANNEL_SAMPLES;
  const third = outputChannels == 1 ? 2 * SAMPLE_ROW : SAMPLE_ROW;
  const slotBytes = ROW * outputChannels;
  for (let slot: u32 = 0; slot < slots; slot += LANES) {
    let to = PCM + slot * slotBytes;
    const end = to + slotBytes;
    for (let from = SAMPLES + slot * FLOAT; to < end; to += VECTOR, from += 2 * third) {
      const last = v128.load(from + third + second);
      Square.storeTransposed(
        to,
        slotBytes,
        v128.load(from),
        v128.load(from + second),
        v128.load(from + third),
        last,
      );
    }
  }
}

class Pcm16 {
  /** Adding this puts the rounded value in the low bits of the float. */
  @inline static round(samples: v128): v128 {
    const ROUNDER: f32 = 1.5 * <f32>(1 << 23);
    // Far enough out for the narrowing to clip, and near enough for the rounder to work.
    const bounded = f32x4.pmin(f32x4.pmax(samples, f32x4.splat(-2)), f32x4.splat(2));
    const shifted = f32x4.add(f32x4.mul(bounded, f32x4.splat(32768)), f32x4.splat(ROUNDER));
    return i32x4.sub(shifted, f32x4.splat(ROUNDER));
  }
}

/** Rounds and clips the first `count` samples of PCM into PCM_16. */
export function toPcm16(count: u32): void {
  for (let at: usize = 0; at < count * FLOAT; at += 2 * VECTOR) {
    const low = Pcm16.round(v128.load(at, PCM));
    v128.store(at / 2, i16x8.narrow_i32x4_s(low, Pcm16.round(v128.load(at, PCM + VECTOR))), PCM_16);
  }
}
