import type { PcmInput } from '../../audio/containers/headerless/pcm-input.js';
import { DecodeError } from '../../core/errors.js';
import { parseName } from '../../core/suffixes.js';
import type { Warning } from '../../core/warnings.js';
import {
  audioSuffixOf,
  HEADERLESS_NAME,
  HEADERLESS_SUFFIXES,
  type Scope,
  suffixesIn,
  withSuffix,
} from './scope.js';

export interface ClipChoice {
  scope: Scope;
  pcmInput?: PcmInput | undefined;
  /** In place of the choice by suffix. */
  filter?: ((name: string) => boolean) | undefined;
  wantsSidecars?: boolean;
}

type Leftover = { kind: 'passed-over'; label: string } | { kind: 'warning'; label: string; warning: Warning };

/** A path up to the first dot of its last part, as in WebDataset. */
export function keyOf(name: string): string {
  const dot = name.indexOf('.', name.lastIndexOf('/') + 1);
  return dot < 0 ? name : name.slice(0, dot);
}

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Picks the audio that can be read from the names in one folder or archive, and counts the rest. */
export class ClipFilter {
  /** How many clips were taken. */
  count = 0;
  /** Those inside the input, which are not opened. */
  private archives = 0;
  private readonly suffixes: string[];
  private readonly others: string[] = [];
  private readonly outputs = new Set<string>();

  constructor(
    private readonly choice: ClipChoice,
    private readonly isFolder: boolean,
  ) {
    this.suffixes = choice.pcmInput ? HEADERLESS_SUFFIXES : suffixesIn(choice.scope);
  }

  /** `undefined` for a file that is not wanted. */
  kindOf(name: string): 'clip' | 'sidecar' | undefined {
    const { scope, pcmInput, filter, wantsSidecars } = this.choice;
    const suffix = (pcmInput && HEADERLESS_NAME.exec(name)?.[1].toLowerCase()) || audioSuffixOf(name);
    if (filter ? filter(name) : this.suffixes.includes(suffix!)) {
      if (scope === 'mpeg' && this.isFolder) this.outputs.add(withSuffix(name, '.wav'));
      this.count++;
      return 'clip';
    }
    if (!filter && suffix !== undefined) this.others.push(name);
    if (!filter && parseName(name).archive) this.archives++;
    return wantsSidecars && suffix === undefined && keyOf(name) !== name ? 'sidecar' : undefined;
  }

  /** Tells what the input holds beside its clips. It throws if the choice by suffix found none. */
  *finish(label: string): Generator<Leftover> {
    const skipped = (message: string): Leftover => ({
      kind: 'warning',
      label,
      warning: ['SKIPPED', message],
    });
    // What an earlier run has made of a clip does not count.
    const names = this.others.filter((name) => !this.outputs.has(name));
    for (const name of names) yield { kind: 'passed-over', label: `${label.replace(/\/$/, '')}/${name}` };
    if (this.archives > 0)
      yield skipped(
        `passed over ${plural(this.archives, 'archive')} in it; give an archive as an input to read its audio`,
      );
    const problem = names.length > 0 ? this.describe(names) : undefined;
    if (this.count === 0 && !this.choice.filter) {
      const wanted = this.choice.scope === 'mpeg' ? '.mp3, .mp2 or .mp1' : `.${this.suffixes.join(', .')}`;
      throw new DecodeError(
        'UNSUPPORTED',
        `it holds no file named ${wanted}${problem ? `; ${problem}` : ''}`,
        { format: 'unknown', offset: 0 },
      );
    }
    if (problem) yield skipped(problem);
  }

  private describe(names: string[]): string {
    const counts = new Map<string, number>();
    for (const suffix of names.map((name) => audioSuffixOf(name)!))
      counts.set(suffix, (counts.get(suffix) ?? 0) + 1);
    const kinds = [...counts].map(([suffix, count]) => `${count} .${suffix}`).join(', ');
    const readable = suffixesIn('any').filter((suffix) => counts.has(suffix));
    const advice =
      readable.length > 0 && !this.choice.pcmInput ? `; arsd-audio reads .${readable.join(', .')}` : '';
    return `passed over ${plural(names.length, 'audio file')} in another format (${kinds})${advice}`;
  }
}
