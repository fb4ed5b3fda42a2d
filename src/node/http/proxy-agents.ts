// The libraries that speak to a proxy. The build bundles them into this file, which is loaded only for a proxy.
export { HttpProxyAgent } from 'http-proxy-agent';
export { HttpsProxyAgent } from 'https-proxy-agent';
