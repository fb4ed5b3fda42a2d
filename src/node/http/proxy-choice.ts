// Which proxy the environment gives for a URL, by the rules of curl.
import type * as Net from 'node:net';
import { parseUrl } from '../../http/connection.js';
import { ProxyError } from '../../http/transport.js';
import { builtin } from '../builtin.js';

export interface Proxy {
  /** Its scheme, host and port. It has no credentials, so messages may show it. */
  address: string;
  /** The value of Proxy-Authorization. */
  authorization: string | undefined;
}

/** The first that is set counts. HTTP_PROXY is none of them, since a CGI program gets it from a request's header. */
const VARIABLES: Record<string, string[]> = {
  'http:': ['http_proxy', 'all_proxy', 'ALL_PROXY'],
  'https:': ['https_proxy', 'HTTPS_PROXY', 'all_proxy', 'ALL_PROXY'],
};
const DEFAULT_PORTS: Record<string, number> = { http: 1080, https: 443 };

/** An IPv6 address loses its brackets. */
export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');

/** Throws a `ProxyError` for a proxy that cannot be used, so that it is never bypassed. */
export function proxyFor(url: URL, env = process.env): Proxy | undefined {
  const variable = VARIABLES[url.protocol].find((name) => env[name]);
  if (!variable || isExempt(hostOf(url), env.no_proxy || env.NO_PROXY || '')) return undefined;
  return parseProxy(variable, env[variable]!);
}

/** An error names the variable and not its value, which may have a password anywhere. */
function parseProxy(variable: string, value: string): Proxy {
  const [, givenScheme = 'http', rest] = /^(?:([a-z][a-z\d]*):\/\/)?(.*)$/is.exec(value.trim())!;
  const scheme = givenScheme.toLowerCase();
  if (!Object.hasOwn(DEFAULT_PORTS, scheme)) {
    const kind = scheme.startsWith('socks') ? 'SOCKS' : `${scheme}:`;
    throw new ProxyError(
      `${variable} names a ${kind} proxy, and only http: and https: proxies are supported`,
    );
  }
  const url = parseUrl(`${scheme}://${rest}`);
  // After a bare slash in a password, the start of the password would pass for the port.
  if (!url || /[/\\?#].*@/s.test(rest)) throw new ProxyError(`${variable} is not the valid URL of a proxy`);
  // A URL drops the port 80, which is not the default here.
  const port = /^[^/?#]*:(\d+)([/?#]|$)/.exec(rest)?.[1] ?? DEFAULT_PORTS[scheme];
  const credentials = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  return {
    address: `${scheme}://${url.hostname}:${port}`,
    authorization: credentials === ':' ? undefined : `Basic ${btoa(credentials)}`,
  };
}

function isExempt(host: string, list: string): boolean {
  if (list === '*') return true;
  const matches = builtin<typeof Net>('node:net').isIP(host) ? isInRange : isInDomain;
  return list.split(/[\s,]+/).some((entry) => matches(host, entry));
}

function isInDomain(host: string, entry: string): boolean {
  const domain = entry.toLowerCase().replace(/^\.|\.$/g, '');
  return domain !== '' && `.${host.replace(/\.$/, '')}`.endsWith(`.${domain}`);
}

/** `entry` is an address, with or without the length of a prefix. */
function isInRange(address: string, entry: string): boolean {
  const { BlockList, isIP } = builtin<typeof Net>('node:net');
  const [network, prefix] = entry.split('/');
  const [family, allBits] = isIP(address) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const bits = parseInt(prefix) || allBits;
  if (isIP(network) !== isIP(address) || bits < 0 || bits > allBits) return false;
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(address, family);
}
