// The default export, because webpack rewrites calls of a `createRequire` that is imported by name.
import Module from 'node:module';

/** A module of Node's that most runs do without. Importing it would cost each of them a millisecond or more. */
export function builtin<T>(name: `node:${string}`): T {
  return (process.getBuiltinModule?.(name) ?? Module.createRequire(process.execPath)(name)) as T;
}
