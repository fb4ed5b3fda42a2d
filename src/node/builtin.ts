import { createRequire } from 'node:module';

/** A module of Node's that most runs do without. Importing it would cost each of them a millisecond or more. */
export function builtin<T>(name: `node:${string}`): T {
  return createRequire(process.execPath)(name) as T;
}
