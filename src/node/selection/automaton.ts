// Runs the regular expressions that picomatch makes of globs, in time linear in the text. The engine's own
// matcher backtracks, so that `*-*-*.csv` takes half a minute on a long name. This one follows every way
// through the expression at once (Thompson's construction), and leaves only single characters and short
// look-aheads to the engine.

interface State {
  /** Without one, the state only leads on. */
  test?: RegExp;
  /** It takes a character, and is no assertion. */
  consumes?: boolean;
  /** What `test` has said of each character so far. */
  verdicts?: (boolean | undefined)[];
  next: State[];
  visit: number;
}

type Fragment = [start: State, end: State];

const TOKENS = /\\(?:x[\da-f]{2}|u[\da-f]{4}|.)|\[(?:\\.|[^\]\\])*\]|\(\?(?:[:=!]|<[=!])|[*+?]\??|./gis;
const LOOKAROUND = /^\(\?[=!<]/;

const newState = (...next: State[]): State => ({ next, visit: 0 });

class Parser {
  private readonly tokens: string[];
  private at = 0;

  constructor(source: string) {
    this.tokens = source.match(TOKENS) ?? [];
  }

  /** Up to the end, or through the bracket that closes the group. */
  alternatives(): Fragment {
    const [start, end] = [newState(), newState()];
    do {
      let last = newState();
      start.next.push(last);
      while (this.at < this.tokens.length && !'|)'.includes(this.tokens[this.at])) {
        const [first, after] = this.repeated(this.atom());
        last.next.push(first);
        last = after;
      }
      last.next.push(end);
    } while (this.tokens[this.at++] === '|');
    return [start, end];
  }

  private atom(): Fragment {
    let source = this.tokens[this.at++];
    if (source === '(' || source === '(?:') return this.alternatives();
    const consumes = !LOOKAROUND.test(source) && !/^([$^]|\\[bB])$/.test(source);
    for (let depth = source.startsWith('(') ? 1 : 0; depth > 0; source += this.tokens[this.at++]) {
      const token = this.tokens[this.at];
      depth += token.startsWith('(') ? 1 : token === ')' ? -1 : 0;
    }
    // What matches a folder takes all that is in it.
    if (source === '$') source = '/|$';
    const end = newState();
    return [{ ...newState(end), test: new RegExp(source, 'sy'), consumes, verdicts: [] }, end];
  }

  private repeated([first, last]: Fragment): Fragment {
    const operator = this.tokens[this.at]?.[0];
    if (operator !== '*' && operator !== '+' && operator !== '?') return [first, last];
    this.at++;
    const end = newState();
    last.next.push(...(operator === '?' ? [end] : [end, first]));
    return [operator === '+' ? newState(first) : newState(first, end), end];
  }
}

function holdsAt(test: RegExp, text: string, at: number): boolean {
  test.lastIndex = at;
  return test.test(text);
}

export class Automaton {
  private readonly start: State;
  private readonly end: State;
  private visit = 0;

  /** `expression` is anchored at both ends. */
  constructor(expression: RegExp) {
    [this.start, this.end] = new Parser(expression.source).alternatives();
  }

  /** Whether it matches the path, or a folder that leads to it. */
  matches(path: string): boolean {
    const pending = [this.start];
    const advanced: State[] = [];
    for (let at = 0; pending.length > 0; at++) {
      const visit = ++this.visit;
      const code = at < path.length ? path.charCodeAt(at) : -1;
      for (let state; (state = pending.pop());) {
        if (state === this.end) return true;
        if (state.visit === visit) continue;
        state.visit = visit;
        if (state.consumes) {
          if (code >= 0 && (state.verdicts![code] ??= holdsAt(state.test!, path, at)))
            advanced.push(state.next[0]);
        } else if (!state.test || holdsAt(state.test, path, at)) {
          for (const next of state.next) pending.push(next);
        }
      }
      while (advanced.length > 0) pending.push(advanced.pop()!);
    }
    return false;
  }
}
