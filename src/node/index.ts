export { extract, extractSync } from './extract/extract.js';
export type {
  ExtractOptions,
  ExtractProgress,
  ExtractResult,
  SkippedEntry,
  SkipReason,
} from './extract/types.js';
