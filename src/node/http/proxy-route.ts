// The way through a proxy: an http: request is handed to it, and an https: request takes a tunnel (RFC 9110, 9.3.6).
import type * as Http from 'node:http';
import type * as Https from 'node:https';
import type * as Net from 'node:net';
import type * as Tls from 'node:tls';
import { ProxyError } from '../../http/transport.js';
import { builtin } from '../builtin.js';
import { hostOf, type Proxy } from './proxy-choice.js';

/** What the library's agents have beyond Node's. */
interface ProxyAgent extends Http.Agent {
  protocol: string;
  /** For the next connection to the proxy. */
  connectOpts: object;
  connect(request: Http.ClientRequest, options: Route): Promise<Net.Socket>;
}

/** Options of a request. Node hands them on to its agent. */
type Route = Https.RequestOptions & { stopSignal: AbortSignal };

/** As in Node's global agents. */
const KEEP_ALIVE = { keepAlive: true, timeout: 5000 };
const TUNNEL_IS_OPEN = 200;

/** Each keeps its connections for later requests. */
const agents = new Map<string, Promise<ProxyAgent>>();

/** A program may have given its own certificate authorities to the global agent. */
const globalTlsOptions = (): Https.AgentOptions => builtin<typeof Https>('node:https').globalAgent.options;

export async function routeThrough(proxy: Proxy, url: URL, stopSignal: AbortSignal): Promise<Route> {
  const key = [url.protocol, proxy.address, proxy.authorization].join(' ');
  if (!agents.has(key)) agents.set(key, newAgent(proxy, url.protocol));
  const agent = await agents.get(key);
  // Left to itself, the library takes a path that starts with two slashes for a host.
  if (url.protocol === 'http:') return { agent, stopSignal, path: url.origin + url.pathname + url.search };
  const tls = globalTlsOptions();
  const check = tls.checkServerIdentity ?? builtin<typeof Tls>('node:tls').checkServerIdentity;
  return {
    ...tls,
    agent,
    stopSignal,
    path: url.pathname + url.search,
    // For an IP address, the library would hold the certificate to the proxy's name.
    checkServerIdentity: (_, certificate) => check(hostOf(url), certificate),
  };
}

async function newAgent({ address, authorization }: Proxy, protocol: string): Promise<ProxyAgent> {
  const { HttpProxyAgent, HttpsProxyAgent } = await import('./proxy-agents.js');
  const isTunnel = protocol === 'https:';
  const Agent = isTunnel ? HttpsProxyAgent : HttpProxyAgent;
  const headers = authorization ? { 'Proxy-Authorization': authorization } : {};
  const agent = new Agent(address, { ...KEEP_ALIVE, headers }) as unknown as ProxyAgent;
  // It would guess this from a stack trace.
  agent.protocol = protocol;
  const host = hostOf(new URL(address));
  const servername = builtin<typeof Net>('node:net').isIP(host) ? undefined : host;
  const connect = agent.connect.bind(agent);

  agent.connect = async (request, options) => {
    // A request that has no socket yet cannot close one, so a silent proxy would keep the process alive.
    const stopper = new AbortController();
    const stop = (): void => stopper.abort();
    options.stopSignal.throwIfAborted();
    options.stopSignal.addEventListener('abort', stop);
    Object.assign(agent.connectOpts, { servername, ca: globalTlsOptions().ca, signal: stopper.signal });
    let status = TUNNEL_IS_OPEN;
    if (isTunnel)
      request.once('proxyConnect', (answer: { statusCode: number }) => (status = answer.statusCode));
    try {
      const socket = await connect(request, options);
      // The library would replay any other answer as the server's.
      if (status === TUNNEL_IS_OPEN) return socket;
      throw new ProxyError(`the proxy ${address} refused a tunnel, with the status ${status}`, status);
    } finally {
      options.stopSignal.removeEventListener('abort', stop);
    }
  };
  return agent;
}
