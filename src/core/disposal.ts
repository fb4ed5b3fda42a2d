// `using` and `await using`. Neither the runtime nor the user's TypeScript need know their symbols.

type SymbolNamed<Name extends string> =
  SymbolConstructor extends Record<Name, infer Key> ? Key & symbol : never;

/** `Disposable` where TypeScript's libraries have it, and otherwise empty. */
export type MaybeDisposable = Record<SymbolNamed<'dispose'>, () => void>;
/** `AsyncDisposable` where TypeScript's libraries have it, and otherwise empty. */
export type MaybeAsyncDisposable = Record<SymbolNamed<'asyncDispose'>, () => Promise<void>>;

function closeOn(name: string, target: { close(): unknown }): unknown {
  const key = Reflect.get(Symbol, name) as symbol | undefined;
  // A subclass may have a method of its own.
  if (!key || key in target) return target;
  return Object.defineProperty(target, key, {
    value: () => target.close(),
    writable: true,
    configurable: true,
  });
}

/** Makes `using` close the target, and gives it back. */
export function disposable<T extends { close(): void }>(target: T): T & MaybeDisposable {
  return closeOn('dispose', target) as T & MaybeDisposable;
}

/** Makes `await using` close the target, and gives it back. */
export function asyncDisposable<T extends { close(): Promise<void> }>(target: T): T & MaybeAsyncDisposable {
  return closeOn('asyncDispose', target) as T & MaybeAsyncDisposable;
}
