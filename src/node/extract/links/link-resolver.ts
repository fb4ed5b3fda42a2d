import { readlinkSync } from 'node:fs';
import { isAbsoluteTarget, splitPath } from '../../../archive/entries/safe-path.js';
import { decodeName } from '../../../text/escaped-bytes.js';
import { diskPath, IS_WINDOWS, whatIsAt } from '../../files/disk-path.js';
import type { Staging } from '../write/staging.js';

/** More than any system follows in one path. */
const MAX_CHAIN = 256;
/** Each target can name hundreds of things that are not there, and they must not fill the memory. */
const MAX_KNOWN_MISSES = 50_000;

/** A directory in the tree as it will be: the staged entries laid over what the target holds. */
interface Folder {
  path: string;
  parent: Folder | undefined;
  /** The folders on disk that make it up. What is in an earlier one hides what is in a later one. */
  layers: string[];
  known: Map<string, Resolution>;
}

/** A folder, or `depth` names below it that lead to no folder. Nothing lies there, so counting them is enough. */
interface Place {
  folder: Folder;
  depth: number;
  /** Where the file is now, if the one name below the folder is a file's. */
  file?: string | undefined;
}

type Resolution = Place | 'outside' | 'loop';

/** Follows links by asking the disk, so that it takes the same names for equal as the disk does. */
export class LinkResolver {
  private readonly top: Folder;
  private knownMisses = 0;

  constructor(
    private readonly staging: Pick<Staging, 'target' | 'name'>,
    /** By their paths, the targets of staged links that are only placeholders. */
    private readonly unmade: ReadonlyMap<string, string> = new Map(),
  ) {
    this.top = {
      path: '',
      parent: undefined,
      layers: [`${staging.target}/${staging.name}`, staging.target],
      known: new Map(),
    };
  }

  /** The folder that a path leads to, by its path from the target, or `undefined` if it leads to none. */
  destinationOf(path: string): { path: string } | 'outside' | undefined {
    const place = this.walk(this.top, path, 0);
    return place === 'outside' ? place : place !== 'loop' && place.depth === 0 ? place.folder : undefined;
  }

  /** Where the file or folder that a path leads to is now, if it leads to one within the target. */
  locationOf(path: string): string | undefined {
    const place = this.walk(this.top, path, 0);
    return typeof place === 'string'
      ? undefined
      : place.depth === 0
        ? place.folder.layers.at(-1)
        : place.file;
  }

  private walk(folder: Folder, path: string, chain: number): Resolution {
    if (chain > MAX_CHAIN || isAbsoluteTarget(path, IS_WINDOWS)) return 'outside';
    let depth = 0;
    let file;
    for (const part of splitPath(path, IS_WINDOWS)) {
      if (part === '' || part === '.') continue;
      if (depth > 0) {
        depth += part === '..' ? -1 : 1;
        file = undefined;
      } else if (part === '..') {
        if (!folder.parent) return 'outside';
        folder = folder.parent;
      } else {
        const place = folder.known.get(part) ?? this.enter(folder, part, chain);
        if (typeof place === 'string') return place;
        ({ folder, depth, file } = place);
      }
    }
    return { folder, depth, file };
  }

  private enter(parent: Folder, name: string, chain: number): Resolution {
    const path = `${parent.path}/${name}`;
    const matches = parent.layers.flatMap((layer) => {
      const stats = whatIsAt(`${layer}/${name}`);
      return stats ? [{ location: `${layer}/${name}`, stats }] : [];
    });
    const found = matches.at(0);
    let result: Resolution = { folder: parent, depth: 1, file: found?.location };
    const unmade = this.unmade.get(path.slice(1));
    if (unmade !== undefined || found?.stats.isSymbolicLink()) {
      parent.known.set(name, 'loop');
      result = this.walk(
        parent,
        unmade ?? decodeName(readlinkSync(diskPath(found!.location), 'buffer')),
        chain + 1,
      );
    } else if (found?.stats.isDirectory()) {
      const layers = matches.filter(({ stats }) => stats.isDirectory()).map(({ location }) => location);
      // A folder that exists may have staged entries inside it.
      if (layers.at(-1) === this.staging.target + path)
        layers.unshift(`${layers.at(-1)}/${this.staging.name}`);
      result = { folder: { path, parent, layers, known: new Map() }, depth: 0 };
    }
    if (found || this.knownMisses++ < MAX_KNOWN_MISSES) parent.known.set(name, result);
    return result;
  }
}
