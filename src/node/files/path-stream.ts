import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { ByteStream } from '../../core/byte-stream.js';
import { wrongType } from '../../core/errors.js';
import { openSource } from '../../core/sources/open.js';
import { builtin } from '../builtin.js';
import { DeferredStream } from './deferred-stream.js';
import { diskPath } from './disk-path.js';
import { FileStream } from './file-stream.js';
import { RUNTIME } from '../runtime.js';
import { joinable, openVolumes } from './volumes.js';

/** A path, or a `file:` URL. */
export type Path = string | URL;

/** By shape, since a URL may come from another realm. */
export const isPath = (value: unknown): value is Path =>
  typeof value === 'string' ||
  (typeof value === 'object' && value !== null && 'href' in value && 'protocol' in value);

/** `what` names the argument, in case it is neither. */
export function pathOf(what: string, value: unknown): string {
  if (!isPath(value)) throw wrongType(what, 'a path or a file: URL', value);
  if (typeof value === 'string') return value;
  if (value.protocol === 'file:') return fileURLToPath(value.href);
  throw new TypeError(`${what} must be a path or a file: URL; give any other URL to openUrl`);
}

/** With the further parts, if it is a split archive. */
function openFileOrVolumes(path: string): ByteStream {
  const onDisk = diskPath(path);
  const volumes = statSync(onDisk).isFile() ? openVolumes(path) : undefined;
  return volumes ?? new FileStream(onDisk, true, { name: path });
}

/** A pipe can stall for good, so an asynchronous call must not read it with blocking calls. */
function openWithoutBlocking(path: string): ByteStream {
  const onDisk = diskPath(path);
  const stats = statSync(onDisk);
  if (stats.isFile() || stats.isDirectory()) return openFileOrVolumes(path);
  if (process.platform !== 'linux' || RUNTIME !== 'node' || !stats.isFIFO())
    return openSource(Object.assign(createReadStream(onDisk), { name: path }));
  // A read that waits in the thread pool could not be cancelled, and would keep the process alive.
  const { Socket } = builtin<typeof import('node:net')>('node:net');
  const fd = openSync(onDisk, constants.O_RDONLY | constants.O_NONBLOCK);
  return openSource(Object.assign(new Socket({ fd, readable: true, writable: false }), { name: path }));
}

/** The file is opened when the stream is first used. `isBlocking` is for a synchronous call. */
export function openPath(path: string, isBlocking = false): ByteStream {
  return joinable(
    new DeferredStream(() => (isBlocking ? openFileOrVolumes : openWithoutBlocking)(path)),
    path,
  );
}
