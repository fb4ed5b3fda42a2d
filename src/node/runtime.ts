/** Bun and Deno offer Node's modules too. */
export const RUNTIME = process.versions.deno ? 'deno' : process.versions.bun ? 'bun' : 'node';
