// A browser's bundle has libopus only through `useOpus`. Under Node, package.json puts default-loader-node.ts here.
import type { OpusLoader } from './engine.js';

export const defaultLoader: OpusLoader | undefined = undefined;
