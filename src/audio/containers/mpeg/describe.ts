// Apart from Mp3Source, so that a bundle which only decodes MP3 does not carry it.
import type { Task } from '../../../core/task.js';
import type { PcmSource, SourceDescription } from '../../source.js';
import { secondsAt } from '../../time.js';
import { exactLength } from '../../codecs/mpeg/header.js';
import type { Mp3Source } from './mp3-source.js';

/** A header fits its file if no more than this, such as small tags, lies beyond the bytes that it counts. */
const MAX_SPARE_BYTES = 2048;
const WORTH_SAVING_BYTES = 2 ** 20;

/** As `PcmSource.describe`, for a source of any format. */
export function describeSource(source: PcmSource, seconds: number): Task<SourceDescription> {
  return source.describe?.(seconds) ?? describeMpeg(source as Mp3Source, seconds);
}

function* describeMpeg(source: Mp3Source, seconds: number): Task<SourceDescription> {
  const { timeline, held } = source.player;
  const { header: first, segment } = source.firstFrame;
  const limit = source.context.cursor.stream.seek ? Infinity : seconds;
  let [frames, sum, isConstant] = [0, 0, true];
  const { size = NaN, isRemote } = source.context.cursor.facts;
  const { vbr } = segment;
  const spareBytes = size - source.audioStart - (vbr?.bytes ?? NaN);
  // Counting the frames would take a whole download.
  const stated =
    isRemote && spareBytes >= 0 && spareBytes <= MAX_SPARE_BYTES && size > WORTH_SAVING_BYTES
      ? source.statedEnd
      : undefined;
  if (stated) {
    [frames, isConstant] = [vbr!.frames, vbr!.isConstant];
    sum = isConstant ? frames * source.bitrate : vbr!.bytes / exactLength(first, 1);
    yield* source.findLaterTags();
  }
  while (!stated && (held.length > 0 || secondsAt(timeline.clock) <= limit)) {
    const frame = held.shift() ?? timeline.nextAtHand() ?? (yield* timeline.next());
    if (!frame) {
      yield* source.reachEnd(timeline);
      break;
    }
    const { header, length, stride } = frame;
    frames += stride?.count ?? 1;
    sum += stride?.bitrateSum ?? (header.bitrate || length / exactLength(header, 1));
    isConstant &&= header.bitrate === first.bitrate && stride?.isUniform !== false;
  }
  return {
    container: source.wavEnd === undefined ? 'mpeg' : 'wav',
    codec: `mp${first.layer}`,
    bitrate: sum / frames,
    encoder: segment.vbr?.encoder,
    mpeg: {
      layer: first.layer,
      mpegVersion: first.version,
      bitrateMode: segment.vbr?.statedMode ?? (isConstant ? 'cbr' : 'vbr'),
    },
    reach: stated ?? timeline.clock.now,
  };
}
