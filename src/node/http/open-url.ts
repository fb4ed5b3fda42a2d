import type { ByteSource } from '../../core/sources/types.js';
import { openUrlOn, type UrlOptions } from '../../http/open-url.js';
import { nodeTransport } from './node-transport.js';

/** As the `openUrl` of `arsd`, but on `node:http` and `node:https`, which do not hide a cut or damaged answer. */
export function openUrl(address: string | URL, options: UrlOptions = {}): Promise<ByteSource> {
  return openUrlOn(nodeTransport, address, options);
}
