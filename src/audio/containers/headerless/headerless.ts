// Samples with no header, which the caller describes.
import { openBlocks } from '../../blocks/block-source.js';
import { pcmTrack } from '../../blocks/tracks.js';
import type { BlockContainer } from '../../blocks/types.js';
import type { SourceContext, SourceOpener } from '../../source.js';
import { type PcmInput, sampleFormatOf } from './pcm-input.js';

export function headerlessOpener(pcmInput: PcmInput): SourceOpener {
  const sampleFormat = sampleFormatOf(pcmInput);
  const content = pcmTrack({ sampleRate: pcmInput.sampleRate, channels: pcmInput.channels }, sampleFormat);
  const container: BlockContainer = {
    id: 'raw',
    magics: [],
    // eslint-disable-next-line require-yield -- there is nothing to read
    *readHeader() {
      return { content, size: Infinity };
    },
  };
  return Object.assign((context: SourceContext) => openBlocks(container, context), { isHeaderless: true });
}
