// Browsers decode these as the Encoding Standard says. Under Node, package.json puts multi-byte-node.ts here.

export function multiByteReader(encoding: string): (data: Uint8Array) => string {
  const decoder = new TextDecoder(encoding);
  return (data) => decoder.decode(data);
}
