// A target runs one input in two ways, and throws if the outcomes are not allowed or disagree.
// The kernels are reused from case to case, so bytes left from an earlier stream would show as a disagreement.
import { AAC_TARGETS } from './aac-targets.js';
import { ARCHIVE_TARGETS } from './archive-targets.js';
import { COMPRESSION_TARGETS } from './compression-targets.js';
import { MPEG_TARGETS } from './mpeg-targets.js';
import { SOUND_TARGETS } from './sound-targets.js';

export const TARGETS = {
  ...COMPRESSION_TARGETS,
  ...ARCHIVE_TARGETS,
  ...MPEG_TARGETS,
  ...SOUND_TARGETS,
  ...AAC_TARGETS,
};
