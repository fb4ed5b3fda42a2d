import { parseName } from '../../core/suffixes.js';
import {
  audioSuffixOf,
  HEADERLESS_NAME,
  HEADERLESS_SUFFIXES,
  type Scope,
  suffixesIn,
  withSuffix,
} from './scope.js';

/** Picks the audio that can be read from the names in one folder or archive, and counts the rest. */
export class ClipSieve {
  /** How many were taken. */
  count = 0;
  /** Those inside the input, which are not opened. */
  archives = 0;
  private readonly suffixes: string[];
  private readonly others: string[] = [];
  private readonly outputs = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly isFolder: boolean,
    private readonly isHeaderless: boolean,
  ) {
    this.suffixes = isHeaderless ? HEADERLESS_SUFFIXES : suffixesIn(scope);
  }

  takes(name: string): boolean {
    const suffix =
      (this.isHeaderless && HEADERLESS_NAME.exec(name)?.[1].toLowerCase()) || audioSuffixOf(name);
    if (parseName(name).archive) this.archives++;
    if (suffix === undefined) return false;
    if (!this.suffixes.includes(suffix)) return (this.others.push(name), false);
    if (this.scope === 'mpeg' && this.isFolder) this.outputs.add(withSuffix(name, '.wav'));
    this.count++;
    return true;
  }

  /** What an earlier run has made of a clip does not count. */
  passedOver(): { names: string[]; problem: string | undefined } {
    const names = this.others.filter((name) => !this.outputs.has(name));
    const counts = new Map<string, number>();
    for (const suffix of names.map((name) => audioSuffixOf(name)!))
      counts.set(suffix, (counts.get(suffix) ?? 0) + 1);
    const kinds = [...counts].map(([suffix, count]) => `${count} .${suffix}`).join(', ');
    const readable = suffixesIn('any').filter((suffix) => counts.has(suffix));
    const advice =
      readable.length > 0 && !this.isHeaderless ? `; arsd-audio reads .${readable.join(', .')}` : '';
    const problem = `passed over ${names.length} audio file${names.length === 1 ? '' : 's'} in another format (${kinds})${advice}`;
    return { names, problem: names.length > 0 ? problem : undefined };
  }

  whyEmpty(problem: string | undefined): string {
    const wanted = this.scope === 'mpeg' ? '.mp3, .mp2 or .mp1' : `.${this.suffixes.join(', .')}`;
    return `it holds no file named ${wanted}${problem ? `; ${problem}` : ''}`;
  }
}
