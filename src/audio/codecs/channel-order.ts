/** From three channels on, Vorbis and Opus have the centre second and the LFE last. */
const FROM_VORBIS: readonly (readonly number[] | undefined)[] = [
  undefined, undefined, undefined, [0, 2, 1], undefined, [0, 2, 1, 3, 4], [0, 2, 1, 5, 3, 4], [0, 2, 1, 6, 5, 3, 4], [0, 2, 1, 7, 5, 6, 3, 4],
]; // prettier-ignore

/** For each channel in WAV's order, its number in Vorbis's. */
export function orderFromVorbis(channels: number): readonly number[] {
  return FROM_VORBIS[channels] ?? Array.from({ length: channels }, (_, i) => i);
}
