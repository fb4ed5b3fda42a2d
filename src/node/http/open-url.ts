import type { ByteSource } from '../../core/sources/types.js';
import { openRemoteFile, sourceOf, type UrlOptions } from '../../http/open-url.js';
import { nodeTransport } from './node-transport.js';
import { joinableAt } from './url-parts.js';

/**
 * As the `openUrl` of `arsd`, but on `node:http` and `node:https`, which do not hide a cut or damaged answer. It
 * honours the proxy variables, and the first part of a split archive leads to the others.
 */
export async function openUrl(address: string | URL, options: UrlOptions = {}): Promise<ByteSource> {
  const href = String(address);
  const { file, open } = await openRemoteFile(nodeTransport, href, options);
  return sourceOf(file, () => joinableAt(href, options, { file, open }));
}
